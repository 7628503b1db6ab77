"""Accounts: storing profiles, matching handles with ids, and erasing."""

import itertools
import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Literal

import numpy as np

from followback.model.arrays import Ints
from followback.model.records import Counts, Profile, Side, State, label
from followback.model.response.features import FIELDS
from followback.storage import choices, forgotten, handles, interactions, references
from followback.storage.forgotten import Forgotten
from followback.storage.handles import GIVEN, Mention, Seen
from followback.storage.references import GRAPH_TABLES
from followback.storage.transaction import LISTED, Transaction, as_json

FORGOTTEN = -1
_COLUMNS = ("account", "id", "username", "name", "bio", "state", "added")
_WITH_COUNTS = f"""(
    SELECT a.{", a.".join(_COLUMNS)}, a.account AS number, {", ".join(FIELDS)}
    FROM accounts a LEFT JOIN counts c ON c.account = a.account AND c.removed IS NULL)"""
_DETAILS = ("name", "bio", "state", *FIELDS)
_NOTES = {"accounts": "source", "lists": "source", "looks": "detail"}
"""By table, the column of free text that may name an account, as a file's name can."""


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
    batch = _Batch(tx, ids, mentions)
    holders = {each.entry: each.holder for each in mentions}
    named = zip(profiles, entries, strict=True)
    numbers = [batch.add(each.id or holders[entry], each) for each, entry in named]
    meant = {each.entry: batch.number(each.holder, each.handle) for each in mentions}
    batch.write(source, now)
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

    def __init__(self, tx: Transaction, ids: set[str], mentions: list[Mention]) -> None:
        rows = tx.rows(
            f"FROM {_WITH_COUNTS} WHERE id IN {GIVEN} OR id IS NULL AND lower(username) IN {GIVEN}",
            as_json([*ids, *{each.holder for each in mentions if each.holder}]),
            as_json(list({each.handle.lower() for each in mentions})),
        )
        self.before = {row["account"]: row for row in rows}
        self.after = {row["account"]: dict(row) for row in rows}
        self.tied: dict[int, int] = {}
        self._tx = tx
        self._numbers = {_key(row["id"], row["username"]): int(row["account"]) for row in rows}
        self._free = itertools.count(tx.next_number("accounts", "account"))
        # An account known only by handle becomes the id that its latest mention means.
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

    def add(self, account_id: str | None, profile: Profile) -> int:
        number = self.number(account_id, profile.username)
        for detail in _DETAILS:
            if (value := getattr(profile, detail)) is not None:
                self.after[number][detail] = value
        return number

    def has_moved(self, mention: Mention, number: int) -> bool:
        taken_for = mention.account
        return taken_for is not None and self.tied.get(taken_for, taken_for) != number

    def write(self, source: str, now: datetime) -> None:
        tx = self._tx
        # The agent's counts price its own lists, which it may read while protected.
        gone = {n for n, row in self.after.items() if row["state"] != "active"} - {tx.state.agent}
        for number in gone:
            self.after[number].update(dict.fromkeys(FIELDS), name=None, bio=None)
        changed = {n: row for n, row in self.after.items() if row != self.before.get(n)}
        recounted = [n for n in changed if self._differs(n, *FIELDS)]
        if replaced := [n for n in changed if n in self.before]:
            tx.run(f"DELETE FROM accounts WHERE account IN {LISTED}", replaced)
        tx.retire("counts", "account", [n for n in recounted if n in self.before])
        rows = [{key: row[key] for key in _COLUMNS} for row in changed.values()]
        tx.insert("accounts", rows, source=source, fetched_at=now)
        counts = [{key: changed[n][key] for key in ("account", *FIELDS)} for n in recounted]
        tx.insert("counts", counts, added=tx.revision)
        for number in replaced:
            if self._differs(number, "state"):
                references.erase(tx, number, GRAPH_TABLES if number in gone else ())

    def _differs(self, number: int, *columns: str) -> bool:
        old = self.before.get(number, {})
        return any(self.after[number][each] != old.get(each) for each in columns)


def _key(account_id: str | None, username: str | None) -> str:
    return f"id {account_id}" if account_id else f"handle {(username or '').lower()}"


def _without_forgotten(
    tx: Transaction, profiles: Sequence[Profile], dates: Sequence[Seen], now: datetime
) -> dict[int, Profile]:
    """What may be stored of the profiles, by their places."""
    barred = Forgotten(tx)
    if not barred:
        return dict(enumerate(profiles))
    admitted, renamed = {}, []
    for place, (each, (at, _)) in enumerate(zip(profiles, dates, strict=True)):
        if barred.has_id(each.id):
            if each.username and not handles.is_old(tx, at, now):
                renamed.append((each.username, at))
        elif not (each.username and barred.has_handle(each.username)):
            admitted[place] = each
        elif kept := _with_forgotten_handle(tx, each, at, barred.handle_seen_at(each.username)):
            admitted[place] = kept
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
    query = f"FROM {_WITH_COUNTS} WHERE lower(username) IN {GIVEN}"
    for account in tx.records(Account, query, as_json(list(dates))):
        key = (account.username or "").lower()
        if account.id:
            handles.blank(tx, key, dates[key])
        else:
            _forget_by_handle(tx, account, dates[key])


def _forget_by_handle(tx: Transaction, account: Account, held_at: datetime | None = None) -> bool:
    """A handle is no proof, so an account that the operator chose is barred, and not erased."""
    if account.number == tx.state.agent:
        return False
    chosen = account.number in {*choices.weights(tx), *interactions.approached(tx)}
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
        for table, note in _NOTES.items():
            query = f"UPDATE {table} SET {note} = NULL WHERE contains(lower({note}), lower(?))"
            tx.run(query, name)


def undo_counts(tx: Transaction, account: int, revision: int) -> None:
    """If its counts are those stored at `revision`, bring back the ones before, or none."""
    query = "UPDATE counts SET removed = ? WHERE account = ? AND added = ? AND removed IS NULL"
    if tx.run(query, tx.revision, account, revision):
        query = f"SELECT {', '.join(FIELDS)} FROM counts WHERE account = ? AND removed = ?"
        earlier = next(iter(tx.rows(query, account, revision)), {})
        tx.insert("counts", [earlier | {"account": account}], added=tx.revision)


def without_counts(tx: Transaction) -> int:
    """The agent is left out, since no plan needs its counts."""
    query = f"""SELECT count(*) FROM {_WITH_COUNTS} WHERE state = 'active'
        AND (following_count IS NULL OR followers_count IS NULL) AND account IS DISTINCT FROM ?"""
    return int(tx.value(query, tx.state.agent))


def without_handles(tx: Transaction) -> int:
    return int(tx.value("SELECT count(*) FROM accounts WHERE id IS NOT NULL AND username IS NULL"))


def find(tx: Transaction, name: str) -> Account | None:
    """By id, or else by handle."""
    named = f"{_WITH_COUNTS} WHERE id = $1 OR lower(username) = lower(ltrim($1, '@'))"
    return tx.record(Account, f"FROM {named} ORDER BY id IS DISTINCT FROM $1", name)


def fetch(tx: Transaction, numbers: Iterable[int]) -> dict[int, Account]:
    if not (asked := sorted({int(each) for each in numbers})):
        return {}
    found = tx.records(Account, f"FROM {_WITH_COUNTS} WHERE account IN {LISTED}", asked)
    return {each.number: each for each in found}


def everyone(tx: Transaction) -> list[Account]:
    return tx.records(Account, f"FROM {_WITH_COUNTS} ORDER BY account")


def agent(tx: Transaction) -> Account | None:
    return tx.record(Account, f"FROM {_WITH_COUNTS} WHERE account = ?", tx.state.agent)
