"""Reading only the newest of the agent's followers, where that can be shown to be enough.

X does not promise that the list is newest first. So a short reading counts only if the newcomers
stand before the known followers, those keep their order, and the profile's count adds up.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from followback import remedies
from followback.campaign import evidence
from followback.campaign.graph.lists import ListReader
from followback.campaign.session import Session
from followback.connectors.base import CapReachedError, NetworkError
from followback.storage import follower_cursor, interactions, looks, relations
from followback.storage.accounts import Account
from followback.storage.follower_cursor import Ordering, Reading
from followback.storage.transaction import Transaction

RUN = 5
"""A short reading goes on until it has met so many known followers in a row."""

_HEAD = 50
_SHORT_READING = "the newest followers"


class UnfinishedError(NetworkError):
    """X never gave as much of the list as was needed."""


@dataclass(frozen=True)
class LastFullRead:
    """The followers at the last look that showed them all, with the count and order of then."""

    members: frozenset[int]
    count: int
    head: Sequence[int] = ()
    ordering: Ordering = "unknown"

    @classmethod
    def read(cls, tx: Transaction) -> "LastFullRead | None":
        listed_at, last = looks.last_list_at(tx, "followers"), follower_cursor.last(tx)
        if listed_at is None:
            return None
        at = max(listed_at, last.read_at) if last else listed_at
        members = frozenset(
            n for n, since in relations.since(tx, "followers").items() if since <= at
        )
        if last and last.read_at == at:
            return cls(members, last.followers_count, last.head, last.ordering)
        return cls(members, len(members), (), last.ordering if last else "unknown")

    def first_page(self, count: int) -> int:
        """How many entries a short reading should need, if the profile now says `count`."""
        return max(count - self.count, 0) + RUN + 1


@dataclass(frozen=True)
class _Newcomers:
    """How many newcomers stand `before` and `after` the first run of known followers."""

    before: int
    after: int
    in_order: bool


def _find_newcomers(known: LastFullRead, read: Sequence[int]) -> _Newcomers | None:
    """None until a run of known followers has been read."""
    starts = range(len(read) - RUN + 1)
    start = next((at for at in starts if known.members.issuperset(read[at : at + RUN])), None)
    if start is None:
        return None
    places = [known.head.index(each) for each in read[start : start + RUN] if each in known.head]
    return _Newcomers(
        before=sum(each not in known.members for each in read[:start]),
        after=sum(each not in known.members for each in read[start:]),
        in_order=not known.head or (len(places) > RUN / 2 and places == sorted(places)),
    )


@dataclass(frozen=True)
class Verdict:
    """`settled`: no one else has come. `nobody_left`: every known follower is still there."""

    ordering: Ordering
    settled: bool
    nobody_left: bool = False


def can_stop(
    known: LastFullRead, read: Sequence[int], count: int, *, closing: bool
) -> Verdict | None:
    """What the first entries of the list establish. None means that the reading must go on.

    `count` is the profile's, and `closing` says that an outcome waits for this look to close.
    """
    new = _find_newcomers(known, read)
    if new is None or not new.in_order:
        return None
    unexplained = count - known.count - new.before - new.after
    if known.ordering == "newest first":
        adds_up = unexplained <= _slack(count)
        return Verdict("newest first", True, unexplained == 0) if adds_up else None
    if new.after or unexplained > 0:
        return None
    if new.before:
        return Verdict("newest first", True, unexplained == 0)
    if known.ordering == "other":
        return None if closing else Verdict("other", False)
    # Once someone has left, the count no longer rules out a newcomer at the far end.
    return Verdict("unknown", unexplained == 0, unexplained == 0)


def _slack(count: int) -> int:
    """An account that is reinstated returns to its old place, and the count can lag."""
    return max(3, count // 100)


def read_followers(session: Session, agent: Account, *, short: bool, closing: bool = False) -> bool:
    """Read the agent's followers: if `short`, only as far as is needed.

    Returns whether the reading showed who is absent. Raises CapReachedError if the cap cannot pay
    for the part that is needed, and NetworkError if X does not give it.
    """
    campaign, count = session.campaign, agent.followers_count
    with campaign.database.read() as tx:
        known = LastFullRead.read(tx)
    reader = ListReader(session, "followers", own=True)
    price = session.connector.prices.own_list_entry
    # A paid reading that was cut off after its first pages is finished, not begun again.
    short = short and bool(price) and reader.held(agent) < _HEAD
    verdict = None

    def require(entries: int) -> None:
        if entries * price > session.meter.remaining():
            raise CapReachedError(
                f"Reading your {count:,} followers would pass the cap.",
                remedies.RAISE_CAP_OR_SIGN_IN,
            )

    def next_size(read: Sequence[int]) -> int:
        nonlocal verdict
        assert known is not None and count is not None
        if verdict := can_stop(known, read, count, closing=closing):
            return 0
        if _find_newcomers(known, read):
            require(count - len(read))
        return max(known.first_page(count) - len(read), len(read), RUN)

    if short and known and count is not None:
        require(min(known.first_page(count), count))
        ended, resumed = reader.read(agent, next_size), False
    else:
        resumed = reader.held(agent) > 0
        require((count or 0) - reader.held(agent))
        ended = reader.read(agent)
    if not ended and not verdict:
        raise UnfinishedError("X did not give your whole list of followers. Observe again later.")
    if price and not resumed and count is not None:
        read, began = reader.members, reader.started_at
        with campaign.database.write() as tx:
            if verdict is None:
                ordering = _review_ordering(tx, known, read, count)
                follower_cursor.save(tx, Reading(began, count, read[:_HEAD], ordering))
            elif known and verdict.settled:
                _note_absent(tx, {*read, *(known.members if verdict.nobody_left else ())}, began)
                head = list(dict.fromkeys([*read, *known.head]))[:_HEAD]
                follower_cursor.save(tx, Reading(began, count, head, verdict.ordering))
            evidence.update(tx, campaign.now(tx), ["followers"])
    return verdict is None or verdict.settled


def _note_absent(tx: Transaction, sure: set[int], at: datetime) -> None:
    """The pages have stored who is there. This adds which approached accounts are not."""
    followers, names = set(relations.at(tx, "followers")), looks.names(tx)
    found = {
        account: account in sure
        for account in (each.account for each in interactions.log(tx))
        if account and names.has_id[account] and (account in sure or account not in followers)
    }
    if found:
        looks.add(tx, "followers", evidence.of_accounts(at, "network", found), _SHORT_READING)


def _review_ordering(
    tx: Transaction, known: LastFullRead | None, read: list[int], count: int
) -> Ordering:
    """What a whole reading shows of the list's order."""
    ordering = known.ordering if known else "unknown"
    if known and (new := _find_newcomers(known, read)):
        strays = _slack(count) if ordering == "newest first" else 0
        if not new.in_order or new.after > max(new.before, strays):
            ordering = "other"
        elif new.before and not new.after:
            ordering = "newest first"
    if ordering == "other":  # the short readings so far could have missed a newcomer
        for entry in looks.entries(tx):
            if entry.detail == _SHORT_READING:
                looks.withdraw(tx, entry.look)
    return ordering
