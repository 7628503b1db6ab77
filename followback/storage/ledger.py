"""Every paid call, in millionths of a dollar so that sums are exact."""

from collections.abc import Mapping
from datetime import datetime

from followback.storage.database import Row, Transaction


def spent(tx: Transaction) -> int:
    return int(tx.value("SELECT coalesce(sum(units * unit_microdollars), 0) FROM ledger"))


def reserve(tx: Transaction, call: str, units: int, price: int, now: datetime) -> int:
    charge = tx.next_number("ledger", "charge")
    tx.run("INSERT INTO ledger VALUES (?, ?, ?, ?, ?, false)", charge, now, call, units, price)
    return charge


def settle(tx: Transaction, units_by_charge: Mapping[int, int]) -> None:
    for charge, units in units_by_charge.items():
        tx.run("UPDATE ledger SET units = ?, settled = true WHERE charge = ?", units, charge)


def entries(tx: Transaction) -> list[Row]:
    return tx.rows(
        "SELECT made_at, call, units, units * unit_microdollars / 1e6 AS usd, settled "
        "FROM ledger ORDER BY charge"
    )
