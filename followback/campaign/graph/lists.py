"""Reading lists page by page, so that no paid page is lost or bought twice."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from followback.campaign import evidence
from followback.campaign.session import Session
from followback.connectors.base import CursorLostError, Page, UnavailableError
from followback.model.evidence.looks import Look
from followback.model.records import Side
from followback.storage import accounts, follows, looks
from followback.storage.accounts import Account
from followback.storage.transaction import Transaction

_FREE_BATCH = 20_000  # few enough that others do not wait long for the database
_MOST_RESTARTS = 3
_MOST_REPEATS = 3
_MOST_EMPTY_PAGES = 50
_SLACK = 20


class ListReader:
    """A paid page is committed at once with its cursor. Free lists are gathered until `commit`.

    `members` are the accounts that it has stored of one of the agent's `own` lists, in order, and
    `started_at` is when that reading began.
    """

    def __init__(self, session: Session, side: Side, *, own: bool = False) -> None:
        self._session, self._side, self._own = session, side, own
        self._database = session.campaign.database
        self._gathers = not own and not session.connector.prices.list_entry
        self._pages: dict[int, Page] = {}
        self._waiting = 0
        self.members: list[int] = []
        with self._database.read() as tx:
            self._states = follows.list_states(tx, side)
            self.started_at = session.campaign.now(tx)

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
        now = self.started_at if self._gathers else self._session.campaign.now()
        if next_size and cursor:
            cursor, count = None, 0
            self._start_again(number)
        self.started_at = state.started_at if cursor and state.started_at else now
        cursors, restarts, empty = Counter([cursor]), 0, 0
        while restarts <= _MOST_RESTARTS and empty < _MOST_EMPTY_PAGES:
            # A lost reply is charged for the size asked, so ask for little more than is left.
            left = (account.count(self._side) or 0) - count
            size = left + _SLACK if left > 0 else max(100, count)
            if next_size and not (size := min(size, next_size(self.members))):
                self._start_again(number)
                return False
            try:
                page = self._session.connector.page(
                    account.ref, self._side, cursor, size=size, own=self._own
                )
            except UnavailableError as error:
                self._session.note_state(account, error.state)
                return not self._own
            except CursorLostError:
                cursor, count, restarts, cursors = None, 0, restarts + 1, Counter()
                self.members, self.started_at = [], now
                self._start_again(number)
                continue
            self._pages[number] = page
            self._waiting += len(page.profiles)
            if page.cursor or not self._gathers or self._waiting > _FREE_BATCH:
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
        pages, side = self._pages, self._side
        if not pages:
            return
        profiles = {each.id: each for page in pages.values() for each in page.profiles}
        request = next(iter(pages.values())).request
        with self._database.write() as tx:
            now = self._session.campaign.now(tx)
            numbers = accounts.store(tx, list(profiles.values()), request, now)
            number_of = dict(zip(profiles, numbers.tolist(), strict=True))
            pairs = [(owner, number_of[p.id]) for owner in pages for p in pages[owner].profiles]
            owners, members = np.array(pairs, np.int32).reshape(-1, 2).T
            if pairs:
                follows.add_page(tx, side, owners, members)
            if pairs and not self._own:
                follows.add(tx, owners, members)
            for owner, page in pages.items():
                if page.cursor:
                    follows.hold_place(tx, owner, side, page.cursor, self.started_at)
                if self._own:
                    self._note_own(tx, owner, page, members[members >= 0].tolist())
            if whole := [owner for owner, page in pages.items() if page.cursor is None]:
                follows.finish(tx, whole, side, request, self.started_at)
            if self._own:
                evidence.update(tx, now, [side])
            evidence.update_after_merges(tx, now)
        self._pages, self._waiting = {}, 0
        self._database.give_way()

    def _note_own(self, tx: Transaction, agent: int, page: Page, fresh: list[int]) -> None:
        """Until its last page, a reading says only who is there."""
        self.members = list(dict.fromkeys(self.members + fresh))
        present = fresh if page.cursor else follows.members(tx, agent, self._side)
        look = Look(
            at=self.started_at,
            source="network",
            scope="part" if page.cursor else "read",
            present=evidence.numbers(present),
            has_handles=False,
        )
        looks.add(tx, self._side, look, page.request)

    def _start_again(self, account: int) -> None:
        with self._database.write() as tx:
            follows.hold_place(tx, account, self._side, None, self.started_at)
