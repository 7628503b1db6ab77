"""Where each round after the first began, and who came to follow in them."""

from dataclasses import dataclass
from datetime import datetime

from followback.storage import ledger
from followback.storage.transaction import Transaction


@dataclass(frozen=True)
class Start:
    """The columns of `rounds`, which the fourth migration explains."""

    started_at: datetime
    last_interaction: int
    spent_microdollars: int


@dataclass(frozen=True)
class Follower:
    account: int
    first_seen_at: datetime
    is_news: bool  # recorded since the visit, and seen in this round
    came_later: bool  # after the first step: a list from that week or later lacked them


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


def followers(tx: Transaction, visit: datetime) -> dict[int, Follower]:
    """Of the targets and the approached. Revisions have no times, so a plan's dates the `visit`."""
    found = tx.records(
        Follower,
        """SELECT account, first_seen_at,
            added > (SELECT coalesce(max(revision), 0) FROM plans WHERE created_at < ?)
                AND first_seen_at >= ALL (SELECT started_at FROM rounds) AS is_news,
            first_seen_at > began AND EXISTS (FROM looks l WHERE l.side = 'followers'
                AND l.removed IS NULL AND scope NOT IN ('part', 'named')
                AND epoch(made_at) >= epoch(began) - 7 * 86400 AND made_at < first_seen_at
            ) AS came_later
        FROM relations, (SELECT min(sent_at) AS began FROM interactions
            WHERE removed IS NULL AND mode != 'imported')
        WHERE side = 'followers' AND removed IS NULL
            AND account IN (SELECT account FROM targets UNION SELECT account FROM interactions)""",
        visit,
    )
    return {each.account: each for each in found}
