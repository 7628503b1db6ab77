"""The times at which a day's steps were put before the operator."""

from dataclasses import dataclass
from datetime import datetime

from followback.storage.transaction import Transaction

_LATEST = "opened_at = (SELECT max(opened_at) FROM sittings)"


@dataclass(frozen=True)
class Sitting:
    """The columns of `sittings`, which the second migration explains."""

    opened_at: datetime
    seen_at: datetime | None
    left_over: bool = False
    excused: bool = False


def history(tx: Transaction) -> list[Sitting]:
    return tx.records(Sitting, "FROM sittings ORDER BY opened_at")


def latest(tx: Transaction) -> Sitting | None:
    return next(reversed(history(tx)), None)


def add(tx: Transaction, sitting: Sitting) -> None:
    tx.insert("sittings", [vars(sitting)])


def see(tx: Transaction, now: datetime) -> None:
    tx.run(f"UPDATE sittings SET seen_at = ? WHERE {_LATEST}", now)


def close(tx: Transaction, *, left_over: bool) -> None:
    tx.run(f"UPDATE sittings SET left_over = ? AND NOT excused WHERE {_LATEST}", left_over)


def excuse(tx: Transaction) -> None:
    tx.run(f"UPDATE sittings SET excused = true WHERE {_LATEST}")
