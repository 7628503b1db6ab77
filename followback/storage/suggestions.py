"""Accounts that `discover` found. They stay out of the graph until the operator chooses them."""

from collections.abc import Sequence
from datetime import datetime

from followback.model.records import Profile
from followback.storage.accounts import digests
from followback.storage.database import Row, Transaction

_COLUMNS = "id", "username", "name", "bio", "following_count", "followers_count"


def add(tx: Transaction, profiles: Sequence[Profile], reason: str, now: datetime) -> None:
    barred = set(tx.column("FROM forgotten"))
    known = set(tx.column("SELECT id FROM suggestions WHERE reason = ?", reason))
    fresh = {
        each.id: {column: getattr(each, column) for column in _COLUMNS}
        | {"reason": reason, "found_at": now}
        for each in profiles
        if each.state == "active"
        and each.id not in known
        and not barred & digests(each.id, each.username)
    }
    tx.insert("suggestions", list(fresh.values()))


def find(tx: Transaction, name: str) -> Profile | None:
    row = tx.row("FROM suggestions WHERE id = $1 OR lower(username) = lower(ltrim($1, '@'))", name)
    return Profile(row["id"], row["username"]) if row else None


def reasons(tx: Transaction) -> set[str]:
    return set(tx.column("SELECT DISTINCT reason FROM suggestions"))


def gathered(tx: Transaction) -> list[Row]:
    """A row an account, with all its reasons and its number if it has one."""
    details = ", ".join(f"arg_max(s.{column}, found_at) AS {column}" for column in _COLUMNS[1:])
    return tx.rows(
        f"SELECT id, {details}, list(reason ORDER BY reason) AS reasons, min(account) AS account "
        "FROM suggestions s LEFT JOIN accounts USING (id) GROUP BY id ORDER BY id"
    )
