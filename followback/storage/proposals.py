"""Steps that have been put before the operator, and their approvals."""

from collections.abc import Sequence
from datetime import datetime

from followback.storage.database import Row, Transaction


def of_mode(tx: Transaction, mode: str) -> dict[int, Row]:
    rows = tx.rows("FROM proposals WHERE mode = ? ORDER BY proposed_at, rowid", mode)
    return {row["account"]: row for row in rows}


def add(tx: Transaction, proposal: Row) -> None:
    remove(tx, [proposal["account"]])
    tx.insert("proposals", [proposal])


def remove(tx: Transaction, accounts: Sequence[int]) -> None:
    with tx.numbers("gone", account=accounts):
        tx.run("DELETE FROM proposals WHERE account IN (FROM gone)")


def approve(tx: Transaction, account: int, until: datetime) -> None:
    tx.run("UPDATE proposals SET approved_until = ? WHERE account = ?", until, account)


def drop_post(tx: Transaction, account: int) -> None:
    tx.run("UPDATE proposals SET post_id = NULL, post_text = NULL WHERE account = ?", account)
