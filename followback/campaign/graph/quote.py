"""The price of the rest of a crawl, and the caps to choose from."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from followback.campaign import evidence
from followback.campaign.folder import Campaign
from followback.campaign.graph import notices, reserve
from followback.campaign.graph.caps import Cap, offer
from followback.campaign.graph.frontier import TYPICAL_LIST, Frontier
from followback.connectors.base import DOLLAR
from followback.storage import accounts, follows, ledger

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

    Those two are the price of every list. `caps` are up to three caps to choose from, rising, of
    which one is recommended; a simulated campaign has none. `notes` are to be read before paying.
    """

    items: tuple[Item, ...]
    usd: float
    usd_if_repeats_are_free: float
    spent_usd: float
    max_spend_usd: float | None
    caps: tuple[Cap, ...] = ()
    notes: tuple[str, ...] = ()


def quote(campaign: Campaign, *, refresh: bool = False) -> Quote:
    """Price the rest of the crawl from what is known, without any call.

    With `refresh`, lists older than `crawl.refresh_days` count as unread. Returns the price of all
    that could be read, in dollars, with the caps to choose from and notes to read before paying.
    Valuing the caps takes a quick plan: a second or two, once the search is compiled.

    Raises InputError without targets.
    """
    settings, prices = campaign.settings, reserve.own_prices(campaign.settings)
    stale = campaign.now() - timedelta(days=settings.crawl.refresh_days) if refresh else None
    frontier = Frontier.read(campaign, stale)
    with campaign.database.read() as tx:
        spent, agent = ledger.spent(tx), tx.state.agent
        own = accounts.agent(tx)
        sides = [s for s in evidence.SIDES if agent not in follows.list_states(tx, s)]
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
    caps: tuple[Cap, ...] = ()
    notes: list[str] = []
    if not campaign.simulated:
        # The operator's own account is looked up too.
        asking = (lookups + 1 if own and sides else lookups) * prices.lookup
        caps, notes = offer(campaign, frontier, asking, own_costs if own else [])
    return Quote(
        items=items,
        usd=total,
        usd_if_repeats_are_free=total * distinct,
        spent_usd=spent / DOLLAR,
        max_spend_usd=settings.x.max_spend_usd,
        caps=caps,
        notes=(*notices.before_spending(campaign), *notes),
    )
