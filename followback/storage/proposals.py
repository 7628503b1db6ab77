"""Steps that have been put before the operator, and their approvals."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from followback.storage.database import Transaction


@dataclass(frozen=True, kw_only=True)
class Proposal:
    account: int
    mode: str
    proposed_at: datetime
    post_id: str | None = None
    post_text: str | None = None
    post_at: datetime | None = None
    approved_until: datetime | None = None

    def is_approved(self, now: datetime) -> bool:
        return self.approved_until is not None and now < self.approved_until


def of_mode(tx: Transaction, mode: str) -> dict[int, Proposal]:
    found = tx.records(Proposal, "FROM proposals WHERE mode = ? ORDER BY proposed_at, rowid", mode)
    return {each.account: each for each in found}


def add(tx: Transaction, proposal: Proposal) -> None:
    remove(tx, [proposal.account])
    tx.insert("proposals", [vars(proposal)])


def remove_all(tx: Transaction) -> None:
    tx.run("DELETE FROM proposals")


def remove(tx: Transaction, accounts: Sequence[int]) -> None:
    with tx.numbers("gone", account=accounts):
        tx.run("DELETE FROM proposals WHERE account IN (FROM gone)")


def approve(tx: Transaction, account: int, until: datetime) -> None:
    tx.run("UPDATE proposals SET approved_until = ? WHERE account = ?", until, account)


def drop_post(tx: Transaction, account: int) -> None:
    tx.run(
        "UPDATE proposals SET post_id = NULL, post_text = NULL, post_at = NULL WHERE account = ?",
        account,
    )


def renew(tx: Transaction, accounts: Sequence[int], now: datetime) -> None:
    with tx.numbers("renewed", account=accounts):
        tx.run("UPDATE proposals SET proposed_at = ? WHERE account IN (FROM renewed)", now)
