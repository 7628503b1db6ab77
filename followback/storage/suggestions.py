"""Accounts that might become targets: the targets' circle, and what `discover` found.

The found ones stay out of the graph until the operator chooses them.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from followback.model.arrays import Floats, Ints
from followback.model.records import Profile
from followback.model.response.features import FIELDS
from followback.storage import accounts
from followback.storage.forgotten import Forgotten
from followback.storage.handles import Seen
from followback.storage.transaction import Transaction

_COLUMNS = "id", "username", "name", "bio", "following_count", "followers_count"


@dataclass(frozen=True)
class Suggested:
    """`accounts` are those of the graph that have its id, or its handle and no id."""

    id: str
    username: str | None
    name: str | None
    bio: str | None
    following_count: int | None
    followers_count: int | None
    reasons: list[str]
    accounts: list[int]
    found_at: datetime


def add(tx: Transaction, profiles: Sequence[Profile], reason: str, now: datetime) -> None:
    barred = Forgotten(tx)
    known = set(tx.column("SELECT id FROM suggestions WHERE reason = ?", reason))
    fresh = {
        each.id: {column: getattr(each, column) for column in _COLUMNS}
        | {"reason": reason, "found_at": now}
        for each in profiles
        if each.state == "active"
        and each.id not in known
        and not barred.holds(each.id, each.username)
    }
    tx.insert("suggestions", list(fresh.values()))


def find(tx: Transaction, name: str) -> Profile | None:
    query = "FROM suggestions WHERE id = $1 OR lower(username) = lower(ltrim($1, '@'))"
    return next((Profile(row["id"], row["username"]) for row in tx.rows(query, name)), None)


def reasons(tx: Transaction) -> set[str]:
    return set(tx.column("SELECT DISTINCT reason FROM suggestions"))


def gathered(tx: Transaction) -> list[Suggested]:
    details = ", ".join(f"arg_max({column}, found_at) AS {column}" for column in _COLUMNS[1:])
    return tx.records(
        Suggested,
        f"""SELECT s.*, list_filter([a.account, b.account], lambda n: n IS NOT NULL) AS accounts
        FROM (SELECT id, {details}, list(reason ORDER BY reason) AS reasons,
              max(found_at) AS found_at FROM suggestions GROUP BY id) s
        LEFT JOIN accounts a ON a.id = s.id
        LEFT JOIN (FROM accounts WHERE id IS NULL) b ON lower(b.username) = lower(s.username)
        ORDER BY s.id""",
    )


def admit(tx: Transaction, names: Iterable[str], now: datetime) -> None:
    """Put the found accounts among `names` into the graph, with the counts that were paid for."""
    keys = {name.lstrip("@").lower() for name in names}
    new = [e for e in gathered(tx) if not e.accounts and keys & {e.id, (e.username or "").lower()}]
    if new:
        profiles = [Profile(**{column: getattr(e, column) for column in _COLUMNS}) for e in new]
        accounts.store(tx, profiles, "discover", now, [Seen(each.found_at) for each in new])


def looked_up(tx: Transaction) -> set[int]:
    return set(tx.column("SELECT account FROM accounts WHERE source = 'user lookup'"))


def counts(tx: Transaction) -> dict[str, Floats]:
    """By predictor and account number, and NaN where unknown."""
    columns = ", ".join(f"{name}::DOUBLE AS {name}" for name in FIELDS)
    given = tx.arrays(f"SELECT account, {columns} FROM counts WHERE removed IS NULL")
    found = {name: np.full(tx.next_number("accounts", "account"), np.nan) for name in FIELDS}
    for name, values in found.items():
        values[given["account"]] = np.ma.filled(given[name], np.nan)
    return found


def follows_of(tx: Transaction, numbers: Ints) -> tuple[Ints, Ints]:
    with tx.numbers("asked", account=numbers):
        found = tx.arrays("FROM follows WHERE removed IS NULL AND follower IN (FROM asked)")
    return found["follower"], found["followee"]


def circle(tx: Transaction) -> Mapping[str, Ints]:
    """Each `account` that is tied to a target, the closest first.

    `followed_by` counts the targets that follow it, and `follows` the targets that it follows.
    """
    return tx.arrays(
        """SELECT account, count(*) FILTER (inward) AS followed_by,
            count(*) FILTER (NOT inward) AS follows
        FROM (SELECT followee AS account, true AS inward FROM follows
              WHERE removed IS NULL AND follower IN (SELECT account FROM targets)
              UNION ALL SELECT follower, false FROM follows
              WHERE removed IS NULL AND followee IN (SELECT account FROM targets))
        WHERE account NOT IN (SELECT account FROM targets)
        GROUP BY account ORDER BY followed_by DESC, follows DESC, account"""
    )
