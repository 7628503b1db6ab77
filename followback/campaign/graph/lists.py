"""Reading lists page by page, so that no paid page is lost or bought twice."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from followback.campaign import evidence
from followback.campaign.session import Session
from followback.connectors.base import CursorLostError, Page, UnavailableError
from followback.model.evidence.looks import Look, Scope
from followback.model.records import Side
from followback.storage import accounts, follows, looks
from followback.storage.accounts import Account
from followback.storage.database import Transaction

_FREE_BATCH = 20_000  # few enough that others do not wait long for the database
_MOST_RESTARTS = 3
_MOST_REPEATS = 3
_MOST_EMPTY_PAGES = 50
_SLACK = 20


@dataclass(frozen=True)
class _Fetched:
    account: int
    page: Page
    started_at: datetime


class ListReader:
    """A paid page is committed at once with its cursor. Free ones are gathered until `commit`.

    `members` are the accounts that it has stored of one of the agent's `own` lists, in order, and
    `started_at` is when that reading began.
    """

    def __init__(self, session: Session, side: Side, *, own: bool = False) -> None:
        self._session, self._side, self._own = session, side, own
        self._database = session.campaign.database
        self._free = not session.connector.prices.list_entry
        self._fetched: list[_Fetched] = []
        self._waiting = 0
        self.members: list[int] = []
        self.started_at: datetime | None = None
        with self._database.read() as tx:
            self._states = follows.list_states(tx, side)
            self._opened_at = session.campaign.now(tx)

    def held(self, account: Account) -> int:
        """How many members a reading that was cut off has stored."""
        state = self._states.get(account.number)
        return state.members if state and state.cursor else 0

    def read(
        self, account: Account, next_size: Callable[[Sequence[int]], int] | None = None
    ) -> bool:
        """False if the list's end was not reached, which leaves it unknown.

        With `next_size` it starts from the top, and asks before each page how many more entries
        are wanted, given the `members` so far. At 0 it stops.
        """
        number = account.number
        state = self._states.pop(number, follows.ListState(number))
        cursor, count = state.cursor, state.members
        now = self._opened_at if self._free else self._session.campaign.now()
        if next_size and cursor:
            cursor, count = None, 0
            self._start_again(number, now)
        started_at = state.started_at if cursor and state.started_at else now
        self.started_at = started_at
        cursors, restarts, empty = Counter([cursor]), 0, 0
        while restarts <= _MOST_RESTARTS and empty < _MOST_EMPTY_PAGES:
            # A lost reply is charged for the size asked, so ask for little more than is left.
            left = (account.count(self._side) or 0) - count
            size = left + _SLACK if left > 0 else max(100, count)
            if next_size and not (size := min(size, next_size(self.members))):
                self._start_again(number, now)
                return False
            try:
                page = self._session.connector.page(
                    account.ref, self._side, cursor, size=size, own=self._own
                )
            except UnavailableError as error:
                self._session.note_state(account, error.state)
                return not self._own
            except CursorLostError:
                cursor, count, restarts, cursors, started_at = None, 0, restarts + 1, Counter(), now
                self._start_again(number, now)
                self.members = []
                continue
            self._fetched.append(_Fetched(number, page, started_at))
            self._waiting += len(page.profiles)
            if not self._free or self._waiting > _FREE_BATCH:
                self.commit()
            if page.cursor is None:
                return True
            cursor, empty = page.cursor, 0 if page.profiles else empty + 1
            if cursor not in cursors:
                count += len(page.profiles)
            cursors[cursor] += 1
            if cursors[cursor] > _MOST_REPEATS:
                break
        return False

    def commit(self) -> None:
        fetched, side = self._fetched, self._side
        if not fetched:
            return
        profiles = {each.id: each for item in fetched for each in item.page.profiles}
        request, started_at = fetched[0].page.request, fetched[0].started_at
        with self._database.write() as tx:
            now = self._session.campaign.now(tx)
            numbers = accounts.store(tx, list(profiles.values()), request, now)
            number_of = dict(zip(profiles, numbers.tolist(), strict=True))
            pairs = [
                (item.account, number_of[p.id]) for item in fetched for p in item.page.profiles
            ]
            owners, members = np.array(pairs, np.int32).reshape(-1, 2).T
            follows.add_page(tx, side, owners, members)
            if not self._own:
                follows.add(tx, owners, members)
            last = {item.account: item for item in fetched}
            whole = [account for account, item in last.items() if item.page.cursor is None]
            for item in last.values():
                if item.page.cursor:
                    follows.hold_place(tx, item.account, side, item.page.cursor, item.started_at)
                if self._own:
                    self._note_own(tx, item, members.tolist())
                    stored = members[members >= 0].tolist()
                    self.members = list(dict.fromkeys(self.members + stored))
            if whole:
                follows.finish(tx, whole, side, request, started_at)
            if self._own:
                evidence.update(tx, now, [side])
            evidence.update_after_merges(tx, now)
        self._fetched, self._waiting = [], 0
        self._database.give_way()

    def _note_own(self, tx: Transaction, last: _Fetched, fresh: list[int]) -> None:
        """Until its last page, a reading says only who is there."""
        scope: Scope = "part" if last.page.cursor else "read"
        members = fresh if last.page.cursor else follows.members(tx, last.account, self._side)
        look = Look(
            at=last.started_at,
            source="network",
            scope=scope,
            present=evidence.numbers(members),
            has_handles=False,
        )
        looks.add(tx, self._side, look, last.page.request)

    def _start_again(self, account: int, now: datetime) -> None:
        self.commit()
        with self._database.write() as tx:
            follows.hold_place(tx, account, self._side, None, now)
