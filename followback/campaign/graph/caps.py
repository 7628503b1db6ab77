"""A few caps to choose from, with what each is likely to be worth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from followback.campaign.folder import Campaign
from followback.campaign.graph import reserve
from followback.campaign.graph.frontier import TYPICAL_LIST, Frontier
from followback.campaign.spending import prices_of
from followback.connectors.base import DOLLAR
from followback.model.arrays import Floats, Ints
from followback.model.network.graph import Graph
from followback.model.planning.problem import Problem
from followback.optimize.list_value import best_buys, value_unread_lists
from followback.storage import ledger

_GOOD_GAIN = 0.1  # target follows for $100
_LEAST_STEP_UP = 1.15
_HELPER = {"following_count": TYPICAL_LIST, "followers_count": 200}


@dataclass(frozen=True, kw_only=True)
class Cap:
    """`cap_usd` is for the whole campaign: what is spent, `crawl_usd` and `reserve_usd`.

    The crawl may use `crawl_usd`, and `reserve_usd` is kept back for steps and observing.
    `expected_target_follows` is simulated under the campaign's model, and is None if no target is
    left in the graph.
    """

    cap_usd: float
    crawl_usd: float
    reserve_usd: float
    expected_target_follows: float | None
    recommended: bool


@dataclass(frozen=True)
class _ListOffers:
    """The friends' lists on offer, and the `follows` to expect with only the targets' lists."""

    follows: float | None
    gains: Floats
    wanted: Ints
    cost: Floats

    def price(self, least: float) -> float:
        return float(self.cost[best_buys(self.gains, self.wanted, self.cost, np.inf, least)].sum())

    def follows_for(self, money: float, least: float) -> float | None:
        if self.follows is None:
            return None
        # The best buys come first, so that more money never shows less.
        good = best_buys(self.gains, self.wanted, self.cost, money, least)
        rest = np.setdiff1d(self.wanted, good)
        more = best_buys(self.gains, rest, self.cost, money - self.cost[good].sum(), 0)
        return self.follows + float(self.gains[good].sum() + self.gains[more].sum())


def offer(
    campaign: Campaign, frontier: Frontier, lookups: int, own_lists: Sequence[int]
) -> tuple[tuple[Cap, ...], list[str]]:
    """Caps that buy the targets' lists, the good buys too, and all that is worth its price.

    `lookups` and `own_lists` are prices that come first. Notes on the caps are returned with them.
    """
    settings, need = campaign.settings, reserve.needed(campaign)
    with campaign.database.read() as tx:
        spent = ledger.spent(tx)
    targets = frontier.worthwhile_targets()
    first = lookups + float(frontier.cost[targets].sum())
    good = max(_GOOD_GAIN / (100 * DOLLAR), frontier.least)
    offers, notes = _list_offers(campaign, frontier, targets)

    def own(friends: float) -> int:
        """A crawl reads an own list only if it takes at most half of the money."""
        return sum(cost for cost in own_lists if cost <= first + friends + need)

    if left_out := sum(own_lists) - own(offers.price(good)):
        notes.append(
            f"The recommended cap leaves out ${left_out / DOLLAR:,.2f} for your own lists, which "
            "your archive gives for nothing."
        )

    def cap_for(friends: float, *, recommended: bool = False) -> Cap:
        taken = spent + first + own(friends) + need
        cap = math.ceil((taken + friends) / DOLLAR) * DOLLAR
        if reserve.share_of(cap, need, settings) < need:
            cap = math.ceil(2 * need / DOLLAR) * DOLLAR
        return Cap(
            cap_usd=cap / DOLLAR,
            crawl_usd=(cap - spent - need) / DOLLAR,
            reserve_usd=need / DOLLAR,
            expected_target_follows=offers.follows_for(cap - taken, good),
            recommended=recommended,
        )

    least, best = cap_for(0), cap_for(offers.price(good), recommended=True)
    # Even where nothing more seems worth its price, a larger cap shows how little it would add.
    most = cap_for(min(max(offers.price(frontier.least), best.cap_usd * DOLLAR), offers.price(0)))
    caps = [best]
    if least.cap_usd * _LEAST_STEP_UP <= best.cap_usd:
        caps.insert(0, least)
    if best.cap_usd * _LEAST_STEP_UP <= most.cap_usd:
        caps.append(most)
    return tuple(caps), notes


def _list_offers(
    campaign: Campaign, frontier: Frontier, targets: Ints
) -> tuple[_ListOffers, list[str]]:
    graph, settings = frontier.graph, campaign.settings
    if not graph.weight.any():
        return _ListOffers(None, np.zeros(len(graph)), frontier.friends, frontier.cost), []
    now = value_unread_lists(frontier.problem, settings.seed)
    unread = targets[~graph.listed[targets]]
    if not len(unread):
        return _ListOffers(now.follows, now.gains, frontier.friends, frontier.cost), []
    imagined = _with_typical_friends(frontier.problem, unread)
    then = value_unread_lists(imagined, settings.seed)
    added = np.arange(len(graph), len(imagined.graph))
    cost = np.full(len(added), _HELPER["following_count"] * prices_of(settings).list_entry)
    wanted = np.append(frontier.friends, added) if settings.crawl.hops else frontier.friends
    offers = _ListOffers(
        max(then.follows, now.follows), then.gains, wanted, np.append(frontier.cost, cost)
    )
    without = f"With no more lists, expect {now.follows:.2f} target follows (simulated)."
    if then.follows - now.follows < _GOOD_GAIN * frontier.cost[unread].sum() / (100 * DOLLAR):
        without += " The lists add little for their price, so buying none is a sound choice too."
    return offers, [
        without,
        f"The caps' worth is rough, since {len(unread):,} targets' lists are unread: it assumes "
        "that each has friends who are easy to win, and that they share none. For targets who "
        "know each other it is far too low. Ask again once those lists are read.",
    ]


def _with_typical_friends(problem: Problem, targets: Ints) -> Problem:
    """Give each of the `targets` as many made-up friends as its share of the steps could use."""
    graph, share = problem.graph, problem.max_steps // len(problem.open_targets)
    owners = np.repeat(targets, np.minimum(graph.following_count[targets], share).astype(np.int64))
    count, known = len(owners), graph.friends.tocoo()
    larger = Graph(
        ids=[*graph.ids, *(f"typical friend {each}" for each in range(count))],
        usernames=[*graph.usernames, *[None] * count],
        **{k: np.append(v, [_HELPER.get(k, np.nan)] * count) for k, v in graph.counts.items()},
        follower=np.append(known.row, owners),
        followee=np.append(known.col, len(graph) + np.arange(count)),
        weight=np.append(graph.weight, np.zeros(count)),
        listed=np.append(graph.listed, np.zeros(count, bool)),
        rough=None,
    )
    return replace(problem, graph=larger)
