"""Reading the targets' lists and their friends', all of them or the best that the cap buys."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from followback.campaign import evidence
from followback.campaign.folder import Campaign, configure, exclusive
from followback.campaign.graph.failures import ListFailures
from followback.campaign.graph.frontier import Frontier
from followback.campaign.graph.lists import ListReader, read_own
from followback.campaign.graph.newest import UnfinishedError, read_followers
from followback.campaign.plans import inputs
from followback.campaign.session import Session, connect
from followback.connectors.base import DOLLAR, CapReachedError, ForbiddenError, OutageError
from followback.errors import InputError
from followback.model.arrays import Ints
from followback.model.problem import Problem
from followback.model.records import Side
from followback.optimize.buying import ROUNDS, Buyer, worth_of_knowing
from followback.progress import Progress, silent
from followback.storage import accounts, choices, follows, ledger
from followback.storage.accounts import Account


@dataclass(frozen=True, kw_only=True)
class Crawl:
    """`likely_gain` is roughly what the `unread` lists would add, on guessed follows."""

    lists_read: int
    accounts: int
    follows: int
    spent_usd: float
    cap_reached: bool
    unread: int
    unread_usd: float
    likely_gain: float | None
    notes: tuple[str, ...]

    def __str__(self) -> str:
        text = (
            f"Read {self.lists_read:,} lists for ${self.spent_usd:,.2f}. The graph has "
            f"{self.accounts:,} accounts and {self.follows:,} follows."
        )
        if self.cap_reached:
            text += (
                f" The cap is reached. {self.unread:,} lists known to "
                "be of use are unread, at about "
                f"${self.unread_usd:,.2f}; "
            )
            text += (
                "too little is read yet to say what they would add."
                if self.likely_gain is None
                else f"they would add roughly {self.likely_gain:.2f} target follows (simulated)."
            )
        return " ".join([text, *self.notes])


def crawl(
    campaign: Campaign,
    *,
    max_spend: float | None = None,
    refresh: bool = False,
    new_lists: bool = True,
    progress: Progress = silent,
) -> Crawl:
    """Read the lists that are still unknown. It goes on from wherever it was stopped.

    `max_spend` sets the cap on the whole campaign, in dollars. `refresh` also reads again the
    lists that are older than `crawl.refresh_days`. Without `new_lists` it only refreshes, with at
    most half of the money that is left.
    """
    with exclusive(campaign.folder, "crawl", wait=3600):
        with campaign.database.read() as tx:
            choices.required_weights(tx)
            before, now = ledger.spent(tx), campaign.now(tx)
        if max_spend is not None:
            configure(campaign, {"x.max_spend_usd": max_spend})
        stale = now - timedelta(days=campaign.settings.crawl.refresh_days) if refresh else None
        with connect(campaign, "crawl", progress) as session:
            crawler = _Crawler(session, stale, new_lists, progress)
            capped = crawler.run()
        frontier = Frontier.read(campaign, None)
        gain = worth_of_knowing(crawler.problem(), campaign.settings.seed) if capped else None
        with campaign.database.read() as tx:
            sizes, spent = follows.sizes(tx), ledger.spent(tx) - before
    if capped:
        crawler.notes.append("Observing through the API costs money too, and needs a higher cap.")
    return Crawl(
        lists_read=crawler.count,
        accounts=sizes.accounts,
        follows=sizes.follows,
        spent_usd=spent / DOLLAR,
        cap_reached=capped,
        unread=len(frontier.wanted),
        unread_usd=float(frontier.cost[frontier.wanted].sum()) / DOLLAR,
        likely_gain=gain,
        notes=(*crawler.notes, *crawler.failures.notes()),
    )


class _Crawler:
    def __init__(
        self, session: Session, stale: datetime | None, new_lists: bool, progress: Progress
    ) -> None:
        self.session, self.stale, self.new_lists, self.progress = (
            session,
            stale,
            new_lists,
            progress,
        )
        self.spared = 0 if new_lists else session.meter.remaining() // 2
        self.campaign = session.campaign
        self.count, self.tried = 0, set[int]()
        self.notes: list[str] = []
        self.failures = ListFailures(session)

    def run(self) -> bool:
        """Return whether the cap ended it."""
        try:
            self._look_up_targets()
            frontier = self._frontier()
            is_target = frontier.snapshot.graph.weight[frontier.wanted] > 0
            self._read(frontier, frontier.wanted[is_target], "the targets' lists")
            self._read_own_lists()
            capped = self._read_friends()
            self.failures.require_some_list()
            return capped
        except CapReachedError:
            return True

    def problem(self) -> Problem:
        return inputs.problem_now(self.campaign).believed

    def _frontier(self) -> Frontier:
        frontier = Frontier.read(self.campaign, self.stale, self.tried)
        if self.new_lists:
            return frontier
        return replace(
            frontier, wanted=frontier.wanted[frontier.snapshot.graph.listed[frontier.wanted]]
        )

    def _look_up_targets(self) -> None:
        with self.campaign.database.read() as tx:
            targets = accounts.fetch(tx, choices.weights(tx)).values()
        # A refresh also asks whether a target that was protected or gone is back.
        unknown = [row for row in targets if not row.id or row.following_count is None]
        self.session.look_up([row for row in unknown if row.state == "active" or self.stale])
        with self.campaign.database.read() as tx:
            rows = accounts.fetch(tx, choices.weights(tx)).values()
        faults = {"active": "no handle that X could have", "deleted": "deleted, or misspelt"}
        self.notes += [
            f"The target {row.label} is {faults.get(row.state, row.state)}."
            for row in rows
            if row.state != "active" or not row.id
        ]
        if not any(row.state == "active" and row.id for row in rows):
            raise InputError(
                " ".join([*self.notes, "No target can be read. Add one with `targets add`."])
            )

    def _read_own_lists(self) -> None:
        session = self.session
        for side in evidence.SIDES:
            with self.campaign.database.read() as tx:
                state = follows.list_states(tx, side).get(tx.state.agent or 0)
            if state and state.fetched_at and not (self.stale and state.fetched_at <= self.stale):
                continue
            if (agent := session.agent) is None:
                self.notes.append("Your account is not set, so your own lists were not read.")
                return
            cost = (agent.count(side) or 0) * session.connector.prices.own_list_entry
            if cost > session.meter.remaining() / 2:
                self.notes.append(
                    f"Your {side} list would take "
                    f"${cost / DOLLAR:,.2f}, over half of what was left, "
                    "and was not read. Importing your archive gives it for nothing."
                )
                continue
            with exclusive(self.campaign.folder, "observe", wait=600):
                if not self._read_own(agent, side):
                    self.notes.append(f"X did not give your whole {side} list.")

    def _read_own(self, agent: Account, side: Side) -> bool:
        try:
            if side == "followers":
                return read_followers(self.session, agent, short=False)
            return read_own(self.session, agent, side)
        except (ForbiddenError, OutageError, UnfinishedError):
            return False

    def _read_friends(self) -> bool:
        buyer, rounds = Buyer(self.campaign.settings.seed), ROUNDS
        while len((frontier := self._frontier()).wanted):
            wanted, money = frontier.wanted, self.session.meter.remaining() - self.spared
            if frontier.cost[wanted].sum() > money:
                self.progress("Choosing which lists to buy", ROUNDS - rounds, ROUNDS)
                problem = self.problem()
                if len(problem.graph) != len(frontier.cost):
                    continue  # another process added accounts between the two readings
                wanted = buyer.choose(problem, wanted, frontier.cost, money, rounds)
                rounds = max(rounds - 1, 1)
                if not len(wanted):
                    return True
            self._read(frontier, wanted, "their friends' lists")
        return False

    def _read(self, frontier: Frontier, rows: Ints, what: str) -> None:
        numbers = frontier.snapshot.accounts[np.asarray(rows)].tolist()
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
