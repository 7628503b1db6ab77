"""Accounts that `discover` found. They stay out of the graph until the operator chooses them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from followback.model.records import Profile
from followback.storage.database import Transaction
from followback.storage.forgotten import Forgotten

_COLUMNS = "id", "username", "name", "bio", "following_count", "followers_count"


@dataclass(frozen=True)
class Suggested:
    """`account` is its number, if it is in the graph too."""

    id: str
    username: str | None
    name: str | None
    bio: str | None
    following_count: int | None
    followers_count: int | None
    reasons: list[str]
    account: int | None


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
    details = ", ".join(f"arg_max(s.{column}, found_at) AS {column}" for column in _COLUMNS[1:])
    return tx.records(
        Suggested,
        f"SELECT id, {details}, list(reason ORDER BY reason) AS reasons, min(account) AS account "
        "FROM suggestions s LEFT JOIN accounts USING (id) GROUP BY id ORDER BY id",
    )
