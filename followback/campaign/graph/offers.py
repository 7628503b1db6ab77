"""What to buy next: the targets' counts, then their lists, then only lists of known worth."""

import re
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from followback.campaign import evidence
from followback.campaign.folder import Campaign
from followback.campaign.graph import reserve
from followback.campaign.graph.frontier import Frontier
from followback.campaign.spending import is_signed_in, prices_of, usd
from followback.connectors.base import DOLLAR
from followback.model.records import Side
from followback.optimize.list_value import best_buys, value_unread_lists
from followback.storage import accounts, choices, follows, ledger, suggestions
from followback.storage.accounts import Account
from followback.storage.transaction import Transaction
from followback.text import abridged, counted

Purchase = Literal["counts", "own lists", "targets' lists", "friends' lists", "nothing"]

_GOOD_GAIN = 0.1  # target follows for $100
_LEAST_GAIN = 0.01  # target follows; a forecast does not show less
# Worth is measured again after each offer, so one at most doubles what is spent, or costs this.
_SMALL_OFFER = 10 * DOLLAR
# Own lists go with the targets' lists up to this price and this share of the money.
_OWN_PRICE, _OWN_SHARE = 5 * DOLLAR, 0.25


@dataclass(frozen=True, kw_only=True)
class Offer:
    """One purchase for `buy`, which spends at most `crawl_usd` on it. `text` says it in words.

    `reserve_usd` is left for steps and observing, and `cap_usd` is the least cap that pays for
    both and for what is spent. `gain` is the target follows that it should add, and is None where
    that cannot be known beforehand. `expected_target_follows` is the forecast with that gain, and
    None if no target is left. Both are simulated. It reads the lists of the targets in `accounts`,
    and the operator's `own_lists`. Friends' lists are chosen as they are read.
    """

    buys: Purchase
    text: str
    cap_usd: float
    crawl_usd: float
    reserve_usd: float
    gain: float | None
    expected_target_follows: float | None
    recommended: bool = False
    accounts: tuple[str, ...] = ()
    own_lists: tuple[Side, ...] = ()


def lacks_counts(account: Account) -> bool:
    return not account.id or account.following_count is None


def unread_sides(tx: Transaction) -> list[Side]:
    return [side for side in evidence.SIDES if tx.state.agent not in follows.list_states(tx, side)]


class Offers:
    """The offers within `cap`, the recommended one first, and `notes` on what they leave out."""

    def __init__(self, campaign: Campaign, frontier: Frontier, cap: int | None) -> None:
        self._frontier, settings, graph = frontier, campaign.settings, frontier.graph
        self._prices = prices_of(settings, signed_in=is_signed_in(settings))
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
        first, *others = self._counts() or self._lists()
        self.offers = replace(first, recommended=True), *others

    def _offer(self, buys: Purchase, price: float, text: str, gain: float | None = None) -> Offer:
        # The counts are cheap and price everything else, so they may use the reserve.
        kept = 0 if buys == "counts" else self._kept
        return Offer(
            buys=buys,
            text=text,
            cap_usd=float(self._spent + price + kept) / DOLLAR,
            crawl_usd=float(price) / DOLLAR,
            reserve_usd=kept / DOLLAR,
            gain=gain,
            expected_target_follows=self._values.follows + (gain or 0) if self._values else None,
        )

    def _counts(self) -> list[Offer]:
        agent, unknown = self._agent, sum(map(self._needs_lookup, self._targets))
        if not unknown and not (self._sides and agent and self._needs_lookup(agent)):
            return []
        price = self._prices.lookup * (unknown + 1)  # and the operator's own account
        if price > self._left:
            return [self._offer("nothing", 0, f"The cap leaves no {usd(price)} for lookups.")]
        text = (
            f"Look up {counted(unknown, 'target')}. Their counts show who is within reach, and "
            "give the exact price of their lists."
        )
        own = "Look up your own account. Its counts give the exact price of your own lists."
        return [self._offer("counts", price, text if unknown else own)]

    def _needs_lookup(self, account: Account) -> bool:
        """Asking again would not help where X gave no counts, or could have no such name."""
        is_possible = re.fullmatch(r"\d{1,19}|\w{1,15}", account.ref, re.ASCII)
        is_new = account.state == "active" and account.number not in self._asked
        return bool(is_possible) and is_new and lacks_counts(account)

    def _lists(self) -> list[Offer]:
        counts = {side: self._agent.count(side) for side in self._sides} if self._agent else {}
        sizes = {side: max(n, 1) for side, n in counts.items() if n is not None}
        price = self._prices.lookup + sum(sizes.values()) * self._prices.own_list_entry
        text = f"Read your own {' and '.join(sizes)}. Your archive gives the same, and is free."
        own = replace(self._offer("own lists", price, text), own_lists=tuple(sizes))
        if sizes and price <= min(_OWN_PRICE, _OWN_SHARE * self._money):
            return [self._targets_lists(own.own_lists, price) or own]
        if sizes and price > self._money:
            self.notes.append(f"Your own lists would take {usd(price)}. Your archive is free.")
        targets, friends = self._targets_lists((), 0), self._friends_lists()
        offers = [targets or friends]
        if targets and friends.gain:  # a list that X keeps refusing must not hold up the rest
            offers.append(friends)
        return [*offers, own] if sizes and price <= self._money else offers

    def _targets_lists(self, own_lists: tuple[Side, ...], own_price: int) -> Offer | None:
        frontier, graph = self._frontier, self._frontier.graph
        if not len(wanted := frontier.worthwhile_targets()):
            return None
        rows = best_buys(frontier.target_gains(), wanted, frontier.cost, self._money - own_price, 0)
        if len(left_out := np.setdiff1d(wanted, rows)):
            names = abridged(graph.ids_at(left_out), show=graph.label)
            price = usd(frontier.cost[left_out].sum())
            self.notes.append(f"The money does not cover the lists of {names}: {price} more.")
        text = (
            f"Read whom {counted(len(rows), 'target')} follow{'s' * (len(rows) == 1)}"
            f"{', and your own lists' if own_lists else ''}. The plan can then win their friends "
            "first. What that adds is known only once the lists are read."
        )
        offer = self._offer("targets' lists", frontier.cost[rows].sum() + own_price, text)
        offer = replace(offer, accounts=graph.ids_at(rows), own_lists=own_lists)
        return offer if len(rows) else None

    def _friends_lists(self) -> Offer:
        wanted, cost = self._frontier.friends, self._frontier.cost
        gains = self._values.gains if self._values else np.zeros(len(cost))
        least = max(_GOOD_GAIN / (100 * DOLLAR), self._frontier.least)
        money = min(self._money, max(self._spent, _SMALL_OFFER))
        rows = best_buys(gains, wanted, cost, money, least)
        if (gain := float(gains[rows].sum())) < _LEAST_GAIN:
            return self._offer("nothing", 0, "No more lists that the cap allows are worth buying.")
        text = (
            f"Read whom about {len(rows):,} of the targets' friends follow. That should add "
            f"about {gain:.2f} target follows (simulated)."
        )
        return self._offer("friends' lists", cost[rows].sum(), text, gain)
