"""The price of the rest of a crawl."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from followback.campaign import evidence
from followback.campaign.folder import Campaign
from followback.campaign.graph.frontier import TYPICAL_LIST, Frontier
from followback.campaign.spending import prices_of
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
    """`usd` bills every repeat, as the cap does; `usd_if_repeats_are_free` is X's usual billing."""

    items: tuple[Item, ...]
    usd: float
    usd_if_repeats_are_free: float
    spent_usd: float
    max_spend_usd: float | None


def quote(campaign: Campaign, *, refresh: bool = False) -> Quote:
    """Price the rest of the crawl from what is known, without any call."""
    settings, prices = campaign.settings, prices_of(campaign.settings)
    stale = campaign.now() - timedelta(days=settings.crawl.refresh_days) if refresh else None
    frontier = Frontier.read(campaign, stale)
    graph, wanted = frontier.snapshot.graph, frontier.wanted
    with campaign.database.read() as tx:
        spent, agent = ledger.spent(tx), tx.state.agent
        own = accounts.agent(tx)
        sides = [s for s in evidence.SIDES if agent not in follows.list_states(tx, s)]
    is_target = graph.weight[wanted] > 0
    targets, friends = wanted[is_target], wanted[~is_target]
    unseen = np.where(graph.estimated, TYPICAL_LIST, graph.following_count)[targets]
    hidden = int(unseen[~graph.listed[targets]].sum()) * bool(settings.crawl.hops)
    sizes = [own.count(side) if own else None for side in sides]
    lookups = int(graph.estimated[targets].sum())
    priced = [
        ("Looking up the targets", lookups, lookups * prices.lookup, False),
        ("The targets' lists", len(targets), frontier.cost[targets].sum(), lookups > 0),
        (
            "Your own lists",
            len(sizes),
            sum(TYPICAL_LIST if size is None else size for size in sizes) * prices.list_entry,
            None in sizes,
        ),
        (
            "Friends' lists",
            len(friends),
            frontier.cost[friends].sum(),
            graph.estimated[friends].any(),
        ),
        ("Lists of friends not yet known", hidden, hidden * TYPICAL_LIST * prices.list_entry, True),
    ]
    items = tuple(
        Item(what=what, count=count, usd=float(cost) / DOLLAR, assumed=bool(assumed))
        for what, count, cost, assumed in priced
        if count
    )
    total, seen = sum(item.usd for item in items), graph.friends
    distinct = len(np.unique(seen.indices)) / seen.nnz if seen.nnz else _TYPICAL_DISTINCT
    return Quote(
        items=items,
        usd=total,
        usd_if_repeats_are_free=total * distinct,
        spent_usd=spent / DOLLAR,
        max_spend_usd=settings.x.max_spend_usd,
    )
