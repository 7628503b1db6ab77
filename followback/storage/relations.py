"""Who follows the agent, and whom the agent follows."""

from collections.abc import Sequence
from datetime import datetime

from followback.model.records import Side
from followback.storage.database import Transaction
from followback.storage.follows import ALIVE


def at(tx: Transaction, side: Side, revision: int) -> list[int]:
    return tx.column(
        f"SELECT account FROM relations WHERE {ALIVE} AND side = $2 ORDER BY account",
        revision,
        side,
    )


def add(tx: Transaction, side: Side, accounts: Sequence[int], seen_at: datetime) -> None:
    if not accounts:
        return
    with tx.numbers("present", account=accounts):
        tx.run(
            """INSERT INTO relations SELECT DISTINCT account, $1, $2, $3, NULL FROM present
            WHERE account >= 0 AND account NOT IN (
                SELECT account FROM relations WHERE side = $1 AND removed IS NULL)""",
            side,
            seen_at,
            tx.revision,
        )


def remove(tx: Transaction, side: Side, accounts: Sequence[int], absent_at: datetime) -> None:
    """A relation first seen after `absent_at` is newer than the news of its absence, and stays."""
    if not accounts:
        return
    with tx.numbers("absent", account=accounts):
        tx.run(
            "UPDATE relations SET removed = ? WHERE side = ? AND removed IS NULL "
            "AND first_seen_at <= ? AND account IN (FROM absent)",
            tx.revision,
            side,
            absent_at,
        )


def last_change(tx: Transaction) -> int:
    changed = "SELECT max(greatest(added, removed)) FROM relations WHERE side = 'followers'"
    return int(tx.value(changed) or 0)


def followers_since(tx: Transaction) -> dict[int, datetime]:
    rows = tx.rows("FROM relations WHERE side = 'followers' AND removed IS NULL")
    return {row["account"]: row["first_seen_at"] for row in rows}
