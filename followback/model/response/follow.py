"""The logistic model of who follows back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from scipy.special import expit, logit, ndtri

from followback.errors import InputError
from followback.model.arrays import Floats
from followback.model.response.features import PUBLISHED_TERMS, SLOPES, TERMS, log_counts_or_typical
from followback.model.response.worlds import World

Kind = Literal["follow+repost", "follow", "repost"]
CONVERSION: dict[str, float] = {"follow+repost": 0.30, "follow": 0.14, "repost": 0.05}
"""The paper's conversion by kind of interaction. The coefficients hold for the first."""

Matrix = tuple[tuple[float, ...], ...]


def kind_shift(kind: str) -> float:
    """What an interaction of this kind adds to the logit."""
    return float(logit(CONVERSION[kind]) - logit(CONVERSION["follow+repost"]))


def spread(level: float, overlap: float, slopes: Sequence[float], correlation: float) -> Matrix:
    """A covariance from standard errors, `level` being that of a typical account's logit."""
    centred = np.diag(np.square([level, overlap, *slopes]))
    centred[2, 3] = centred[3, 2] = correlation * slopes[0] * slopes[1]
    to_intercept = np.eye(len(centred))
    to_intercept[0, 2:] = -2.7  # a typical account follows 500 and is followed by 500
    return as_matrix(to_intercept @ centred @ to_intercept.T)


def as_matrix(array: Floats) -> Matrix:
    return tuple(map(tuple, array.tolist()))


# The paper gives no correlations: these reproduce its standard errors (0.45, 0.23, 0.17).
# That of overlap is doubled, since the one other measurement that we know of found 0.14.
_PUBLISHED_COVARIANCE = spread(0.18, 0.082, (0.23, 0.17), -0.75)


@dataclass(frozen=True, kw_only=True)
class FollowModel:
    """The coefficients of logit P(follow back within 7 days). The defaults are the published ones.

    `overlap` is for each friend who follows the agent, and the next two are for log10(count + 1).
    `covariance` is that of the four, in this order, and gives a forecast its interval.

    Raises InputError for a number that is not finite, and for a covariance that is not 4 by 4.
    """

    intercept: float = -2.49
    overlap: float = 0.28
    log_following: float = 0.45
    log_followers: float = -0.63
    covariance: Matrix = field(default=_PUBLISHED_COVARIANCE, repr=False)

    def __post_init__(self) -> None:
        for term in TERMS:
            value = getattr(self, term)
            if not isinstance(value, int | float) or not math.isfinite(value):
                raise InputError(f"The coefficient {term} is {value!r}. Give a finite number.")
        matrix = np.array(self.covariance, float)
        size = len(TERMS)
        shapes = [(each, each) for each in range(len(PUBLISHED_TERMS), size + 1)]
        if matrix.shape not in shapes or not np.isfinite(matrix).all():
            raise InputError(f"The covariance must be {size} rows of {size} finite numbers.")
        object.__setattr__(self, "covariance", as_matrix(matrix))

    @property
    def coefficients(self) -> Floats:
        return np.array([getattr(self, term) for term in TERMS])

    def chance(self, overlap: float, following_count: float, followers_count: float) -> float:
        """The chance that an account follows back after a follow and a repost."""
        return float(expit(self.logit(overlap, following_count, followers_count)))

    def logit(self, overlap: Floats | float, *counts: Floats | float) -> Floats:
        """In the mean world. The counts are in the predictors' order, and typical if missing."""
        world = self.mean_world
        return world.base_logit(log_counts_or_typical(*counts)) + world.effect(np.asarray(overlap))

    def for_kind(self, kind: Kind) -> "FollowModel":
        """The model for a weaker interaction than a follow and a repost."""
        return replace(self, intercept=self.intercept + kind_shift(kind))

    @property
    def averages_unknown_counts(self) -> bool:
        """Whether an unknown count is a spread of sizes, rather than one estimate."""
        return False

    @property
    def mean_world(self) -> World:
        """The one world that stands best for the model."""
        slopes = np.array([getattr(self, term) for term in SLOPES])
        return World(self.intercept, slopes, np.array([0.0, self.overlap]))

    def sample_worlds(self, count: int) -> list[World]:
        """Weighted worlds that show the model's doubt. They are always the same ones."""
        normal, size = ndtri((np.arange(count) + 0.5) / count), len(self.covariance)
        hypercube = np.random.default_rng(0).permuted(np.tile(normal, (size, 1)), axis=1)
        scales, axes = np.linalg.eigh(np.array(self.covariance))
        drawn = np.tile(self.coefficients, (count, 1))
        drawn[:, :size] += (axes * np.sqrt(np.maximum(scales, 0)) @ hypercube).T
        return [
            replace(self.with_coefficients(each).mean_world, weight=1 / count) for each in drawn
        ]

    def forecast_worlds(self, count: int) -> list[World]:
        """At most `count` weighted worlds, whose mean is a forecast."""
        return [self.mean_world]

    def representative_worlds(self, count: int) -> list[World]:
        """At most `count` weighted worlds, as scenarios for the optimiser."""
        return [self.mean_world]

    def with_coefficients(self, values: Floats) -> "FollowModel":
        return FollowModel(
            covariance=self.covariance, **dict(zip(TERMS, values.tolist(), strict=True))
        )


PUBLISHED = FollowModel()
