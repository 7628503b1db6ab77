"""The log of approaches, and the answers that were derived for them."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from datetime import datetime, timedelta
from typing import Literal

from followback.model.evidence.outcomes import DerivedOutcome, SentStep
from followback.model.records import OUTCOME_WINDOW, Counts, Outcome
from followback.storage.follows import ALIVE
from followback.storage.transaction import Transaction

Mode = Literal["simulated", "assisted", "api", "imported"]
_HOUR = timedelta(hours=1)
_LONGEST_BLIND_SPELL = 48 * _HOUR


@dataclass(frozen=True, kw_only=True)
class NewInteraction(Counts):
    """An approach as it is stored. Its outcome is only what a log or schema 1 stated.

    Another agent's has a `fingerprint` in place of an `account`.
    """

    account: int | None
    mode: Mode
    state: Literal["sending", "sent", "unsent"] = "sent"
    kind: str
    sent_at: datetime | None
    fingerprint: str | None = None
    plan: int | None = None
    post_id: str | None = None
    overlap: int | None = None
    agent_id: str | None = None
    agent_following_count: int | None = None
    agent_followers_count: int | None = None
    predicted: float | None = None
    response: str | None = None
    followed_back: bool | None = None
    first_seen_at: datetime | None = None
    delay_hours: float | None = None


@dataclass(frozen=True, kw_only=True)
class Interaction(NewInteraction):
    """An approach with its account's names and state, and its outcome as the evidence has it."""

    interaction: int
    account_id: str | None
    username: str | None
    is_active: bool
    silent_at: datetime | None
    moot: bool
    seen_fairly: bool
    closed_fairly: bool

    @property
    def is_open(self) -> bool:
        return self.followed_back is None and not self.moot

    @property
    def said_yes(self) -> bool:
        """It followed in time, though the outcome may not have closed yet."""
        return bool(self.first_seen_at if self.is_open else self.followed_back)

    def is_in_its_week(self, now: datetime) -> bool:
        """A follow at `now` would still count as its answer."""
        return self.sent_at is not None and now < self.sent_at + OUTCOME_WINDOW

    @property
    def outcome(self) -> Outcome:
        shared = {f.name: getattr(self, f.name) for f in fields(Outcome) if hasattr(self, f.name)}
        return Outcome(
            **shared,
            silent_hours=self._hours_to(self.silent_at),
            seen_hours=self._hours_to(self.first_seen_at),
        )

    def _hours_to(self, moment: datetime | None) -> float | None:
        return (moment - self.sent_at) / _HOUR if moment and self.sent_at else None


@dataclass(frozen=True, kw_only=True)
class StoredInteraction(NewInteraction):
    """`removed` is set once it was undone, or is known not to have reached the network."""

    interaction: int
    removed: int | None


def add(tx: Transaction, entries: Sequence[NewInteraction]) -> int:
    """Return the number of the first."""
    first = tx.next_number("interactions", "interaction")
    rows = [
        {each.name: getattr(entry, each.name) for each in fields(NewInteraction)}
        | {"interaction": number, "closed": None if entry.followed_back is None else tx.revision}
        for number, entry in enumerate(entries, first)
    ]
    tx.insert("interactions", rows, added=tx.revision)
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


def state_outcome(tx: Transaction, interaction: int, followed_back: bool) -> None:
    """Store what a log says of an approach that had no stated outcome."""
    tx.run(
        "UPDATE interactions SET followed_back = ?, closed = ? WHERE interaction = ?",
        followed_back,
        tx.revision,
        interaction,
    )


def stored(tx: Transaction) -> list[StoredInteraction]:
    """Every row as it was written, withdrawn ones too."""
    return tx.records(StoredInteraction, "FROM interactions ORDER BY interaction")


def log(tx: Transaction, revision: int | None = None) -> list[Interaction]:
    """The interactions as they stood at a revision, oldest first.

    A yes came between two looks: its delay is their midpoint, unless they are too far apart.
    """
    silent, seen = "epoch(coalesce(silent_at, sent_at))", "epoch(seen_at)"
    blind = _LONGEST_BLIND_SPELL.total_seconds()
    return tx.records(
        Interaction,
        f"""SELECT i.* EXCLUDE (overlap, followed_back, first_seen_at, delay_hours),
            if(r.added IS NULL, i.overlap, r.overlap) AS overlap,
            CASE WHEN moot IS NOT NULL THEN d.followed_back WHEN closed <= $1 THEN i.followed_back
                END AS followed_back,
            if(moot IS NULL, first_seen_at, seen_at) AS first_seen_at,
            CASE WHEN moot IS NULL OR seen_at = first_seen_at THEN delay_hours
                WHEN {seen} - {silent} <= {blind}
                THEN (({seen} + {silent}) / 2 - epoch(sent_at)) / 3600 END AS delay_hours,
            silent_at, coalesce(moot, false) AS moot, coalesce(seen_fairly, true) AS seen_fairly,
            coalesce(closed_fairly, true) AS closed_fairly,
            coalesce(id, username) AS account_id, username,
            coalesce(a.state = 'active', false) AS is_active
        FROM (FROM interactions WHERE {ALIVE}) i
        LEFT JOIN (FROM answers WHERE {ALIVE}) d USING (interaction)
        LEFT JOIN (FROM recounts WHERE {ALIVE}) r USING (interaction)
        LEFT JOIN accounts a USING (account)
        ORDER BY interaction""",
        tx.revision if revision is None else revision,
    )


def of_account(tx: Transaction, account: int) -> Interaction | None:
    if account not in approached(tx):  # far quicker to ask than the log
        return None
    return next(each for each in log(tx) if each.account == account)


def awaiting(tx: Transaction) -> list[Interaction]:
    """The open ones that can still be answered."""
    return [each for each in log(tx) if each.is_open and each.sent_at and each.is_active]


def in_doubt(tx: Transaction) -> list[StoredInteraction]:
    """The sends whose fate is not known, to accounts that can still be asked about."""
    return tx.records(
        StoredInteraction,
        "FROM interactions WHERE removed IS NULL AND state = 'sending' "
        "AND account IN (SELECT account FROM accounts WHERE state = 'active') ORDER BY interaction",
    )


def answerable(tx: Transaction) -> dict[int, SentStep]:
    """By interaction. A forgotten account has no sightings left, so its answer stays as it was."""
    rows = tx.rows(
        """SELECT interaction, account, sent_at, followed_back AS stated,
            first_seen_at AS stated_seen_at
        FROM interactions WHERE removed IS NULL AND state = 'sent' AND sent_at IS NOT NULL
        AND account IN (SELECT account FROM accounts WHERE coalesce(id, username) IS NOT NULL)
        ORDER BY interaction"""
    )
    return {row.pop("interaction"): SentStep(**row) for row in rows}


def answers(tx: Transaction) -> dict[int, DerivedOutcome]:
    rows = tx.rows("SELECT * EXCLUDE (added, removed) FROM answers WHERE removed IS NULL")
    return {row.pop("interaction"): DerivedOutcome(**row) for row in rows}


def set_answers(tx: Transaction, derived: Mapping[int, DerivedOutcome | None]) -> None:
    """Earlier answers stay, with the revisions between which they held."""
    old = answers(tx) if derived else {}
    changed = {number: each for number, each in derived.items() if old.get(number) != each}
    rows = [asdict(each) | {"interaction": number} for number, each in changed.items() if each]
    tx.retire("answers", "interaction", [number for number in changed if number in old])
    tx.insert("answers", rows, added=tx.revision)


def budget_used(tx: Transaction) -> int:
    return len(own_times(tx))


def last_sent(tx: Transaction) -> int:
    """The revision at which a step was last added or withdrawn."""
    return int(tx.value("SELECT max(greatest(added, removed)) FROM interactions") or 0)


def last_answer(tx: Transaction) -> int:
    """The revision at which an answer, or the overlap that it is weighed by, last changed."""
    changes = "SELECT added, removed FROM answers UNION ALL SELECT added, removed FROM recounts"
    return int(tx.value(f"SELECT max(greatest(added, removed)) FROM ({changes})") or 0)


def last_report(tx: Transaction, revision: int) -> datetime | None:
    """When the operator last marked an answer, or gave a part of their followers."""
    moment: datetime | None = tx.value(
        f"SELECT max(made_at) FROM looks WHERE {ALIVE} AND side = 'followers' AND "
        "(source = 'operator' OR (source = 'file' AND scope = 'part' AND detail IS NOT NULL))",
        revision,
    )
    return moment


def outcomes(tx: Transaction, revision: int | None = None) -> list[Outcome]:
    return [each.outcome for each in log(tx, revision)]


def own_times(tx: Transaction) -> list[datetime]:
    """When this campaign's own steps were taken, in order."""
    return tx.column(
        "SELECT sent_at FROM interactions WHERE removed IS NULL AND mode != 'imported' "
        "ORDER BY sent_at"
    )


def approached(tx: Transaction) -> set[int]:
    return set(tx.column("SELECT account FROM interactions WHERE removed IS NULL AND account > 0"))


def sent_times(tx: Transaction) -> list[datetime]:
    return tx.column(
        "SELECT sent_at FROM interactions WHERE removed IS NULL AND account IS NOT NULL "
        "AND sent_at IS NOT NULL ORDER BY sent_at"
    )
