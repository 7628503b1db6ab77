"""What the hedged model believes before any outcome. docs/method.md gives the reasons."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from followback.errors import InputError
from followback.model.arrays import Floats
from followback.model.response.curves import Curve, Shape
from followback.model.response.delays import AnswerDelay
from followback.model.response.features import SLOPES
from followback.model.response.follow import PUBLISHED

UPDATE_METHOD = 2
"""Raise it when the same record gives another hedged model, as it does under a new prior."""


@dataclass(frozen=True)
class SlopePrior:
    """One way in which the counts' coefficients may differ from the published ones.

    A world adds one of the `amounts`, which map to their weights, times `direction`, which is by
    term. The logit of an account at the predictors' pivots stays as it is.
    """

    direction: Mapping[str, float]
    amounts: Mapping[float, float]

    def __post_init__(self) -> None:
        numbers = [*self.direction.values(), *self.amounts]
        if self.direction.keys() - set(SLOPES) or not all(map(math.isfinite, numbers)):
            raise InputError(f"A slope's prior needs finite numbers, for {' or '.join(SLOPES)}.")


@dataclass(frozen=True)
class PriorParameters:
    """benchmarks/prior.py fits these to real logs, and scores them with each source left out.

    The ratio's coefficient is half that of following less that of followers, and size's is their
    sum. The overlap's is that of ln(1 + overlap). Deviations of medians are of their logarithms.
    """

    level: float = -0.2
    scale_below: float = 0.88
    scale_above: float = 0.72
    gentle_ratio: float = 0.55
    steep_ratio: float = 2.1
    steep_share: float = 0.34
    size: float = -0.2
    size_scale: float = 0.35
    overlap: float = 0.51
    overlap_deviation: float = 0.41


_FITTED = PriorParameters()
_GENTLE_DEVIATION, _STEEP_DEVIATION = 0.4, 0.3

_SHAPES: tuple[tuple[Shape, float | None, float], ...] = (
    ("log", 1, 0.50),
    ("log", 4, 0.12),
    ("plateau", 3, 0.04),
    ("plateau", 5, 0.04),
    ("plateau", 10, 0.04),
    ("linear", None, 0.14),
)
_NO_EFFECT = 0.12
COMPARED_OVERLAP = 8
"""Curves of every shape have the same prior for their effect at this overlap."""

_MEDIAN_HOURS = {2.0: 0.1, 5.0: 0.25, 12.0: 0.25, 24.0: 0.3, 60.0: 0.1}
_SPREADS = {0.5: 0.25, 1.2: 0.3, 2.4: 0.45}
_LATE = {0.1: 0.5, 1.2: 0.5}


def curves(fitted: PriorParameters = _FITTED) -> dict[Curve, float]:
    grid = _grid(0.1, 2.5, 0.1)
    heights = _log_normal(grid, fitted.overlap, fitted.overlap_deviation)
    weights = {Curve("log", 0.0, 1): _NO_EFFECT}
    for shape, knee, share in _SHAPES:
        unit = float(Curve(shape, 1.0, knee).effect(COMPARED_OVERLAP))
        strengths = grid * math.log1p(COMPARED_OVERLAP) / unit
        for strength, weight in _weighted(strengths, heights, share).items():
            weights[Curve(shape, strength, knee)] = weight
    return weights


def levels(fitted: PriorParameters = _FITTED) -> dict[float, float]:
    grid = _grid(-6, 6, 0.2)
    scales = np.where(grid < fitted.level, fitted.scale_below, fitted.scale_above)
    return _weighted(grid, _student((grid - fitted.level) / scales, 3))


def slopes(fitted: PriorParameters = _FITTED) -> tuple[SlopePrior, ...]:
    """What the ratio of following to followers does, and what sheer size does."""
    ratio, size = _grid(0, 5, 0.1), _grid(-5, 4, 0.2)
    gentle = _log_normal(ratio, fitted.gentle_ratio, _GENTLE_DEVIATION)
    steep = _log_normal(ratio, fitted.steep_ratio, _STEEP_DEVIATION)
    ratio_heights = (1 - fitted.steep_share) * gentle + fitted.steep_share * steep
    size_heights = _student((size - fitted.size) / fitted.size_scale, 4)
    following, followers = PUBLISHED.log_following, PUBLISHED.log_followers
    return (
        SlopePrior(
            {"log_following": 1.0, "log_followers": -1.0},
            _weighted(ratio - (following - followers) / 2, ratio_heights),
        ),
        SlopePrior(
            {"log_following": 0.5, "log_followers": 0.5},
            _weighted(size - (following + followers), size_heights),
        ),
    )


def delays() -> dict[AnswerDelay, float]:
    return {
        AnswerDelay(median, spread, late): round(first * second * third, 9)
        for median, first in _MEDIAN_HOURS.items()
        for spread, second in _SPREADS.items()
        for late, third in _LATE.items()
    }


def reporting() -> dict[float, float]:
    """People who mark answers by hand mostly report every yes, since X notifies them of it."""
    return {0.0: 0.22, 0.5: 0.04, 1.0: 0.74}


def _grid(least: float, most: float, step: float) -> Floats:
    return np.arange(least, most + step / 2, step)


def _weighted(values: Floats, heights: Floats, total: float = 1.0) -> dict[float, float]:
    weights = np.round(total * heights / heights.sum(), 9)
    return dict(zip((np.round(values, 6) + 0.0).tolist(), weights.tolist(), strict=True))


def _student(scores: Floats, degrees: int) -> Floats:
    """Student's t, up to a factor."""
    return (1 + scores**2 / degrees) ** (-(degrees + 1) / 2)


def _log_normal(grid: Floats, median: float, deviation: float) -> Floats:
    """Shares on the grid, with a thin floor so that no value is ruled out."""
    values = np.maximum(grid, 1e-9)
    heights = np.exp(-((np.log(values / median) / deviation) ** 2) / 2) / values
    shares: Floats = heights / heights.sum() + 0.005 / len(grid)
    return shares
