"""The table `runs`: a log of operations and their failures."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime

from followback.messages import Message
from followback.storage.database import Transaction

_MESSAGE = "_message"


@dataclass(frozen=True)
class Run:
    ended_at: datetime
    operation: str
    summary: str
    parameters: str

    @property
    def message(self) -> str:
        """The summary, with its code and remedy if they were stored."""
        saved = json.loads(self.parameters).get(_MESSAGE)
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


def last_success(tx: Transaction, operation: str) -> Run | None:
    return tx.record(
        Run,
        "FROM runs WHERE NOT failed AND operation = ? ORDER BY ended_at DESC LIMIT 1",
        operation,
    )


def failures(tx: Transaction) -> list[Run]:
    """The latest five."""
    return tx.records(Run, "FROM runs WHERE failed ORDER BY ended_at DESC LIMIT 5")
