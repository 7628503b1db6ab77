"""Commands that spend money on X, and their prices."""

import sys
from typing import TYPE_CHECKING

import click

import followback as fb
from followback.cli import options, output
from followback.cli.output import say, table

if TYPE_CHECKING:
    from followback.campaign.graph.quote import Quote

_max_spend = click.option(
    "--max-spend", type=float, metavar="USD", help="Set the cap on the whole campaign."
)
_dry_run = click.option("--dry-run", is_flag=True, help="Price the work, and call nothing.")


@click.command()
@_max_spend
@click.option("--offer", type=click.IntRange(1), default=1, help="Which to take, of several.")
@click.option("--yes", is_flag=True, help="Take one offer without being asked.")
def buy(max_spend: float | None, offer: int, yes: bool) -> None:
    """Buy counts and lists in small steps, each at a price shown first."""
    campaign = options.campaign()
    if campaign.simulated:
        raise fb.InputError("A simulated campaign has nothing to pay for. Use `crawl`.")
    if max_spend is not None:
        fb.campaign.configure(campaign, {"x.max_spend_usd": max_spend})
    may_buy = True
    while True:
        quote = fb.campaign.quote(campaign)
        _show_offers(quote)
        if offer > len(quote.caps):
            raise fb.InputError(f"--offer is {offer}. Give a number up to {len(quote.caps)}.")
        chosen = quote.caps[offer - 1]
        if chosen.buys == "nothing":
            return
        if quote.max_spend_usd is None or not may_buy or not (yes or sys.stdin.isatty()):
            cap = "--max-spend USD " if quote.max_spend_usd is None else ""
            say(f"To take offer 1, run `buy {cap}--yes`.")
            return
        question = f"Spend up to ${chosen.crawl_usd:,.2f} on offer {offer}? [y/N]"
        if not yes and output.ask(question).lower() not in ("y", "yes"):
            return
        with output.progress() as progress:
            say(fb.campaign.buy(campaign, chosen, progress=progress), "")
        if chosen.buys in ("counts", "targets' lists"):
            show_targets(campaign)
        may_buy, offer = not yes, 1


def show_targets(campaign: "fb.campaign.Campaign") -> None:
    targets = fb.campaign.status(campaign).targets
    rows = ((t.label, f"{t.weight:g}", t.state, t.reach, t.reason) for t in targets)
    table(["Target", ">Weight", "State", "Reach", "Why"], rows)


def _show_offers(quote: "Quote") -> None:
    usd = quote.max_spend_usd
    cap = "No cap is set" if usd is None else f"The cap is ${usd:,.2f}"
    say(f"{cap}, and ${quote.spent_usd:,.2f} is spent.", *quote.notes)
    for number, each in enumerate(quote.caps, 1):
        price = f"Offer {number}, for up to ${each.crawl_usd:,.2f}: "
        say(each.text if each.buys == "nothing" else price + each.text)
    if quote.caps and (kept := quote.caps[0].reserve_usd):
        say(f"${kept:,.2f} is kept back for steps and checks.")


@click.command()
@_max_spend
@_dry_run
@click.option("--refresh", is_flag=True, help="Also read lists older than crawl.refresh_days.")
@options.as_json
def crawl(max_spend: float | None, dry_run: bool, refresh: bool, as_json: bool) -> None:
    """Read whom the targets and their friends follow, all in one go."""
    campaign = options.campaign()
    if dry_run:
        quote = fb.campaign.quote(campaign, refresh=refresh, max_spend=max_spend)
        output.show(quote, as_json, _show_quote)
        return
    from followback.campaign.graph.notices import before_spending  # slow to import

    output.warn(before_spending(campaign))
    with output.progress() as progress:
        done = fb.campaign.crawl(campaign, max_spend=max_spend, refresh=refresh, progress=progress)
    output.show(done, as_json)


def _show_quote(quote: "Quote") -> None:
    _show_offers(quote)
    if quote.caps and quote.caps[0].buys != "nothing":
        say("`buy` takes one offer at a time, and asks first.")
    rows = (
        (item.what, f"{item.count:,}", f"{'about ' if item.assumed else ''}${item.usd:,.2f}")
        for item in quote.items
    )
    table(["All that could be read", ">Count", ">Price"], rows)
    say(
        f"You need not buy it all, which would take ${quote.usd:,.2f}, or roughly "
        f"${quote.usd_if_repeats_are_free:,.2f} if X bills an account once a day. "
        "The cap assumes the higher price."
    )
    if any(item.assumed for item in quote.items):
        say('"About" assumes 500 accounts a list. The price firms up as lists are read.')


@click.command()
@click.option("--whole", is_flag=True, help="Read all your followers, not only the newest.")
@_dry_run
@options.as_json
def observe(whole: bool, dry_run: bool, as_json: bool) -> None:
    """Look for follow-backs, and close week-old outcomes."""
    if dry_run:
        output.show(fb.campaign.quote_check(options.campaign(), whole=whole), as_json)
        return
    with output.progress() as progress:
        seen = fb.campaign.observe(options.campaign(), whole=whole, progress=progress)
    output.show(seen, as_json)
