"""The table `runs`: a log of operations and their failures."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from followback.messages import Message
from followback.storage.database import Database
from followback.storage.transaction import Transaction

_MESSAGE = "_message"


@dataclass(frozen=True)
class Run:
    ended_at: datetime
    operation: str
    summary: str
    parameters: str
    failed: bool
    trigger: str

    @property
    def facts(self) -> Any:
        return json.loads(self.parameters)

    @property
    def message(self) -> str:
        """The summary, with its code and remedy if they were stored."""
        saved = self.facts.get(_MESSAGE)
        return Message.from_json(saved) if saved else self.summary


def add(
    tx: Transaction,
    operation: str,
    summary: str,
    *,
    failed: bool = False,
    trigger: str = "direct",
    parameters: Mapping[str, object] | None = None,
) -> None:
    # A scheduler that meets the same failure every minute should leave one row, not thousands.
    if failed:
        tx.run(
            "DELETE FROM runs WHERE failed AND operation = ? AND summary = ?", operation, summary
        )
    if isinstance(summary, Message):
        parameters = {**(parameters or {}), _MESSAGE: summary.to_json()}
    values = datetime.now(UTC), operation, trigger, json.dumps(parameters or {}), failed, summary
    tx.run("INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?)", *values)


def last_attempt(tx: Transaction, operation: str) -> Run | None:
    """The latest success, or failure that must not be repeated before its interval is over."""
    counts = "operation = ? AND (NOT failed OR contains(parameters, 'started_at'))"
    return tx.record(Run, f"FROM runs WHERE {counts} ORDER BY ended_at DESC LIMIT 1", operation)


def resolve(
    database: Database, operation: str, before: datetime | None = None, trigger: str = "%"
) -> None:
    """Drop the failures that a success has mended."""
    before = before or datetime.now(UTC)
    mended = "FROM runs WHERE failed AND operation = ? AND ended_at < ? AND trigger LIKE ?"
    with database.read() as tx:
        if not tx.rows(mended, operation, before, trigger):
            return
    with database.write() as tx:
        tx.run(f"DELETE {mended}", operation, before, trigger)


def failures(tx: Transaction) -> list[Run]:
    """The latest five that no success has followed."""
    return tx.records(Run, "FROM runs WHERE failed ORDER BY ended_at DESC LIMIT 5")
