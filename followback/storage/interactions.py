"""The log of approaches and their outcomes."""

from collections.abc import Sequence
from dataclasses import fields
from datetime import datetime, timedelta

from followback.model.records import OUTCOME_WINDOW, Outcome
from followback.storage.database import Row, Transaction
from followback.storage.follows import ALIVE

_LONGEST_BLIND_SPELL = timedelta(hours=48)


def add(tx: Transaction, rows: Sequence[Row]) -> int:
    """Return the number of the first."""
    first = tx.next_number("interactions", "interaction")
    tx.insert(
        "interactions",
        [
            row
            | {"interaction": first + at, "added": tx.revision}
            | {"closed": None if row.get("followed_back") is None else tx.revision}
            for at, row in enumerate(rows)
        ],
    )
    return first


def confirm(tx: Transaction, interaction: int, kind: str) -> None:
    tx.run(
        "UPDATE interactions SET state = 'sent', kind = $1, "
        "post_id = if($1 = 'follow', NULL, post_id) WHERE interaction = $2",
        kind,
        interaction,
    )


def withdraw(tx: Transaction, interaction: int) -> None:
    """It is known not to have reached the network."""
    tx.run(
        "UPDATE interactions SET state = 'unsent', removed = ? WHERE interaction = ?",
        tx.revision,
        interaction,
    )


def close(tx: Transaction, interaction: int, followed_back: bool) -> None:
    tx.run(
        "UPDATE interactions SET followed_back = ?, closed = ? WHERE interaction = ?",
        followed_back,
        tx.revision,
        interaction,
    )


def log(tx: Transaction, revision: int | None = None) -> list[Row]:
    """The interactions as they stood at a revision, oldest first, with their accounts' names."""
    return tx.rows(
        f"""SELECT i.* REPLACE (if(closed <= $1, followed_back, NULL) AS followed_back),
            coalesce(id, username) AS account_id, username
        FROM (FROM interactions WHERE {ALIVE}) i LEFT JOIN accounts a USING (account)
        ORDER BY interaction""",
        tx.revision if revision is None else revision,
    )


def budget_used(tx: Transaction) -> int:
    return int(
        tx.value("SELECT count(*) FROM interactions WHERE removed IS NULL AND mode != 'imported'")
    )


def last_sent(tx: Transaction) -> int:
    """The revision at which a step was last added or withdrawn."""
    return int(tx.value("SELECT max(greatest(added, removed)) FROM interactions") or 0)


def awaiting(tx: Transaction) -> list[Row]:
    """The open ones that can still be answered."""
    return tx.rows(
        "FROM interactions WHERE removed IS NULL AND closed IS NULL AND sent_at IS NOT NULL "
        "AND account IN (SELECT account FROM accounts WHERE state = 'active') ORDER BY interaction"
    )


def outcomes(tx: Transaction, revision: int | None = None) -> list[Outcome]:
    return [as_outcome(row) for row in log(tx, revision)]


def as_outcome(row: Row) -> Outcome:
    return Outcome(
        **{field.name: row[field.name] for field in fields(Outcome) if field.name in row}
    )


def sent_times(tx: Transaction) -> list[datetime]:
    return tx.column(
        "SELECT sent_at FROM interactions WHERE removed IS NULL AND account IS NOT NULL "
        "AND sent_at IS NOT NULL ORDER BY sent_at"
    )


def note_answers(tx: Transaction, checked: Sequence[int], looked_at: datetime) -> int:
    """After a look at the `checked` accounts, note new yeses and close what is 7 days old.

    A yes came between this look and the last: its delay is the midpoint, unless they are too far
    apart to say. Returns how many outcomes were closed.
    """
    follower = "(SELECT account FROM relations WHERE side = 'followers' AND removed IS NULL)"
    looked = (
        "removed IS NULL AND closed IS NULL AND state = 'sent' AND sent_at <= $1 "
        "AND account IN (FROM checked)"
    )
    with tx.numbers("checked", account=checked):
        since = "greatest(sent_at, (SELECT observed_at FROM campaign))"
        tx.run(
            f"""UPDATE interactions SET first_seen_at = $1,
            delay_hours = if(epoch($1) - epoch({since}) <= $2,
                ((epoch($1) + epoch({since})) / 2 - epoch(sent_at)) / 3600, NULL)
            WHERE {looked} AND first_seen_at IS NULL AND account IN {follower}""",
            looked_at,
            _LONGEST_BLIND_SPELL.total_seconds(),
        )
        closed = tx.run(
            f"UPDATE interactions SET closed = $2, followed_back = account IN {follower} "
            f"WHERE {looked} AND sent_at <= $3",
            looked_at,
            tx.revision,
            looked_at - OUTCOME_WINDOW,
        )
    tx.set_state(observed_at=max(looked_at, tx.state["observed_at"] or looked_at))
    return closed
