"""Signing in to X, and the work that costs money. Its form must carry the price that was shown."""

import contextlib
from functools import partial
from urllib.parse import parse_qsl, urlsplit

import httpx

from followback import campaign as campaigns
from followback.connectors.base import RefusedError
from followback.connectors.x.login import login
from followback.errors import InputError
from followback.progress import StoppedError
from followback.web import access
from followback.web.actions.forms import Action, Form, Preview
from followback.web.desk import Desk, Notice
from followback.web.tasks import Outcome, Task


def _sign_in(desk: Desk, form: Form) -> Notice:
    def work(task: Task) -> Outcome:
        def show(address: str) -> None:
            task.link, task.interrupt = address, partial(_decline, address)

        try:
            login(client_id, show, write=desk.campaign.settings.mode == "api", port=int(port))
        except RefusedError:
            if task.progress.cancelled:
                raise StoppedError from None
            raise
        return Outcome()

    client_id, port = form["client_id"].strip(), form["port"].strip()
    if not client_id or not client_id.isascii():
        raise InputError("Give the Client ID of your X app, as its developer console shows it.")
    if not (port.isdecimal() and len(port) <= 5 and int(port) <= 65535):
        raise InputError(f"The port is {port[:20]!r}. Give a number up to 65535.")
    desk.start(Task("Signing in", work))
    return Notice()


def _decline(address: str) -> None:
    """End a sign-in as X does when the operator declines: by calling back with no code."""
    asked = dict(parse_qsl(urlsplit(address).query))
    with contextlib.suppress(httpx.HTTPError):
        httpx.get(asked["redirect_uri"], params={"state": asked["state"]}, trust_env=False)


def _price(desk: Desk, form: Form) -> Notice:
    def work(task: Task) -> Outcome:
        basis, quote = access.price_basis(desk.campaign), campaigns.quote(desk.campaign)
        task.progress("", 1, 1)
        desk.priced = basis, quote
        return Outcome()

    desk.start(Task("Working out the prices", work))
    return Notice()


def _cap(desk: Desk, form: Form) -> Notice | Preview:
    def work(task: Task) -> Outcome:
        found = campaigns.crawl(desk.campaign, max_spend=cap, progress=task.progress)
        return Outcome((str(found),))

    cap = form.number("cap", "The cap")
    spent = access.of(desk.campaign).spent_usd
    if cap <= spent:
        raise InputError(
            f"${spent:,.2f} is spent already, and the cap counts it. Give a higher one."
        )
    if not form["confirmed"]:
        bill = f"${cap - spent:,.2f} more, and ${cap:,.2f}" if spent else f"${cap:,.2f}"
        lines = (
            f"X may bill you up to {bill} for the whole campaign.",
            "No list is bought." if form["no_lists"] else "Reading lists starts at once.",
            "Each step is looked up before it is offered, which counts against the cap.",
        )
        return Preview(lines, (), "Confirm the price", f"Spend up to ${cap - spent:,.2f}")
    if form["no_lists"]:
        campaigns.configure(desk.campaign, {"x.max_spend_usd": cap})
        desk.helper.ask(attended=False)
        return Notice(f"The cap is ${cap:,.2f}.")
    desk.start(Task("Reading lists from X", work, holds_plans=True))
    return Notice()


def _observe(desk: Desk, form: Form) -> Notice:
    def work(task: Task) -> Outcome:
        before = access.of(desk.campaign).spent_usd
        seen = campaigns.observe(desk.campaign, progress=task.progress)
        cost = access.of(desk.campaign).spent_usd - before
        found = f"New follow-backs: {seen.new_follows:,}. The check cost ${cost:,.2f}."
        return Outcome((found,), seen.notes)

    price = access.price_of_a_check(desk.campaign)
    if price is None:
        raise InputError("Checking with X needs access and a cap. Set both under Connect X.")
    if round(price, 2) > form.number("usd", "The price that you accepted"):
        raise InputError(f"The price is now about ${price:,.2f}. Reload the page to accept that.")
    desk.start(Task("Checking with X", work, holds_plans=True))
    return Notice()


ACTIONS: dict[str, Action] = {
    "sign-in": _sign_in,
    "price": _price,
    "cap": _cap,
    "observe": _observe,
}
