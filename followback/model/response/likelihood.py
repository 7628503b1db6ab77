"""How likely a log's observations are in each world."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from followback.errors import InputError
from followback.model.arrays import Floats
from followback.model.records import Outcome
from followback.model.response.curves import Curve
from followback.model.response.delays import WINDOW_HOURS, AnswerDelay
from followback.model.response.follow import PUBLISHED, kind_shift

# A wrong entry in a log must not rule a world out for good.
_SLIP = 1e-4
_SHORTEST_HOURS = 0.25
# A stated delay is taken as right to within this factor.
_DELAY_PRECISION = 1.2


@dataclass(frozen=True)
class CensoredOutcome:
    """An account that was silent for `silent` hours, and followed by `seen` if that is given.

    `logit` is the published one at zero overlap. Where it or `overlap` is unknown, both are None.
    """

    logit: float | None
    overlap: int | None
    silent: float
    seen: float | None

    def __post_init__(self) -> None:
        numbers = abs(self.logit or 0), self.overlap or 0, self.silent, self.seen or 0
        if not all(0 <= each < math.inf for each in numbers):
            raise InputError(f"{self}: give finite numbers, and no negative overlap or hours.")


def observations(outcomes: Iterable[Outcome]) -> list[CensoredOutcome]:
    """What these outcomes tell. Without its features, only a timely yes tells of the delay."""
    found = []
    for each in outcomes:
        silent, seen = _looks(each)
        if each.overlap is None or each.following_count is None or each.followers_count is None:
            if seen is not None and seen < WINDOW_HOURS:
                found.append(CensoredOutcome(None, None, silent, seen))
        elif silent or seen is not None:
            counts = np.array([each.following_count]), np.array([each.followers_count])
            logit = float(PUBLISHED.logit(0, *counts)[0]) + kind_shift(each.kind)
            found.append(CensoredOutcome(round(logit, 6), int(each.overlap), silent, seen))
    return found


def _looks(outcome: Outcome) -> tuple[float, float | None]:
    silent, seen = max(outcome.silent_hours or 0.0, 0.0), outcome.seen_hours
    if outcome.followed_back is False:
        silent = max(silent, WINDOW_HOURS)
    elif outcome.followed_back and seen is None:
        seen = WINDOW_HOURS
        if (delay := outcome.delay_hours) is not None and delay <= WINDOW_HOURS:
            silent = max(silent, delay / _DELAY_PRECISION)
            seen = min(delay * _DELAY_PRECISION, WINDOW_HOURS)
    if seen is None:
        return silent, None
    seen = max(seen, _SHORTEST_HOURS)
    return min(silent, seen - _SHORTEST_HOURS), seen


def log_likelihood(
    seen: Sequence[CensoredOutcome],
    curves: Sequence[Curve],
    levels: Sequence[float],
    delays: Sequence[AnswerDelay],
) -> Floats:
    """By curve, level and delay. The answer came between two looks, or not by the last."""
    looks = np.array([(each.silent, each.seen or 0) for each in seen], float).reshape(-1, 2)
    arrived = np.stack([each.share_by(looks) + each.late_by(looks) for each in delays], axis=1)
    overlaps = np.array([each.overlap or 0 for each in seen], float)
    effects = np.stack([each.effect(overlaps) for each in curves], axis=1)
    # Most observations tell few of the delays apart, so each is worked out once for those alike.
    sums: dict[tuple[int, ...], Floats] = defaultdict(lambda: np.zeros((1, 1, 1)))
    for each, shares, effect in zip(seen, arrived, effects, strict=True):
        distinct: dict[tuple[float, ...], int] = {}
        alike = tuple(distinct.setdefault(tuple(row), len(distinct)) for row in shares.tolist())
        before, after = np.array(list(distinct)).T[:, :, None, None]
        if each.logit is None:
            likelihood = after - before + _SLIP
        else:
            chance = expit(each.logit + effect[:, None] + np.array(levels))
            likelihood = _silent(chance, before) + _SLIP * chance
            if each.seen is not None:
                likelihood -= _silent(chance, after)
        sums[alike] = sums[alike] + np.log(np.maximum(likelihood, 1e-300))
    total = np.zeros((len(delays), len(curves), len(levels)))
    for alike, part in sums.items():
        total += part[list(alike)]
    return np.moveaxis(total, 0, -1)


def _silent(chance: Floats, arrived: Floats) -> Floats:
    """The chance of no follow yet. Past 1, `arrived` counts late follows, as further tries."""
    silent: Floats = 1 - chance * np.minimum(arrived, 1)
    if arrived.max() > 1:
        silent *= (1 - chance) ** np.maximum(arrived - 1, 0)
    return silent
