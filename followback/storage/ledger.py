"""Every paid call, in millionths of a dollar so that sums are exact."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from followback.storage.transaction import Transaction


@dataclass(frozen=True)
class Charge:
    made_at: datetime
    call: str
    units: int
    unit_microdollars: int
    settled: bool

    @property
    def usd(self) -> float:
        return self.units * self.unit_microdollars / 1e6


def spent(tx: Transaction) -> int:
    return int(tx.value("SELECT coalesce(sum(units * unit_microdollars), 0) FROM ledger"))


def reserve(tx: Transaction, call: str, units: int, price: int, now: datetime) -> int:
    charge = tx.next_number("ledger", "charge")
    tx.run("INSERT INTO ledger VALUES (?, ?, ?, ?, ?, false)", charge, now, call, units, price)
    return charge


def settle(tx: Transaction, units_by_charge: Mapping[int, int]) -> None:
    for charge, units in units_by_charge.items():
        tx.run("UPDATE ledger SET units = ?, settled = true WHERE charge = ?", units, charge)


def entries(tx: Transaction) -> list[Charge]:
    return tx.records(Charge, "FROM ledger ORDER BY charge")


def replace_all(tx: Transaction, charges: Sequence[Charge]) -> None:
    tx.run("DELETE FROM ledger")
    tx.insert("ledger", [vars(each) | {"charge": at} for at, each in enumerate(charges, 1)])
