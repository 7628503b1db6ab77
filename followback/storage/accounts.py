"""Accounts: storing profiles, matching handles with ids, and erasing."""

import itertools
import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any, Literal

import numpy as np

from followback.model.arrays import Ints
from followback.model.records import Counts, Profile, Side, State, label
from followback.model.response.features import FIELDS
from followback.storage import choices, forgotten, handles, references
from followback.storage.forgotten import Forgotten
from followback.storage.handles import GIVEN, Mention, Seen
from followback.storage.references import GRAPH_TABLES
from followback.storage.transaction import Transaction, as_json

FORGOTTEN = -1
WITH_COUNTS = f"""
    (SELECT a.*, a.account AS number, {", ".join(FIELDS)}
     FROM accounts a LEFT JOIN counts c ON c.account = a.account AND c.removed IS NULL)"""

_DETAILS = ("name", "bio", "state", *FIELDS)
_Columns = dict[str, Any]


@dataclass(frozen=True)
class Account(Counts):
    number: int
    id: str | None
    username: str | None
    name: str | None
    bio: str | None
    state: State | Literal["forgotten"]

    @property
    def label(self) -> str:
        return label(self.id, self.username)

    @property
    def ref(self) -> str:
        """What names it in a graph; empty once it is forgotten."""
        return self.id or self.username or ""

    def count(self, side: Side) -> int | None:
        return self.followers_count if side == "followers" else self.following_count


def store(
    tx: Transaction,
    profiles: Sequence[Profile],
    source: str,
    now: datetime,
    dates: Sequence[Seen] | None = None,
) -> Ints:
    """Add what the profiles tell, and return their numbers; FORGOTTEN for those kept out.

    `dates` says when each profile was seen, if not now.
    """
    dates = dates or [Seen(now)] * len(profiles)
    admitted = _without_forgotten(tx, profiles, dates, now)
    entries = handles.add(tx, [(each, dates[place]) for place, each in admitted.items()], now)
    numbers = np.full(len(profiles), FORGOTTEN, np.int32)
    numbers[list(admitted)] = _settle(tx, list(admitted.values()), entries, source, now)
    return numbers


def update_names(tx: Transaction, ties: Sequence[Profile], now: datetime) -> None:
    """Derive handles and mentions again, after these ties were deleted or copied in."""
    _settle(tx, ties, [0] * len(ties), "a change of handle", now)
    handles.rename(tx, *_names(ties))


def _settle(
    tx: Transaction, profiles: Sequence[Profile], entries: list[int], source: str, now: datetime
) -> list[int]:
    """Find or add the account of each profile, whose handle is stored under its entry."""
    if not profiles:
        return []
    ids, keys = _names(profiles)
    mentions = handles.unsettled(tx, ids, keys)
    rows = tx.rows(
        f"FROM {WITH_COUNTS} WHERE id IN {GIVEN} OR id IS NULL AND lower(username) IN {GIVEN}",
        as_json([*ids, *{each.holder for each in mentions if each.holder}]),
        as_json(list({each.handle.lower() for each in mentions})),
    )
    batch = _Batch(tx, rows)
    batch.give_ids(mentions)
    by_entry = {each.entry: each for each in mentions}
    numbers = []
    for each, entry in zip(profiles, entries, strict=True):
        numbers.append(batch.number(each.id or by_entry[entry].holder, each.username))
        for detail in _DETAILS:
            if (value := getattr(each, detail)) is not None:
                batch.after[numbers[-1]][detail] = value
    meant = {each.entry: batch.number(each.holder, each.handle) for each in mentions}
    _write(tx, batch.before, batch.changed(), source, now)
    if batch.tied:
        references.note_mentions(tx, batch.tied)
    if moved := {m.entry: meant[m.entry] for m in mentions if batch.has_moved(m, meant[m.entry])}:
        references.follow_mentions(tx, moved)
    handles.take_for(tx, meant)
    if merged := {old: new for old, new in batch.tied.items() if old != new}:
        references.merge(tx, merged)
    is_renamed = any(
        each.username != batch.before.get(number, {}).get("username")
        for each, number in zip(profiles, numbers, strict=True)
        if each.username
    )
    if mentions or is_renamed:
        handles.rename(tx, ids, keys | {each.handle.lower() for each in mentions})
    return numbers


def _names(profiles: Sequence[Profile]) -> tuple[set[str], set[str]]:
    """Their ids, and in lower case the handles that come with one."""
    ids = {each.id for each in profiles if each.id}
    return ids, {each.username.lower() for each in profiles if each.id and each.username}


class _Batch:
    """Rows of accounts as they are stored, and as they will be.

    `tied` maps each account that was known only by handle, and now has an id, to that id's account.
    """

    def __init__(self, tx: Transaction, rows: list[_Columns]) -> None:
        self.before = {row["account"]: row for row in rows}
        self.after = {row["account"]: dict(row) for row in rows}
        self.tied: dict[int, int] = {}
        self._tx = tx
        self._numbers = {_key(row["id"], row["username"]): int(row["account"]) for row in rows}
        self._free = itertools.count(tx.next_number("accounts", "account"))

    def give_ids(self, mentions: list[Mention]) -> None:
        """An account known only by handle becomes the id that its latest mention means."""
        for each in reversed(mentions):
            key = _key(None, each.handle)
            if each.account and self._numbers.get(key) == each.account and not each.is_shared:
                number = self._numbers.pop(key)
                self.tied[number] = self._numbers.setdefault(_key(each.holder, None), number)
                self.after[number]["id"] = each.holder

    def number(self, account_id: str | None, username: str | None) -> int:
        key = _key(account_id, username)
        if key not in self._numbers:
            number = self._numbers[key] = next(self._free)
            row = self.after[number] = dict.fromkeys(_DETAILS) | {"added": self._tx.revision}
            row.update(account=number, id=account_id, username=username, state="active")
        return self._numbers[key]

    def has_moved(self, mention: Mention, number: int) -> bool:
        taken_for = mention.account
        return taken_for is not None and self.tied.get(taken_for, taken_for) != number

    def changed(self) -> list[_Columns]:
        for number, row in self.after.items():
            # The agent's counts price its own lists, which it may read while protected.
            if row["state"] != "active" and number != self._tx.state.agent:
                row.update(dict.fromkeys(FIELDS), name=None, bio=None)
        return [row for number, row in self.after.items() if row != self.before.get(number)]


def _key(account_id: str | None, username: str | None) -> str:
    return f"id {account_id}" if account_id else f"handle {(username or '').lower()}"


def _write(
    tx: Transaction,
    before: dict[int, _Columns],
    changed: list[_Columns],
    source: str,
    now: datetime,
) -> None:
    if not changed:
        return

    def differs(row: _Columns, *columns: str) -> bool:
        old = before.get(row["account"], {})
        return any(row[each] != old.get(each) for each in columns)

    recounted = [row for row in changed if differs(row, *FIELDS)]
    with tx.numbers("changed", account=[row["account"] for row in changed]):
        tx.run("DELETE FROM accounts WHERE account IN (FROM changed)")
    with tx.numbers("recounted", account=[row["account"] for row in recounted]):
        tx.run(
            "UPDATE counts SET removed = ? WHERE removed IS NULL AND account IN (FROM recounted)",
            tx.revision,
        )
    columns = "account", "id", "username", "name", "bio", "state", "added"
    stamp = {"source": source, "fetched_at": now.isoformat()}
    tx.insert("accounts", [{key: row[key] for key in columns} | stamp for row in changed])
    counts, added = ("account", *FIELDS), {"added": tx.revision}
    tx.insert("counts", [{key: row[key] for key in counts} | added for row in recounted])
    for row in changed:
        if row["account"] in before and differs(row, "state"):
            is_gone = row["state"] != "active" and row["account"] != tx.state.agent
            references.erase(tx, row["account"], GRAPH_TABLES if is_gone else ())


def _without_forgotten(
    tx: Transaction, profiles: Sequence[Profile], dates: Sequence[Seen], now: datetime
) -> dict[int, Profile]:
    """What may be stored of the profiles, by their places."""
    barred, admitted = Forgotten(tx), dict(enumerate(profiles))
    renamed: list[tuple[str, datetime]] = []
    for place, each in enumerate(profiles if barred else ()):
        at = dates[place].at
        if barred.has_id(each.id):
            del admitted[place]
            if each.username and not handles.is_old(tx, at, now):
                renamed.append((each.username, at))
        elif each.username and barred.has_handle(each.username):
            if kept := _with_forgotten_handle(tx, each, at, barred.handle_seen_at(each.username)):
                admitted[place] = kept
            else:
                del admitted[place]
    if renamed:
        _bar_handles(tx, renamed)
    return admitted


def _with_forgotten_handle(
    tx: Transaction, profile: Profile, at: datetime, held_at: datetime | None
) -> Profile | None:
    """What may be stored of a profile whose handle a forgotten account had, last at `held_at`."""
    if not profile.id:
        is_taken = find(tx, f"@{profile.username}") is not None
        return profile if is_taken and (held_at is None or at >= held_at) else None
    if held_at:
        return profile if at >= held_at else replace(profile, username=None)
    # It was forgotten with no id, so only an id that had another handle is surely someone else.
    stored = find(tx, profile.id)
    if stored and (handles.last_seen(tx, stored.id) or not _forget_by_handle(tx, stored)):
        return profile
    return None


def _bar_handles(tx: Transaction, seen: Sequence[tuple[str, datetime]]) -> None:
    """Forgotten ids had these handles. An account known only by one of them may be theirs."""
    forgotten.add(tx, [], seen)
    dates = {handle.lower(): at for handle, at in sorted(seen, key=lambda pair: pair[1])}
    query = f"FROM {WITH_COUNTS} WHERE lower(username) IN {GIVEN}"
    for account in tx.records(Account, query, as_json(list(dates))):
        key = (account.username or "").lower()
        if account.id:
            handles.blank(tx, key, dates[key])
        else:
            _forget_by_handle(tx, account, dates[key])


def _forget_by_handle(tx: Transaction, account: Account, held_at: datetime | None = None) -> bool:
    """A handle is no proof, so an account that the operator chose is barred, and not erased."""
    chosen = tx.value(
        "SELECT $1 IN (SELECT account FROM targets) "
        "OR $1 IN (SELECT account FROM interactions WHERE removed IS NULL)",
        account.number,
    )
    if account.number == tx.state.agent:
        return False
    if not chosen:
        forget(tx, account, held_at)
    elif account.number not in choices.marked(tx, "never"):
        choices.set_mark(tx, [account.number], "never")
        logging.getLogger("followback").warning(
            "%s shares a handle with a forgotten account, and was put on the do-not-contact list. "
            "If they are one, forget it too.",
            account.label,
        )
    return not chosen


def keep_out(tx: Transaction, account: Account, held_at: datetime | None = None) -> None:
    """Store the hashes of its id and of each handle that it has had."""
    if account.id:
        forgotten.add(tx, [account.id], handles.last_seen(tx, account.id).items())
    elif account.username:
        forgotten.add(tx, [], [(account.username, held_at)])


def forget(tx: Transaction, account: Account, held_at: datetime | None = None) -> None:
    """Only the time and outcome of an approach stay, which the budget and the pace need.

    `held_at` is for an account with no id: when a forgotten id was seen with its handle.
    """
    number, had = account.number, handles.last_seen(tx, account.id)
    if account.username and not account.id:  # it was the handle's last holder
        had = {account.username.lower(): datetime.max.replace(tzinfo=UTC)}
    names = {account.id, *had}
    keep_out(tx, account, held_at)
    references.erase(tx, number, (*GRAPH_TABLES, "relations", "sightings", "targets", "marks"))
    tx.run("DELETE FROM handles WHERE account = ? OR id = ?", number, account.id)
    for key, seen_at in had.items():
        handles.blank(tx, key, seen_at)
    tx.run(
        "UPDATE accounts SET id = NULL, username = NULL, name = NULL, bio = NULL, source = NULL, "
        "state = 'forgotten' WHERE account = ?",
        number,
    )
    blanks = ", ".join(f"{name} = NULL" for name in ("post_id", "overlap", "response", *FIELDS))
    tx.run(f"UPDATE interactions SET {blanks} WHERE account = ?", number)
    tx.run(
        "DELETE FROM recounts "
        "WHERE interaction IN (SELECT interaction FROM interactions WHERE account = ?)",
        number,
    )
    tx.run(
        "DELETE FROM suggestions WHERE id = $1 OR $1 IS NULL AND lower(username) = lower($2)",
        account.id,
        account.username,
    )
    for name in filter(None, names):
        tx.run(
            "DELETE FROM suggestions WHERE lower(reason) IN "
            "(lower('follows @' || $1), 'follows ' || $1)",
            name,
        )
        tx.run("DELETE FROM runs WHERE contains(lower(summary || parameters), lower(?))", name)
        tx.run("UPDATE accounts SET source = NULL WHERE contains(lower(source), lower(?))", name)
        tx.run("UPDATE lists SET source = NULL WHERE contains(lower(source), lower(?))", name)
        tx.run("UPDATE looks SET detail = NULL WHERE contains(lower(detail), lower(?))", name)


def undo_counts(tx: Transaction, account: int, revision: int) -> None:
    """If its counts are those stored at `revision`, bring back the ones before, or none."""
    query = "UPDATE counts SET removed = ? WHERE account = ? AND added = ? AND removed IS NULL"
    if tx.run(query, tx.revision, account, revision):
        query = f"SELECT {', '.join(FIELDS)} FROM counts WHERE account = ? AND removed = ?"
        earlier = next(iter(tx.rows(query, account, revision)), {})
        tx.insert("counts", [earlier | {"account": account, "added": tx.revision}])


def without_counts(tx: Transaction) -> int:
    """The agent is left out, since no plan needs its counts."""
    query = f"""SELECT count(*) FROM {WITH_COUNTS} WHERE state = 'active'
        AND (following_count IS NULL OR followers_count IS NULL) AND account IS DISTINCT FROM ?"""
    return int(tx.value(query, tx.state.agent))


def without_handles(tx: Transaction) -> int:
    return int(tx.value("SELECT count(*) FROM accounts WHERE id IS NOT NULL AND username IS NULL"))


def find(tx: Transaction, name: str) -> Account | None:
    """By id, or else by handle."""
    return tx.record(
        Account,
        f"FROM {WITH_COUNTS} WHERE id = $1 OR lower(username) = lower(ltrim($1, '@')) "
        "ORDER BY id IS DISTINCT FROM $1",
        name,
    )


def fetch(tx: Transaction, numbers: Iterable[int]) -> dict[int, Account]:
    if not (numbers := list(numbers)):
        return {}
    with tx.numbers("asked", account=numbers):
        found = tx.records(Account, f"FROM {WITH_COUNTS} WHERE account IN (FROM asked)")
    return {each.number: each for each in found}


def everyone(tx: Transaction) -> list[Account]:
    return tx.records(Account, f"FROM {WITH_COUNTS} ORDER BY account")


def agent(tx: Transaction) -> Account | None:
    return tx.record(Account, f"FROM {WITH_COUNTS} WHERE account = ?", tx.state.agent)
