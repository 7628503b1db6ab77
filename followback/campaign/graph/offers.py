"""What to buy next: the targets' counts, then their lists, then only lists of known worth."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from followback.campaign import evidence
from followback.campaign.folder import Campaign
from followback.campaign.graph import reserve
from followback.campaign.graph.frontier import Frontier
from followback.connectors.base import DOLLAR
from followback.model.records import Side
from followback.optimize.list_value import best_buys, value_unread_lists
from followback.storage import accounts, choices, follows, ledger, suggestions
from followback.storage.accounts import Account
from followback.storage.database import Transaction
from followback.text import abridged, counted

Purchase = Literal["counts", "own lists", "targets' lists", "friends' lists", "nothing"]

_GOOD_GAIN = 0.1  # target follows for $100
_LEAST_GAIN = 0.01  # target follows; a forecast does not show less
# Worth is measured again after each offer, so one at most doubles what is spent, or costs this.
_SMALL_OFFER = 10 * DOLLAR
_SMALL_SHARE = 0.1  # own lists that add less than this to the targets' lists go with them


@dataclass(frozen=True, kw_only=True)
class Offer:
    """One purchase for `buy`, which spends at most `crawl_usd` on it. `text` says it in words.

    `reserve_usd` is left for steps and observing, and `cap_usd` is the least cap that pays for
    both and for what is spent. `gain` is the target follows that it should add, and is None where
    that cannot be known beforehand. `expected_target_follows` is the forecast with that gain, and
    None if no target is left. Both are simulated. It is for the `accounts`, by id or handle, and
    for the operator's `own_lists`. Friends' lists are chosen again as they are read.
    """

    buys: Purchase
    text: str
    cap_usd: float
    crawl_usd: float
    reserve_usd: float
    gain: float | None
    expected_target_follows: float | None
    recommended: bool
    accounts: tuple[str, ...]
    own_lists: tuple[Side, ...]


@dataclass(frozen=True)
class _Choice:
    buys: Purchase
    price: float
    text: str
    accounts: tuple[str, ...] = ()
    own_lists: tuple[Side, ...] = ()
    gain: float | None = None


def lacks_counts(account: Account) -> bool:
    return not account.id or account.following_count is None


def unread_sides(tx: Transaction) -> list[Side]:
    return [side for side in evidence.SIDES if tx.state.agent not in follows.list_states(tx, side)]


class Offers:
    """The offers within `cap`, the recommended one first, and `notes` on what they leave out."""

    def __init__(self, campaign: Campaign, frontier: Frontier, cap: int | None) -> None:
        self._frontier, self._prices = frontier, reserve.own_prices(campaign.settings)
        settings, graph = campaign.settings, frontier.graph
        with campaign.database.read() as tx:
            self._spent, self._agent = ledger.spent(tx), accounts.agent(tx)
            self._targets = accounts.fetch(tx, choices.weights(tx)).values()
            self._sides, self._asked = unread_sides(tx), suggestions.looked_up(tx)
        self._values, planned = None, None
        if graph.weight.any():
            self._values = value_unread_lists(frontier.problem, settings.seed)
            if graph.listed[frontier.worthwhile_targets()].all():
                planned = self._values.steps
        need = reserve.needed(campaign, planned)
        self._left = np.inf if cap is None else max(cap - self._spent, 0)
        kept = need if cap is None else reserve.share_of(cap, need, settings)
        self._kept = int(min(kept, self._left))
        self._money = self._left - self._kept
        self.notes = reserve.shortfall(need, self._kept)
        found = self._counts() or self._first_lists() or self._friends_lists()
        self.offers = tuple(self._offer(each, each is found[0]) for each in found)

    def _offer(self, choice: _Choice, recommended: bool) -> Offer:
        # The counts are cheap and price everything else, so they may use the reserve.
        kept = 0 if choice.buys == "counts" else self._kept
        expected = self._values.follows + (choice.gain or 0) if self._values else None
        return Offer(
            buys=choice.buys,
            text=choice.text,
            cap_usd=(self._spent + choice.price + kept) / DOLLAR,
            crawl_usd=choice.price / DOLLAR,
            reserve_usd=kept / DOLLAR,
            gain=choice.gain,
            expected_target_follows=expected,
            recommended=recommended,
            accounts=choice.accounts,
            own_lists=choice.own_lists,
        )

    def _counts(self) -> list[_Choice]:
        agent, unknown = self._agent, list(filter(self._needs_lookup, self._targets))
        if not unknown and not (self._sides and agent and self._needs_lookup(agent)):
            return []
        price = self._prices.lookup * (len(unknown) + 1)  # and the operator's own account
        if price > self._left:
            return [_Choice("nothing", 0, f"The first step needs {_usd(price)}, over the cap.")]
        text = (
            f"Look up {counted(len(unknown), 'target')}. Their counts show who is within reach, "
            "and give the exact price of their lists."
        )
        if not unknown:
            text = "Look up your own account. Its counts give the exact price of your own lists."
        return [_Choice("counts", price, text, tuple(each.ref for each in unknown))]

    def _needs_lookup(self, account: Account) -> bool:
        """Asking again would not help where X gave no counts, or could have no such name."""
        is_possible = re.fullmatch(r"\d{1,19}|\w{1,15}", account.ref, re.ASCII)
        is_new = account.state == "active" and account.number not in self._asked
        return bool(is_possible) and is_new and lacks_counts(account)

    def _first_lists(self) -> list[_Choice]:
        own, frontier = self._own_lists(), self._frontier
        wanted, graph = frontier.worthwhile_targets(), frontier.graph
        if not len(wanted):
            return [*self._friends_lists(), own] if own and own.price <= self._money else []
        is_small = own is not None and own.price <= _SMALL_SHARE * min(
            frontier.cost[wanted].sum(), self._money
        )
        extra = own.price if own and is_small else 0
        rows = best_buys(frontier.target_gains(), wanted, frontier.cost, self._money - extra, 0)
        if len(left_out := np.setdiff1d(wanted, rows)):
            names = abridged(graph.ids_at(left_out), show=graph.label)
            price = _usd(frontier.cost[left_out].sum())
            self.notes.append(f"The money does not cover the lists of {names}: {price} more.")
        found = [own] if own and own.price <= self._money else []
        if not len(rows):
            return found
        price, sides = frontier.cost[rows].sum(), own.own_lists if own and is_small else ()
        text = (
            f"Read whom {counted(len(rows), 'target')} follow{'s' * (len(rows) == 1)}"
            f"{', and your own lists' if sides else ''}. The plan can then win their friends "
            "first. What that adds is known only once the lists are read."
        )
        lists = _Choice("targets' lists", price + extra, text, graph.ids_at(rows), sides)
        if sides:
            return [lists]
        # Own lists show which targets need no list, so they go first unless they crowd those out.
        if found and found[0].price <= min(price, self._money - price):
            return [*found, lists]
        return [lists, *found]

    def _own_lists(self) -> _Choice | None:
        counts = {side: self._agent.count(side) for side in self._sides} if self._agent else {}
        if not (sizes := {side: n for side, n in counts.items() if n is not None}):
            return None
        entries = sum(max(size, 1) for size in sizes.values())
        price = self._prices.lookup + entries * self._prices.own_list_entry
        if price > self._money:
            self.notes.append(
                f"Your own lists would take {_usd(price)}. Add your archive instead: it is free."
            )
        text = (
            f"Read your own {' and '.join(sizes)}, which show who is won already. Your archive "
            "gives the same, and is free."
        )
        return _Choice("own lists", price, text, own_lists=tuple(sizes))

    def _friends_lists(self) -> list[_Choice]:
        frontier = self._frontier
        gains = self._values.gains if self._values else np.zeros(len(frontier.graph))
        wanted, cost = frontier.friends, frontier.cost
        least = max(_GOOD_GAIN / (100 * DOLLAR), frontier.least)
        money = min(self._money, max(self._spent, _SMALL_OFFER))
        rows = best_buys(gains, wanted, cost, money, least)
        if (gain := float(gains[rows].sum())) >= _LEAST_GAIN:
            text = (
                f"Read whom about {len(rows):,} of the targets' friends follow. That should add "
                f"about {gain:.2f} target follows (simulated)."
            )
            names = frontier.graph.ids_at(rows)
            return [_Choice("friends' lists", cost[rows].sum(), text, names, gain=gain)]
        good = best_buys(gains, wanted, cost, np.inf, least)
        if len(frontier.worthwhile_targets()) or (
            cost[good].sum() > self._money and gains[good].sum() >= _LEAST_GAIN
        ):
            return [_Choice("nothing", 0, "What is left buys no more lists that are worth it.")]
        return [_Choice("nothing", 0, "No more lists are worth their price.")]


def _usd(price: float) -> str:
    return f"${price / DOLLAR:,.2f}"
