"""The price of the rest of a crawl, and what to buy next."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from followback.campaign import settings as settings_file
from followback.campaign.folder import Campaign
from followback.campaign.graph import notices
from followback.campaign.graph.frontier import TYPICAL_LIST, Frontier
from followback.campaign.graph.offers import Offer, Offers, unread_sides
from followback.campaign.spending import is_signed_in, prices_of
from followback.connectors.base import DOLLAR
from followback.storage import accounts, ledger

_TYPICAL_DISTINCT = 0.5


@dataclass(frozen=True, kw_only=True)
class Item:
    """`assumed` marks a price that rests on typical sizes, since the real ones are not known."""

    what: str
    count: int
    usd: float
    assumed: bool


@dataclass(frozen=True, kw_only=True)
class Quote:
    """`usd` bills every repeat, as the cap does; `usd_if_repeats_are_free` is X's usual billing.

    Those two are the price of every list. `caps` are the offers for `buy`, of which the first is
    recommended; a simulated campaign has none. `notes` are to be read before paying.
    """

    items: tuple[Item, ...]
    usd: float
    usd_if_repeats_are_free: float
    spent_usd: float
    max_spend_usd: float | None
    caps: tuple[Offer, ...] = ()
    notes: tuple[str, ...] = ()


def quote(campaign: Campaign, *, refresh: bool = False, max_spend: float | None = None) -> Quote:
    """Offer the next purchase, and price the rest of the crawl, without any call.

    No offer passes the cap, or `max_spend` dollars in its place; the cap is not changed. With
    `refresh`, lists older than `crawl.refresh_days` count as unread in the price of the rest.
    Valuing lists takes a quick plan: a second or two, once the search is compiled.

    Raises InputError without targets.
    """
    settings = campaign.settings
    prices = prices_of(settings, signed_in=is_signed_in(settings))
    if max_spend is None:
        max_spend = settings.x.max_spend_usd
    settings_file.validated({"x": {"max_spend_usd": max_spend}}, "Settings")
    stale = campaign.now() - timedelta(days=settings.crawl.refresh_days) if refresh else None
    frontier = Frontier.read(campaign, stale)
    with campaign.database.read() as tx:
        spent, own, sides = ledger.spent(tx), accounts.agent(tx), unread_sides(tx)
    graph, targets, friends = frontier.graph, frontier.targets, frontier.friends
    estimated = graph.following_estimated
    unseen = np.where(estimated, TYPICAL_LIST, graph.following_count)[targets]
    hidden = int(unseen[~graph.listed[targets]].sum()) if settings.crawl.hops else 0
    sizes = [own.count(side) if own else None for side in sides]
    own_costs = [(TYPICAL_LIST if n is None else n) * prices.own_list_entry for n in sizes]
    lookups = int(estimated[targets].sum())
    priced = [
        ("Looking up the targets", lookups, lookups * prices.lookup, False),
        ("The targets' lists", len(targets), frontier.cost[targets].sum(), lookups > 0),
        ("Your own lists", len(sizes), sum(own_costs), None in sizes),
        ("Friends' lists", len(friends), frontier.cost[friends].sum(), estimated[friends].any()),
        ("Lists of friends not yet known", hidden, hidden * TYPICAL_LIST * prices.list_entry, True),
    ]
    items = tuple(
        Item(what=what, count=count, usd=float(cost) / DOLLAR, assumed=bool(assumed))
        for what, count, cost, assumed in priced
        if count
    )
    total, seen = sum(item.usd for item in items), graph.friends
    distinct = len(np.unique(seen.indices)) / seen.nnz if seen.nnz else _TYPICAL_DISTINCT
    caps: tuple[Offer, ...] = ()
    notes = notices.before_spending(campaign)
    if not campaign.simulated:
        cap = None if max_spend is None else round(max_spend * DOLLAR)
        found = Offers(campaign, Frontier.read(campaign, None) if refresh else frontier, cap)
        caps = found.offers
        if caps[0].own_lists:  # it reads whom the operator follows before any target's list
            notes = notices.of_targets(campaign)
        notes += found.notes
    return Quote(
        items=items,
        usd=total,
        usd_if_repeats_are_free=total * distinct,
        spent_usd=spent / DOLLAR,
        max_spend_usd=max_spend,
        caps=caps,
        notes=tuple(notes),
    )
