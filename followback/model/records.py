"""What is known of accounts and interactions, as it passes from connectors to storage."""

from dataclasses import dataclass, fields
from datetime import datetime, timedelta
from typing import Any, Literal

State = Literal["active", "protected", "suspended", "deleted"]
Side = Literal["following", "followers"]

OUTCOME_WINDOW = timedelta(days=7)


@dataclass(frozen=True, slots=True)
class Profile:
    """An account as one source saw it. None means that the source did not say."""

    id: str | None
    username: str | None = None
    following_count: int | None = None
    followers_count: int | None = None
    name: str | None = None
    bio: str | None = None
    state: State | None = None

    @property
    def label(self) -> str:
        return label(self.id, self.username)


@dataclass(frozen=True)
class Post:
    id: str
    text: str
    made_at: datetime | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Counts:
    """A field for each predictor. None means unknown."""

    following_count: int | None = None
    followers_count: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Outcome(Counts):
    """One interaction, with its features as they stood when it was sent.

    `followed_back` is None while the outcome is open. `delay_hours` is how long a yes took.
    `silent_hours` and `seen_hours` are the looks between which the answer came, in hours after
    the step: the last at which the account did not follow, and the first at which it did.
    """

    followed_back: bool | None
    overlap: int | None = None
    kind: str = "follow+repost"
    response: str | None = None
    delay_hours: float | None = None
    account_id: str | None = None
    username: str | None = None
    sent_at: datetime | None = None
    agent_id: str | None = None
    agent_following_count: int | None = None
    agent_followers_count: int | None = None
    silent_hours: float | None = None
    seen_hours: float | None = None

    @property
    def usable(self) -> bool:
        """Closed, and with the published model's features known."""
        needed = self.followed_back, self.overlap, self.following_count, self.followers_count
        return None not in needed


@dataclass(frozen=True, slots=True, kw_only=True)
class EstimatedOutcome(Outcome):
    """An outcome with what the rest of a campaign's record says about it.

    `overlap` counts the friends that are certain, and `unseen_overlap` is the expected number of
    further ones. Where a count is None, `log_counts` and `log_variances` give its likely size.

    The operator last reported answers `unreported_hours` after the step, and reported no yes for
    it. For a yes, `checked` is the share of its day's other steps that had been looked at.
    """

    unseen_overlap: float = 0.0
    log_counts: tuple[float, ...] = ()
    log_variances: tuple[float, ...] = ()
    unreported_hours: float = 0.0
    checked: float = 1.0

    @classmethod
    def of(cls, outcome: Outcome, **changes: Any) -> "EstimatedOutcome":
        return cls(**{f.name: getattr(outcome, f.name) for f in fields(outcome)} | changes)


def label(account_id: str | None, username: str | None) -> str:
    return f"@{username}" if username else account_id or "(forgotten)"
