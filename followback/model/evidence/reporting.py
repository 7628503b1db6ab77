"""Reporting bias: people who mark answers by hand report yeses more readily than noes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np

from followback.model.records import EstimatedOutcome, Outcome
from followback.model.response.delays import USUAL_DELAY, WINDOW_HOURS

_WHOLLY_CHECKED = 0.9


def with_reporting(outcomes: Sequence[Outcome], reported_at: datetime | None) -> list[Outcome]:
    """Add what the likelihood needs. `reported_at` is the last word that was not a whole list."""
    unreported = {}
    for at, each in enumerate(outcomes):
        if reported_at and each.sent_at and _is_own_silence(each) and each.followed_back is None:
            hours = min((reported_at - each.sent_at) / timedelta(hours=1), WINDOW_HOURS)
            if hours > (each.silent_hours or 0):
                unreported[at] = hours
    if not unreported:
        return list(outcomes)
    peers = {
        at: [_share_covered(outcomes[at], other) for other in others]
        for at, others in _peers(outcomes).items()
    }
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
    for at, others in _peers(outcomes).items():
        if outcomes[at].followed_back:
            closed = [each.followed_back is not None for each in others]
            owed += float(np.mean(closed)) if closed else _share_looked_at(outcomes)
            if owed >= 1:
                owed -= 1
            else:
                kept[at] = replace(outcomes[at], followed_back=None)
    return kept


def _peers(outcomes: Sequence[Outcome]) -> dict[int, list[Outcome]]:
    """For each yes that was seen, the steps of its day that have no yes."""
    days: dict[date, list[Outcome]] = defaultdict(list)
    for each in outcomes:
        if _is_own_silence(each) and each.sent_at:
            days[each.sent_at.date()].append(each)
    return {
        at: days[each.sent_at.date()]
        for at, each in enumerate(outcomes)
        if each.account_id is not None and each.sent_at and each.seen_hours is not None
    }


def _share_looked_at(outcomes: Sequence[Outcome]) -> float:
    others = [each for each in outcomes if _is_own_silence(each)]
    looked = [bool(each.silent_hours) or each.followed_back is not None for each in others]
    return float(np.mean(looked)) if others else 1.0


def _share_covered(yes: Outcome, other: Outcome) -> float:
    """The share of answers as quick as this yes that the look at the other step would have seen."""
    if other.followed_back is not None:
        return 1.0
    looked, needed = USUAL_DELAY.share_by(np.array([other.silent_hours or 0, yes.seen_hours or 0]))
    return float(min(looked / max(needed, 1e-9), 1))


def _is_own_silence(step: Outcome) -> bool:
    """A step of the operator's own, to which no yes has been seen."""
    return step.account_id is not None and not step.followed_back and step.seen_hours is None
