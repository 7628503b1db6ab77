"""What ran, and what failed."""

import json
from collections.abc import Mapping
from datetime import UTC, datetime

from followback.storage.database import Row, Transaction


def add(
    tx: Transaction,
    operation: str,
    summary: str,
    *,
    failed: bool = False,
    trigger: str = "direct",
    parameters: Mapping[str, object] | None = None,
) -> None:
    # A clock that meets the same failure every minute should leave one row, not thousands.
    if failed:
        tx.run(
            "DELETE FROM runs WHERE failed AND operation = ? AND summary = ?", operation, summary
        )
    values = datetime.now(UTC), operation, trigger, json.dumps(parameters or {}), failed, summary
    tx.run("INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?)", *values)


def last_success(tx: Transaction, operation: str) -> Row | None:
    return tx.row(
        "FROM runs WHERE NOT failed AND operation = ? ORDER BY ended_at DESC LIMIT 1", operation
    )


def failures(tx: Transaction, most: int = 5) -> list[Row]:
    return tx.rows("FROM runs WHERE failed ORDER BY ended_at DESC LIMIT ?", most)
