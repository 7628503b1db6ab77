"""Reading the targets' lists and their friends', all of them or the best that the cap buys."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from followback import remedies
from followback.campaign import evidence
from followback.campaign.folder import Campaign, configure, exclusive
from followback.campaign.graph import building, notices, reserve
from followback.campaign.graph.failures import ListFailures
from followback.campaign.graph.frontier import Frontier
from followback.campaign.graph.incremental_followers import UnfinishedError, read_followers
from followback.campaign.graph.lists import ListReader
from followback.campaign.graph.offers import Offer, lacks_counts
from followback.campaign.session import Session, connect
from followback.campaign.spending import cap_of, usd
from followback.connectors.base import DOLLAR, CapReachedError, ForbiddenError, OutageError
from followback.errors import InputError
from followback.messages import Message
from followback.model.arrays import Ints
from followback.model.records import Side
from followback.optimize.list_value import best_buys, next_batch, value_unread_lists
from followback.progress import Progress, silent
from followback.storage import accounts, choices, follows, ledger, own_account
from followback.storage.accounts import Account
from followback.storage.database import released
from followback.text import abridged, counted

# Lists are bought without being valued if this many target follows would repay them all.
_NEGLIGIBLE_GAIN = 0.002


@dataclass(frozen=True, kw_only=True)
class Crawl:
    """`likely_gain` is roughly how many target follows the `unread` lists would add (simulated).

    `cap_reached` says that the money for lists ran out: that is the cap less `reserve_usd`, which
    is kept back for steps and observing. `not_worth_more` says that it stopped by itself.
    """

    lists_read: int
    accounts: int
    follows: int
    spent_usd: float
    cap_reached: bool
    unread: int
    unread_usd: float
    likely_gain: float | None
    notes: tuple[str, ...]
    reserve_usd: float = 0.0
    not_worth_more: bool = False
    looked_up: int = 0

    def __str__(self) -> str:
        parts = [
            f"Read {counted(self.lists_read, 'list')} for ${self.spent_usd:,.2f}. The graph has "
            f"{self.accounts:,} accounts and {self.follows:,} follows."
        ]
        if self.looked_up and not self.lists_read:
            parts = [f"Looked up {counted(self.looked_up, 'target')} for ${self.spent_usd:,.2f}."]
        if self.reserve_usd:
            parts.append(f"${self.reserve_usd:,.2f} is kept back for steps and observing.")
        if self.cap_reached:
            parts.append(f"The cap is reached{', but for that' if self.reserve_usd else ''}.")
        if self.not_worth_more:
            parts.append(Message(remedies.LISTS_NOT_WORTH_MORE))
        if self.cap_reached or self.not_worth_more:
            gain = (
                "too little is read yet to say what they would add"
                if self.likely_gain is None
                else f"they would add roughly {self.likely_gain:.2f} target follows (simulated)"
            )
            parts.append(
                f"{self.unread:,} lists known to be of use are unread, at about "
                f"${self.unread_usd:,.2f}; {gain}."
            )
        return Message(*parts, *self.notes)


def crawl(
    campaign: Campaign,
    *,
    max_spend: float | None = None,
    refresh: bool = False,
    new_lists: bool = True,
    progress: Progress = silent,
) -> Crawl:
    """Read the lists that are still unknown. It goes on from wherever it was stopped.

    `max_spend` sets the cap on the whole campaign, in dollars. Part of it is kept back for steps
    and observing, and the crawl stops sooner if more lists are not worth their price. `refresh`
    also reads again the lists that are older than `crawl.refresh_days`. Without `new_lists` it only
    refreshes, with at most half of the money that is left.

    Raises InputError without targets, credentials or a cap, and FollowbackError if X fails.
    """
    return _crawl(campaign, None, max_spend, refresh, new_lists, progress)


def buy(campaign: Campaign, offer: Offer, *, progress: Progress = silent) -> Crawl:
    """Buy one of the `caps` that `quote` offered, for no more than its `crawl_usd`.

    The cap still holds, and is not changed. Then call `quote` again for the next offer.
    Raises InputError without targets, credentials or a cap, and FollowbackError if X fails.
    """
    return _crawl(campaign, offer, None, False, True, progress)


def _crawl(
    campaign: Campaign,
    offer: Offer | None,
    max_spend: float | None,
    refresh: bool,
    new_lists: bool,
    progress: Progress,
) -> Crawl:
    with exclusive(campaign.folder, "crawl", wait=3600), campaign.database.keep_open():
        with campaign.database.read() as tx:
            choices.required_weights(tx)
            before, now = ledger.spent(tx), campaign.now(tx)
        old_cap = campaign.settings.x.max_spend_usd
        if max_spend is not None:
            configure(campaign, {"x.max_spend_usd": max_spend})
        stale = now - timedelta(days=campaign.settings.crawl.refresh_days) if refresh else None
        try:
            with connect(campaign, "crawl", progress) as session:
                crawler = _Crawler(session, stale, new_lists, progress)
                crawler.run(offer)
        except InputError:
            if max_spend is not None:
                configure(campaign, {"x.max_spend_usd": old_cap})
            raise
        frontier = Frontier.read(campaign, None)
        if new_lists and not offer:
            failed = bool(crawler.failures.notes())
            building.note_crawl(campaign, frontier, failed=failed, capped=crawler.capped)
        with campaign.database.read() as tx:
            sizes, spent = follows.sizes(tx), ledger.spent(tx)
        settings, need = campaign.settings, reserve.needed(campaign, crawler.planned)
        notes = [*crawler.notes, *crawler.failures.notes(), *notices.of_targets(campaign)]
    cap = cap_of(settings) or 0
    kept = round(offer.reserve_usd * DOLLAR) if offer else reserve.share_of(cap, need, settings)
    if crawler.capped:
        notes += reserve.shortfall(need, kept)
    return Crawl(
        lists_read=crawler.count,
        accounts=sizes.accounts,
        follows=sizes.follows,
        spent_usd=(spent - before) / DOLLAR,
        cap_reached=crawler.capped,
        unread=len(frontier.wanted),
        unread_usd=float(frontier.cost[frontier.wanted].sum()) / DOLLAR,
        likely_gain=crawler.likely_gain,
        notes=tuple(notes),
        reserve_usd=min(kept, max(cap - spent, 0)) / DOLLAR,
        not_worth_more=crawler.declined and not crawler.capped,
        looked_up=crawler.looked_up,
    )


class _Crawler:
    def __init__(
        self, session: Session, stale: datetime | None, new_lists: bool, progress: Progress
    ) -> None:
        self.session, self.campaign = session, session.campaign
        self.stale, self.new_lists, self.progress = stale, new_lists, progress
        self.count, self.looked_up, self.tried = 0, 0, set[int]()
        self.capped = self.declined = False
        self.likely_gain: float | None = None
        self.planned: int | None = None
        self.notes: list[str] = []
        self.failures = ListFailures(session)

    def run(self, offer: Offer | None) -> None:
        try:
            if offer:
                self._buy(offer)
            else:
                self._read_all()
            self.failures.require_some_list()
        except CapReachedError:
            self.capped = True
        if offer:  # it ran out of its own price, and the next offer says what is left
            self.capped = self.declined = False

    def _read_all(self) -> None:
        meter = self.session.meter
        meter.kept_back = 0 if self.new_lists else -(-meter.remaining() // 2)
        # The targets' counts are cheap and price every list, so they may use the reserve.
        self._look_up_targets()
        meter.kept_back = max(meter.kept_back, reserve.kept_back(self.campaign))
        # The operator's own lists say which targets need no list.
        self._read_own_lists(evidence.SIDES)
        self._read_targets()
        self._read_friends(sizes_reserve=self.new_lists)

    def _buy(self, offer: Offer) -> None:
        self.session.meter.kept_back = round(offer.reserve_usd * DOLLAR)
        self.session.meter.limit_to(offer.crawl_usd)
        if offer.buys == "counts":
            _ = self.session.agent
            self._look_up_targets()
        if offer.own_lists:
            self._read_own_lists(offer.own_lists, is_confirmed=True)
        if offer.buys == "targets' lists":
            frontier = self._frontier()
            row_of = {frontier.graph.ids[row]: row for row in frontier.targets.tolist()}
            rows = np.array([row_of[each] for each in offer.accounts if each in row_of], np.int64)
            self._read(frontier, rows, "the targets' lists")
        if offer.buys == "friends' lists":
            self._read_friends()

    def _frontier(self) -> Frontier:
        frontier = Frontier.read(self.campaign, self.stale, self.tried)
        if self.new_lists:
            return frontier
        return replace(frontier, wanted=frontier.wanted[frontier.graph.listed[frontier.wanted]])

    def _look_up_targets(self) -> None:
        with self.campaign.database.read() as tx:
            targets = accounts.fetch(tx, choices.weights(tx)).values()
        # A refresh also asks whether a target that was protected or gone is back.
        unknown = [r for r in targets if lacks_counts(r) and (r.state == "active" or self.stale)]
        self.looked_up = len(self.session.look_up(unknown))
        with self.campaign.database.read() as tx:
            rows = accounts.fetch(tx, choices.weights(tx)).values()
        faults = {"active": "no handle that X could have", "deleted": "deleted, or misspelt"}
        self.notes += [
            f"The target {row.label} is {faults.get(row.state, row.state)}."
            for row in rows
            if row.state != "active" or not row.id
        ]
        if not any(row.state == "active" and row.id for row in rows):
            raise InputError(*self.notes, "No target can be read.", remedies.ADD_A_TARGET)

    def _read_own_lists(self, sides: Sequence[Side], *, is_confirmed: bool = False) -> None:
        session = self.session
        with self.campaign.database.read() as tx:
            expected = own_account.expected(tx, self.campaign.settings.account)
        if expected.username and not expected.id:
            _ = session.agent  # the stored lists may turn out to be another account's
        for side in sides:
            with self.campaign.database.read() as tx:
                state = follows.list_states(tx, side).get(tx.state.agent or 0)
            if state and state.fetched_at and not (self.stale and state.fetched_at <= self.stale):
                continue
            if (agent := session.agent) is None:
                self.notes.append("Your account is not set, so your own lists were not read.")
                return
            cost = (agent.count(side) or 0) * session.connector.prices.own_list_entry
            if cost and not is_confirmed and cost > self._money_for_an_own_list(side):
                self.notes.append(
                    f"Your {side} list would take {usd(cost)}, over half of what was "
                    "left or more than can be spared, and was not read. Add your archive "
                    "instead: it is free."
                )
                continue
            with exclusive(self.campaign.folder, "observe", wait=600):
                if not self._read_own(agent, side):
                    self.notes.append(f"X did not give your whole {side} list.")

    def _money_for_an_own_list(self, side: Side) -> float:
        meter = self.session.meter
        spare = float(meter.remaining())
        # Without a sign-in, nothing can be observed until the followers have been read once.
        if side == "following" or self.session.connector.signed_in:
            frontier = self._frontier()
            spare -= frontier.cost[frontier.worthwhile_targets()].sum()
        return min(spare, (meter.remaining() + meter.kept_back) / 2)

    def _read_own(self, agent: Account, side: Side) -> bool:
        try:
            if side == "followers":
                return read_followers(self.session, agent, short=False)
            return ListReader(self.session, side, own=True).read(agent)
        except (ForbiddenError, OutageError, UnfinishedError):
            return False

    def _read_targets(self) -> None:
        frontier = self._frontier()
        graph, worthwhile = frontier.graph, frontier.worthwhile_targets()
        left_out = graph.ids_at(np.setdiff1d(frontier.targets, worthwhile))
        if too_long := [graph.label(each) for each in left_out]:
            self.declined = True
            self.notes.append(
                Message(
                    f"The lists of {abridged(too_long)} are too long for the chance of a "
                    "follow, and were not read.",
                    remedies.BUY_ALL_LISTS,
                )
            )
        self._read(frontier, worthwhile, "the targets' lists")

    def _read_friends(self, *, sizes_reserve: bool = False) -> None:
        plan: tuple[str, ...] = ()
        seed, meter = self.campaign.settings.seed, self.session.meter
        at_first = meter.remaining() + meter.kept_back
        while len(wanted := (frontier := self._frontier()).friends):
            money, cost, least = meter.remaining(), frontier.cost, frontier.least
            is_cheap = least * float(cost[wanted].sum()) <= _NEGLIGIBLE_GAIN
            if not is_cheap or cost[wanted].sum() > money:
                self.progress("Choosing which lists to buy", 0, 1)
                with released():
                    appraisal = value_unread_lists(frontier.problem, seed + len(self.tried), plan)
                plan, gains = appraisal.plan, appraisal.gains
                if sizes_reserve:
                    self.planned = appraisal.steps
                    meter.kept_back = reserve.kept_back(self.campaign, self.planned)
                    money = meter.remaining()
                buys = best_buys(gains, wanted, cost, money, 0 if is_cheap else least)
                self.likely_gain = float(gains[wanted].sum())
                if not len(buys):
                    self.capped = is_cheap or any(gains[wanted] >= least * cost[wanted])
                    self.declined = True
                    return
                wanted = next_batch(buys, cost, at_first - money - meter.kept_back)
            self._read(frontier, wanted, "their friends' lists")

    def _read(self, frontier: Frontier, rows: Ints, what: str) -> None:
        numbers = frontier.inputs.snapshot.accounts[rows].tolist()
        self.tried.update(numbers)
        with self.campaign.database.read() as tx:
            found = accounts.fetch(tx, numbers)
        # X finds a list by id, so a handle is looked up first.
        if handles := [row for row in found.values() if not row.id]:
            numbers = [n for n in numbers if found[n].id] + list(self.session.look_up(handles))
            with self.campaign.database.read() as tx:
                found = accounts.fetch(tx, numbers)
        reader = ListReader(self.session, "following")
        for done, row in enumerate(found[number] for number in numbers if number in found):
            self.progress(f"Reading {what}", done, len(numbers))
            if row.id and row.state == "active":
                self.count += self.failures.read(reader, row)
        reader.commit()
