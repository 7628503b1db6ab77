"""What one reading of the agent's followers leaves for the next."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from followback.storage.transaction import Transaction

Ordering = Literal["newest first", "other", "unknown"]


@dataclass(frozen=True)
class Reading:
    """`head` are the first accounts of the list, in its order. The count is the profile's."""

    read_at: datetime
    followers_count: int
    head: list[int]
    ordering: Ordering


def last(tx: Transaction) -> Reading | None:
    return tx.record(Reading, "FROM last_reading")


def save(tx: Transaction, reading: Reading) -> None:
    tx.run("DELETE FROM last_reading")
    tx.insert("last_reading", [vars(reading)])
