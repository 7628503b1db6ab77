"""The outcome rule: what an account's sightings say of the step that approached it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from followback.model.records import OUTCOME_WINDOW


@dataclass(frozen=True, slots=True)
class SentStep:
    """`stated` and `stated_seen_at` are the outcome as an imported log or schema 1 gave it."""

    account: int
    sent_at: datetime
    stated: bool | None = None
    stated_seen_at: datetime | None = None


@dataclass(frozen=True, slots=True)
class Sighting:
    """`old` is true for a sighting migrated from schema 1, whose outcomes allow for it already."""

    at: datetime
    present: bool
    old: bool = False


@dataclass(frozen=True, slots=True)
class DerivedOutcome:
    """The answer came after `silent_at` and by `seen_at`. `followed_back` is None while open.

    `moot` marks an account that followed before the step. A yes is `seen_fairly`, or
    `closed_fairly`, once a look that could have shown noes has come as late. Until then, learning
    from it would count the yeses and miss the noes.
    """

    followed_back: bool | None = None
    silent_at: datetime | None = None
    seen_at: datetime | None = None
    moot: bool = False
    seen_fairly: bool = True
    closed_fairly: bool = True


def answer(
    approach: SentStep, history: Sequence[Sighting], checked_at: datetime | None, now: datetime
) -> DerivedOutcome | None:
    """`history` is in order of time. None leaves a stated outcome as it is."""
    sent, closes = approach.sent_at, approach.sent_at + OUTCOME_WINDOW
    if approach.stated is not None:
        history = [each for each in history if not each.old]
    before = [each for each in history if each.at < sent]
    after = history[len(before) :]
    if before and before[-1].present and (not after or after[0].present):
        return DerivedOutcome(moot=True)
    yeses = [each.at for each in after if each.present]
    if approach.stated or (approach.stated is False and not yeses):
        return None
    if approach.stated_seen_at:
        yeses.append(approach.stated_seen_at)
    seen_at = min(yeses, default=None)
    noes = [each.at for each in after if not each.present and (not seen_at or each.at < seen_at)]
    if approach.stated is False and seen_at and seen_at > closes:
        noes.append(closes)
    silent_at = max(noes, default=None)
    if silent_at and silent_at >= closes:
        return DerivedOutcome(False, silent_at, seen_at, seen_fairly=_covers(checked_at, seen_at))
    if seen_at is None:
        return DerivedOutcome(None, silent_at)
    return DerivedOutcome(
        True if now >= closes else None,
        silent_at,
        seen_at,
        seen_fairly=_covers(checked_at, seen_at),
        closed_fairly=now < closes or _covers(checked_at, max(closes, seen_at)),
    )


def _covers(checked_at: datetime | None, moment: datetime | None) -> bool:
    return moment is None or (checked_at is not None and checked_at >= moment)
