"""What the operator saw on profiles, and the shortlist of profiles that are worth a look."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from followback.storage.transaction import Transaction

Verdict = Literal["famous", "inactive", "not-for-me", "followed"]


@dataclass(frozen=True, kw_only=True)
class Vetting:
    """The ranges are names in `RANGES`. What else it changed has the revision `added` too."""

    account: int
    verdict: Verdict | None
    following_range: str | None
    followers_range: str | None
    added: int


@dataclass(frozen=True, kw_only=True)
class Shortlisted:
    """`most_followers` is by range of following: with more, no step is worth it. None is any."""

    account: int
    planned: bool
    most_followers: list[float | None]


def add(tx: Transaction, vetting: Vetting) -> None:
    tx.insert("vettings", [vars(vetting)])


def withdraw(tx: Transaction, vetting: Vetting) -> None:
    query = "UPDATE vettings SET removed = ? WHERE account = ? AND added = ?"
    tx.run(query, tx.revision, vetting.account, vetting.added)


def standing(tx: Transaction, revision: int | None = None) -> list[Vetting]:
    """Oldest first."""
    return tx.records(
        Vetting,
        "FROM vettings WHERE added <= $1 AND (removed IS NULL OR removed > $1) ORDER BY added",
        tx.revision if revision is None else revision,
    )


def ranges(tx: Transaction, revision: int | None = None) -> dict[str, dict[int, str]]:
    """By predictor and account, the name of the range that was given last."""
    found = standing(tx, revision)
    return {
        "following_count": {e.account: e.following_range for e in found if e.following_range},
        "followers_count": {e.account: e.followers_range for e in found if e.followers_range},
    }


def sized(tx: Transaction) -> set[int]:
    """The accounts that need no look: they have both counts, or a rough number of followers."""
    query = """SELECT account FROM counts
        WHERE removed IS NULL AND following_count IS NOT NULL AND followers_count IS NOT NULL
        UNION SELECT account FROM vettings WHERE removed IS NULL AND followers_range IS NOT NULL"""
    return set(tx.column(query))


def last_change(tx: Transaction) -> int:
    return int(tx.value("SELECT max(greatest(added, removed)) FROM vettings") or 0)


def shortlist(tx: Transaction) -> dict[int, Shortlisted]:
    """Best first."""
    found = tx.records(Shortlisted, "FROM shortlist ORDER BY place")
    return {each.account: each for each in found}


def set_shortlist(tx: Transaction, entries: Sequence[Shortlisted]) -> None:
    tx.run("DELETE FROM shortlist")
    tx.insert("shortlist", [vars(each) | {"place": at} for at, each in enumerate(entries)])
