"""The logistic model of who follows back."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from scipy.special import expit, logit

from followback.errors import InputError
from followback.model.arrays import Floats

TERMS = ("intercept", "overlap", "log_following", "log_followers")

Kind = Literal["follow+repost", "follow", "repost"]
CONVERSION: dict[str, float] = {"follow+repost": 0.30, "follow": 0.14, "repost": 0.05}
"""The paper's conversion by kind of interaction. The coefficients hold for the first."""

Matrix = tuple[tuple[float, ...], ...]


def kind_shift(kind: str) -> float:
    """What an interaction of this kind adds to the logit."""
    return float(logit(CONVERSION[kind]) - logit(CONVERSION["follow+repost"]))


def features(overlap: Floats | float, following: Floats, followers: Floats) -> Floats:
    """A row an account and a column a term."""
    columns = 1.0, overlap, np.log10(following + 1), np.log10(followers + 1)
    return np.column_stack(np.broadcast_arrays(*columns))


def spread(level: float, overlap: float, slopes: tuple[float, float], correlation: float) -> Matrix:
    """A covariance from standard errors, `level` being that of a typical account's logit."""
    centred = np.diag(np.square([level, overlap, *slopes]))
    centred[2, 3] = centred[3, 2] = correlation * slopes[0] * slopes[1]
    to_intercept = np.eye(4)
    to_intercept[0, 2:] = -2.7  # a typical account follows 500 and is followed by 500
    return as_matrix(to_intercept @ centred @ to_intercept.T)


def as_matrix(array: Floats) -> Matrix:
    return tuple(map(tuple, array.tolist()))


# The paper gives no correlations: these reproduce its standard errors (0.45, 0.23, 0.17).
# That of overlap is doubled, since the one other measurement that we know of found 0.14.
_PUBLISHED_COVARIANCE = spread(0.18, 0.082, (0.23, 0.17), -0.75)


@dataclass(frozen=True, kw_only=True)
class FollowModel:
    """The coefficients of logit P(follow back). The defaults are the published ones."""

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
        if matrix.shape != (4, 4) or not np.isfinite(matrix).all():
            raise InputError("The covariance must be 4 rows of 4 finite numbers.")
        object.__setattr__(self, "covariance", as_matrix(matrix))

    @property
    def coefficients(self) -> Floats:
        return np.array([getattr(self, term) for term in TERMS])

    def chance(self, overlap: float, following_count: float, followers_count: float) -> float:
        """The chance that an account follows back after a follow and a repost."""
        counts = np.array([following_count]), np.array([followers_count])
        return float(expit(self.logit(overlap, *counts))[0])

    def logit(self, overlap: Floats | float, following: Floats, followers: Floats) -> Floats:
        logits: Floats = (features(overlap, following, followers) * self.coefficients).sum(axis=1)
        return logits

    def for_kind(self, kind: Kind) -> "FollowModel":
        """The model for a weaker interaction than a follow and a repost."""
        return replace(self, intercept=self.intercept + kind_shift(kind))

    def with_coefficients(self, values: Floats) -> "FollowModel":
        return FollowModel(
            covariance=self.covariance, **dict(zip(TERMS, values.tolist(), strict=True))
        )


PUBLISHED = FollowModel()
