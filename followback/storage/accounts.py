"""Accounts: storing profiles, merging a handle with its id, and erasing."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

import numpy as np

from followback.model.arrays import Ints
from followback.model.network.directory import Directory
from followback.model.records import Profile, Side, State, label
from followback.storage.database import Transaction, as_json
from followback.storage.forgotten import Forgotten

FORGOTTEN = -1
WITH_COUNTS = """
    (SELECT a.*, a.account AS number, c.following_count, c.followers_count
     FROM accounts a LEFT JOIN counts c ON c.account = a.account AND c.removed IS NULL)"""

_DETAILS = ("name", "bio", "state", "following_count", "followers_count")
# The columns that hold an account's number, with those that identify a row beside them.
_REFERENCES = {
    ("follows", "follower"): ("followee", "removed"),
    ("follows", "followee"): ("follower", "removed"),
    ("lists", "account"): ("side",),
    ("list_members", "account"): ("side", "member"),
    ("list_members", "member"): ("side", "account"),
    ("counts", "account"): (),
    ("proposals", "account"): (),
    ("relations", "account"): ("side", "removed"),
    ("sightings", "account"): ("look", "present"),
    ("targets", "account"): (),
    ("marks", "account"): ("mark",),
    ("steps", "account"): ("plan",),
    ("target_chances", "account"): ("plan",),
    ("interactions", "account"): ("interaction",),
}
_GRAPH_TABLES = ("follows", "lists", "list_members", "counts", "proposals")
_Columns = dict[str, Any]


@dataclass(frozen=True)
class Account:
    number: int
    id: str | None
    username: str | None
    name: str | None
    bio: str | None
    state: State | Literal["forgotten"]
    following_count: int | None
    followers_count: int | None

    @property
    def label(self) -> str:
        return label(self.id, self.username)

    @property
    def ref(self) -> str:
        """What names it in a graph; empty once it is forgotten."""
        return self.id or self.username or ""

    def count(self, side: Side) -> int | None:
        return self.followers_count if side == "followers" else self.following_count


def store(tx: Transaction, profiles: Sequence[Profile], source: str, now: datetime) -> Ints:
    """Add what the profiles tell, and return their numbers; FORGOTTEN for those kept out."""
    given = """(SELECT unnest(from_json(?, '["VARCHAR"]')))"""
    matches = tx.rows(
        f"FROM {WITH_COUNTS} WHERE id IN {given} OR lower(username) IN {given}",
        as_json([each.id for each in profiles if each.id]),
        as_json([each.username.lower() for each in profiles if each.username]),
    )
    directory = Directory(tx.next_number("accounts", "account"))
    before = {row["account"]: row for row in matches}
    for row in matches:
        directory.enter(row["account"], row["id"], row["username"])
    barred, numbers, recognised = Forgotten(tx), [], set[int | None]()
    for each in profiles:
        if barred and barred.holds(each.id, each.username):
            numbers.append(FORGOTTEN)
            # It may have been forgotten by one name, and still be stored under the other.
            other = directory.find(None, each.username)
            recognised.add(directory.find(each.id, None))
            recognised.add(None if other is None or directory.ids[other] else other)
        else:
            numbers.append(directory.place(each.id, each.username))
    numbers = [directory.current(number) for number in numbers]
    blank = dict.fromkeys(_DETAILS) | {"state": "active", "added": tx.revision}
    after = {
        number: before.get(number, blank)
        | {"account": number, "id": account_id, "username": directory.usernames[number]}
        for number, account_id in directory.ids.items()
    }
    for number, profile in zip(numbers, profiles, strict=True):
        for detail in _DETAILS if number != FORGOTTEN else ():
            if (value := getattr(profile, detail)) is not None:
                after[number][detail] = value
    for number, row in after.items():
        # The agent's counts price its own lists, which it may read while protected.
        if row["state"] != "active" and number != tx.state.agent:
            row.update(name=None, bio=None, following_count=None, followers_count=None)
    _write(tx, before, [r for r in after.values() if r != before.get(r["account"])], source, now)
    for old, new in directory.merged.items():
        _merge(tx, old, new)
    for account in fetch(tx, [each for each in recognised if each]).values():
        forget(tx, account)
    return np.array(numbers, np.int32)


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
        return any(row[each] != before.get(row["account"], {}).get(each) for each in columns)

    recounted = [row for row in changed if differs(row, "following_count", "followers_count")]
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
    counts = "account", "following_count", "followers_count"
    added = {"added": tx.revision}
    tx.insert("counts", [{key: row[key] for key in counts} | added for row in recounted])
    for row in changed:
        if row["account"] in before and differs(row, "state"):
            is_gone = row["state"] != "active" and row["account"] != tx.state.agent
            _erase(tx, row["account"], _GRAPH_TABLES if is_gone else ())


def _merge(tx: Transaction, old: int, new: int) -> None:
    for (table, column), others in _REFERENCES.items():
        same = "".join(f" AND t.{other} IS NOT DISTINCT FROM {table}.{other}" for other in others)
        tx.run(
            f"DELETE FROM {table} WHERE {column} = ? "
            f"AND EXISTS (FROM {table} t WHERE t.{column} = ?{same})",
            old,
            new,
        )
        tx.run(f"UPDATE {table} SET {column} = ? WHERE {column} = ?", new, old)
    tx.run("DELETE FROM follows WHERE follower = followee")
    tx.run(
        "UPDATE steps SET helps = [CASE WHEN h = $1 THEN $2 ELSE h END FOR h IN helps] "
        "WHERE list_contains(helps, $1)",
        old,
        new,
    )
    if tx.state.agent == old:
        tx.set_state(agent=new)
    tx.run("DELETE FROM accounts WHERE account = ?", old)
    tx.set_state(graph_revision=tx.revision, erased_revision=tx.revision)


def _erase(tx: Transaction, account: int, tables: Iterable[str]) -> None:
    for table, column in _REFERENCES:
        if table in tables:
            tx.run(f"DELETE FROM {table} WHERE {column} = ?", account)
    tx.set_state(graph_revision=tx.revision, erased_revision=tx.revision)


def forget(tx: Transaction, account: Account) -> None:
    """Only the time and outcome of an approach stay, which the budget and the pace need."""
    number, names = account.number, (account.id, account.username)
    _erase(tx, number, (*_GRAPH_TABLES, "relations", "sightings", "targets", "marks"))
    tx.run(
        "UPDATE accounts SET id = NULL, username = NULL, name = NULL, bio = NULL, source = NULL, "
        "state = 'forgotten' WHERE account = ?",
        number,
    )
    tx.run(
        "UPDATE interactions SET post_id = NULL, overlap = NULL, following_count = NULL, "
        "followers_count = NULL, response = NULL WHERE account = ?",
        number,
    )
    tx.run(
        "DELETE FROM recounts "
        "WHERE interaction IN (SELECT interaction FROM interactions WHERE account = ?)",
        number,
    )
    tx.run("DELETE FROM suggestions WHERE id = ? OR lower(username) = lower(?)", *names)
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
    Forgotten(tx).add(tx, *names)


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
