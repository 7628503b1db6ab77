"""Who follows the agent, and whom the agent follows, as derived from the looks."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta

from followback.model.records import Side
from followback.storage.database import Transaction
from followback.storage.follows import ALIVE

_EPOCH = datetime.fromtimestamp(0, UTC)


def at(tx: Transaction, side: Side, revision: int | None = None) -> list[int]:
    return tx.column(
        f"SELECT account FROM relations WHERE {ALIVE} AND side = $2 ORDER BY account",
        tx.revision if revision is None else revision,
        side,
    )


def since(tx: Transaction, side: Side, revision: int | None = None) -> dict[int, datetime]:
    """The members, each with the time from which it has been seen without a break."""
    found = tx.arrays(
        "SELECT account, epoch_us(first_seen_at) AS micros FROM relations "
        f"WHERE {ALIVE} AND side = $2",
        tx.revision if revision is None else revision,
        side,
    )
    pairs = zip(found["account"].tolist(), found["micros"].tolist(), strict=True)
    return {account: _EPOCH + timedelta(microseconds=micros) for account, micros in pairs}


def replace_all(tx: Transaction, side: Side, members: Mapping[int, datetime]) -> None:
    old = since(tx, side)
    if ended := [account for account, moment in old.items() if members.get(account) != moment]:
        with tx.numbers("ended", account=ended):
            tx.run(
                "UPDATE relations SET removed = ? "
                "WHERE side = ? AND removed IS NULL AND account IN (FROM ended)",
                tx.revision,
                side,
            )
    tx.insert(
        "relations",
        [
            {"account": account, "side": side, "first_seen_at": moment, "added": tx.revision}
            for account, moment in members.items()
            if old.get(account) != moment
        ],
    )


def last_change(tx: Transaction) -> int:
    changed = "SELECT max(greatest(added, removed)) FROM relations WHERE side = 'followers'"
    return int(tx.value(changed) or 0)
