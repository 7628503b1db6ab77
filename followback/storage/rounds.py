"""Where each round after the first began."""

from dataclasses import dataclass
from datetime import datetime

from followback.storage import ledger
from followback.storage.database import Transaction


@dataclass(frozen=True)
class Start:
    """The columns of `rounds`, which the fourth migration explains."""

    started_at: datetime
    last_interaction: int
    spent_microdollars: int


def starts(tx: Transaction) -> list[Start]:
    return tx.records(Start, "FROM rounds ORDER BY rowid")


def add(tx: Transaction, now: datetime) -> None:
    last = tx.next_number("interactions", "interaction") - 1
    tx.insert("rounds", [vars(Start(now, last, ledger.spent(tx)))])


def former_targets(tx: Transaction) -> list[int]:
    """The accounts that were targets when an earlier round approached them."""
    return tx.column(
        """SELECT account FROM interactions JOIN target_chances USING (plan, account)
        SEMI JOIN rounds ON (sent_at, interaction) <= (started_at, last_interaction)
        WHERE removed IS NULL"""
    )


def unprompted_targets(tx: Transaction) -> list[int]:
    """The targets that came after the first step: a list from that week or later lacked them."""
    return tx.column(
        """WITH first AS (SELECT min(sent_at) AS began FROM interactions
            WHERE removed IS NULL AND mode != 'imported')
        SELECT DISTINCT account FROM targets JOIN relations r USING (account), looks l, first
        WHERE r.side = 'followers' AND r.removed IS NULL AND first_seen_at > began
            AND l.side = r.side AND l.removed IS NULL AND scope NOT IN ('part', 'named')
            AND epoch(made_at) >= epoch(began) - 7 * 86400 AND made_at < first_seen_at"""
    )


def revision_before(tx: Transaction, moment: datetime) -> int:
    """Revisions have no times, so this is that of the last plan before `moment`."""
    return int(tx.value("SELECT max(revision) FROM plans WHERE created_at < ?", moment) or 0)
