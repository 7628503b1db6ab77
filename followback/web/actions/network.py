"""Signing in to X, and the work that costs money. Its form must carry the price that was shown."""

import contextlib
from functools import partial
from typing import Any
from urllib.parse import parse_qsl, urlsplit

import httpx

from followback import campaign as campaigns
from followback.campaign.folder import Campaign
from followback.campaign.reports import rounds
from followback.connectors.base import CapReachedError, RefusedError
from followback.connectors.x.login import login
from followback.errors import InputError
from followback.text import listed
from followback.web import access
from followback.web.actions.forms import Form, Preview
from followback.web.state import Notice, PageState
from followback.web.tasks import Task, TaskResult


def sign_in(state: PageState, form: Form) -> Notice:
    def work(task: Task) -> TaskResult:
        def show(address: str) -> None:
            task.link, task.interrupt = address, partial(_decline, address)

        try:
            login(client_id, show, write=state.campaign.settings.mode == "api", port=int(port))
        except RefusedError:
            task.progress.raise_if_cancelled()
            raise
        return TaskResult()

    client_id, port = form["client_id"].strip(), form["port"].strip()
    if not client_id or not client_id.isascii():
        raise InputError("Give the Client ID of your X app, as its developer console shows it.")
    if not (port.isdecimal() and len(port) <= 5 and int(port) <= 65535):
        raise InputError(f"The port is {port[:20]!r}. Give a number up to 65535.")
    return state.start("Signing in", work)


def _decline(address: str) -> None:
    """End a sign-in as X does when the operator declines: by calling back with no code."""
    asked = dict(parse_qsl(urlsplit(address).query))
    with contextlib.suppress(httpx.HTTPError):
        httpx.get(asked["redirect_uri"], params={"state": asked["state"]}, trust_env=False)


def _renew_quote(state: PageState, task: Task) -> TaskResult:
    key, prices = access.quote_key(state.campaign), campaigns.quote(state.campaign)
    task.progress.raise_if_cancelled()
    state.quote = key, prices
    return TaskResult()


def quote(state: PageState, form: Form) -> Notice:
    return state.start("Working out the prices", partial(_renew_quote, state))


def set_cap(state: PageState, form: Form) -> Notice | Preview:
    def work(task: Task) -> TaskResult:
        found = campaigns.crawl(state.campaign, max_spend=cap, progress=task.progress)
        return TaskResult(str(found))

    cap = form.number("cap", "The cap")
    spent = access.of(state.campaign).spent_usd
    if cap <= spent:
        raise InputError(
            f"${spent:,.2f} is spent already, and the cap counts it. Give a higher one."
        )
    if not form["confirmed"]:
        bill = f"${cap - spent:,.2f} more, and ${cap:,.2f}" if spent else f"${cap:,.2f}"
        lines = (
            f"X may bill you up to {bill} for the whole campaign.",
            "No list is bought until you accept its price."
            if form["no_lists"]
            else "Reading lists starts at once.",
            "Each step is looked up with its posts before it is offered, for a few cents.",
        )
        return Preview(lines, (), "Confirm the price", f"Spend up to ${cap - spent:,.2f}")
    if form["no_lists"]:
        campaigns.configure(state.campaign, {"x.max_spend_usd": cap})
        state.planner.request_round()
        return Notice(f"The cap is ${cap:,.2f}.")
    return state.start("Reading lists from X", work, holds_plans=True)


def buy(state: PageState, form: Form) -> Notice:
    def work(task: Task) -> TaskResult:
        bought = campaigns.buy(state.campaign, offer, progress=task.progress)
        _renew_quote(state, task)
        return TaskResult(str(bought))

    with state.lock:
        state.require_idle()
        offers = prices.caps if (prices := state.standing_quote()) else ()
        shown = [e for e in offers if (e.buys, f"{e.crawl_usd:.2f}") == (form["buys"], form["usd"])]
        if not shown:
            raise InputError("That offer no longer stands. Reload the page to see the next one.")
        offer, state.quote = shown[0], None
        return state.start("Reading from X", work, holds_plans=True)


def discover(state: PageState, form: Form) -> Notice | Preview:
    def work(task: Task) -> TaskResult:
        before = access.of(campaign).spent_usd
        found = campaigns.discover(campaign, progress=task.progress, **asked)
        cost = f"The search cost ${access.of(campaign).spent_usd - before:,.2f}."
        short = "The cap, less what is kept for steps, ended it early."
        return TaskResult(" ".join([*found.notes, cost]), (short,) if found.cap_reached else ())

    campaign = state.campaign
    words = [each.strip() for each in form["keywords"].split(",") if each.strip()]
    asked: dict[str, Any] = {name: bool(form[name]) for name in ("from_followers", "bios")}
    asked |= {"keywords": words, "limit": int(form.number("limit", "The most accounts"))}
    if not words and not asked["from_followers"]:
        raise InputError("There is nothing to search for. Give a keyword.")
    usd = campaigns.quote_discovery(campaign, **asked)
    if not form["confirmed"]:
        lines = f"X may bill you up to ${usd:,.2f}.", "Nobody becomes a target unless you add them."
        return Preview(lines, (), "Confirm the price", f"Search, for up to ${usd:,.2f}")
    return state.start("Searching X", work)


def observe(state: PageState, form: Form) -> Notice:
    def work(task: Task) -> TaskResult:
        before, known = access.of(state.campaign).spent_usd, _won(state.campaign)
        try:
            seen = campaigns.observe(state.campaign, max_usd=most, progress=task.progress)
        except CapReachedError:
            if campaigns.quote_check(state.campaign).most_usd <= most:
                raise
            raise InputError(
                "You have more followers than when the check was priced, so it was stopped. "
                "Check again at the new price."
            ) from None
        cost = access.of(state.campaign).spent_usd - before
        new = [label for account, label in _won(state.campaign).items() if account not in known]
        news = f"{listed(new)} followed you." if new else "Nobody new has followed back."
        return TaskResult(f"{news} The check cost ${cost:,.2f}.", seen.notes)

    price = campaigns.quote_check(state.campaign)
    if state.campaign.simulated or not access.of(state.campaign).can_pay:
        raise InputError("Checking with X needs access and a cap. Set both under Connect X.")
    if round(price.likely_usd, 2) > form.number("usd", "The price that you accepted"):
        raise InputError(
            f"The price is now about ${price.likely_usd:,.2f}. Reload the page to accept that."
        )
    most = form.number("most", "The ceiling") if form["most"] else price.most_usd
    return state.start("Checking with X", work, holds_plans=True)


def _won(campaign: Campaign) -> dict[str, str]:
    """The labels of those who were won, by account. Each round's targets come first."""
    with campaign.database.read() as tx:
        past = rounds.history(tx, campaign.settings, campaign.now(tx))
    return {person.account_id: person.label for each in past for person in each.won}
