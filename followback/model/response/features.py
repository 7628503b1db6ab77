"""The table of predictors, and the chance where they are in doubt."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from followback.model.arrays import Floats


@dataclass(frozen=True)
class Predictor:
    """A count that an account has. It enters the logit as log10(count + 1).

    `field` names the count, and `term` its coefficient. The hedged model's level is that of an
    account at every predictor's `pivot`, so changing a pivot would change saved models. Where the
    count is unknown, its logarithm is normal around that of `typical`, with the deviation `spread`.
    `headings` name its column in a file: the best first, in lower case and without punctuation.
    """

    field: str
    term: str
    pivot: int
    typical: int
    spread: float
    headings: str


PREDICTORS = (
    Predictor(
        "following_count",
        "log_following",
        pivot=250,
        typical=400,
        spread=0.7,
        headings="followingcount authorpublicmetricsfollowingcount friendscount friendcount "
        "publicmetricsfollowingcount followingscount userfriendscount numfollowing friends "
        "following followed",
    ),
    Predictor(
        "followers_count",
        "log_followers",
        pivot=750,
        typical=5000,
        spread=0.85,
        headings="followerscount authorpublicmetricsfollowerscount followercount "
        "publicmetricsfollowerscount userfollowerscount numfollowers followers",
    ),
)
FIELDS = tuple(each.field for each in PREDICTORS)
SLOPES = tuple(each.term for each in PREDICTORS)
TERMS = ("intercept", "overlap", *SLOPES)
PUBLISHED_TERMS = TERMS[:4]
"""Every model has these. For a later term that it lacks, the coefficient is exactly 0."""

_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(7)


def counts_of(record: object) -> dict[str, Any]:
    return {name: getattr(record, name) for name in FIELDS}


def log_counts(*counts: Floats | float) -> Floats:
    """The predictors' values, on a last axis in the table's order. NaN where a count is missing."""
    given = [np.asarray(each, float) for each in counts] + [np.nan] * (len(FIELDS) - len(counts))
    values: Floats = np.log10(np.stack(np.broadcast_arrays(*given), axis=-1) + 1.0)
    return values


PIVOT = log_counts(*(each.pivot for each in PREDICTORS))
TYPICAL = log_counts(*(each.typical for each in PREDICTORS))
UNKNOWN_VARIANCE: Floats = np.square([each.spread for each in PREDICTORS])


def log_counts_or_typical(*counts: Floats | float) -> Floats:
    values = log_counts(*counts)
    return np.where(np.isnan(values), TYPICAL, values)


def mean_chance(logits: Floats, variances: Floats) -> Floats:
    """The chance, averaged over a normal doubt about each logit."""
    if not variances.any():
        chances: Floats = expit(logits)
        return chances
    deviations, chances = np.sqrt(variances), np.zeros(np.shape(logits))
    for node, weight in zip(_NODES, _NODE_WEIGHTS / _NODE_WEIGHTS.sum(), strict=True):
        chances += weight / (1 + np.exp(np.minimum(node * deviations - logits, 300)))
    return chances
