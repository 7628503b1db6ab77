"""Reporting bias: people who mark answers by hand report yeses more readily than noes."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np

from followback.model.records import EstimatedOutcome, Outcome
from followback.model.response.delays import USUAL_DELAY, WINDOW_HOURS

_WHOLLY_CHECKED = 0.9


def with_reporting(outcomes: Sequence[Outcome], reported_at: datetime | None) -> list[Outcome]:
    """Add what the likelihood needs. `reported_at` is the last word that was not a whole list."""
    if reported_at is None:
        return list(outcomes)
    unreported = {}
    for at, each in enumerate(outcomes):
        if _is_own(each) and each.sent_at and each.followed_back is None and not _is_yes(each):
            hours = min((reported_at - each.sent_at) / timedelta(hours=1), WINDOW_HOURS)
            if hours > (each.silent_hours or 0):
                unreported[at] = hours
    peers = _peers_covered(outcomes, _share_covered) if unreported else {}
    # Without a yes on a day that was left unchecked, nothing shows that yeses are reported.
    if all(each and np.mean(each) >= _WHOLLY_CHECKED for each in peers.values()):
        return list(outcomes)
    # One checked step on the day of a yes may be chance, so the whole log's share takes its place.
    usual = _share_looked_at(outcomes)
    checked = {
        at: (sum(sorted(each)[:-1]) + usual) / max(len(each), 1) for at, each in peers.items()
    }
    return [
        EstimatedOutcome.of(
            each, unreported_hours=unreported.get(at, 0.0), checked=checked.get(at, 1.0)
        )
        for at, each in enumerate(outcomes)
    ]


def thinned(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """For a plain fit or a score: reopen yeses, to the share of their day's steps that is open."""
    kept, owed = list(outcomes), 0.5
    peers = _peers_covered(outcomes, lambda _, other: float(other.followed_back is not None))
    for at, closed in peers.items():
        if outcomes[at].followed_back:
            owed += float(np.mean(closed)) if closed else _share_looked_at(outcomes)
            if owed >= 1:
                owed -= 1
            else:
                kept[at] = replace(outcomes[at], followed_back=None)
    return kept


def _peers_covered(
    outcomes: Sequence[Outcome], covered: Callable[[Outcome, Outcome], float]
) -> dict[int, list[float]]:
    """For each yes that was seen, how far each other step of its day was checked."""
    days: dict[date, list[Outcome]] = defaultdict(list)
    for each in outcomes:
        if _is_own(each) and each.sent_at and not _is_yes(each):
            days[each.sent_at.date()].append(each)
    return {
        at: [covered(each, other) for other in days[each.sent_at.date()]]
        for at, each in enumerate(outcomes)
        if _is_own(each) and each.sent_at and each.seen_hours is not None
    }


def _share_looked_at(outcomes: Sequence[Outcome]) -> float:
    others = [each for each in outcomes if _is_own(each) and not _is_yes(each)]
    looked = [bool(each.silent_hours) or each.followed_back is not None for each in others]
    return float(np.mean(looked)) if others else 1.0


def _share_covered(yes: Outcome, other: Outcome) -> float:
    """The share of answers as quick as this yes that the look at the other step would have seen."""
    if other.followed_back is not None:
        return 1.0
    looked, needed = USUAL_DELAY.share_by(np.array([other.silent_hours or 0, yes.seen_hours or 0]))
    return float(min(looked / max(needed, 1e-9), 1))


def _is_own(outcome: Outcome) -> bool:
    return outcome.account_id is not None


def _is_yes(outcome: Outcome) -> bool:
    return bool(outcome.followed_back) or outcome.seen_hours is not None
