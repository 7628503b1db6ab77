"""Who follows the agent, and whom the agent follows, as derived from the looks."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta

from followback.model.records import Side
from followback.storage.follows import ALIVE
from followback.storage.transaction import LISTED, Transaction

_EPOCH = datetime.fromtimestamp(0, UTC)


def at(tx: Transaction, side: Side, revision: int | None = None) -> list[int]:
    return sorted(_first_seen(tx, side, revision))


def since(tx: Transaction, side: Side, revision: int | None = None) -> dict[int, datetime]:
    """The members, each with the time from which it has been seen without a break."""
    micros = _first_seen(tx, side, revision)
    return {account: _EPOCH + timedelta(microseconds=each) for account, each in micros.items()}


def _first_seen(tx: Transaction, side: Side, revision: int | None) -> dict[int, int]:
    """In microseconds, since DuckDB is slow to make datetimes."""
    query = f"SELECT account, epoch_us(first_seen_at) FROM relations WHERE {ALIVE} AND side = $2"
    return tx.mapping(query, tx.revision if revision is None else revision, side)


def replace_all(tx: Transaction, side: Side, members: Mapping[int, datetime]) -> None:
    old = since(tx, side)
    if ended := [account for account, moment in old.items() if members.get(account) != moment]:
        where = f"side = ? AND removed IS NULL AND account IN {LISTED}"
        tx.run(f"UPDATE relations SET removed = ? WHERE {where}", tx.revision, side, ended)
    begun = [(account, moment) for account, moment in members.items() if old.get(account) != moment]
    rows = [{"account": account, "first_seen_at": moment} for account, moment in begun]
    tx.insert("relations", rows, side=side, added=tx.revision)


def last_change(tx: Transaction) -> int:
    changed = "SELECT max(greatest(added, removed)) FROM relations WHERE side = 'followers'"
    return int(tx.value(changed) or 0)
