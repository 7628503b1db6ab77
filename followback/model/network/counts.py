"""The spread of sizes that an account with unknown counts may have, given its follows."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from followback.model.arrays import Flags, Floats, Ints
from followback.model.response.features import FIELDS, TYPICAL, UNKNOWN_VARIANCE, log_counts

# In lists among one X user's followees, a count's logarithm rose about this much with the degree's.
_SLOPES = {"following_count": 0.9, "followers_count": 1.2}
# Large accounts are in more lists, so an entry of a list has more followers than a typical account.
_ENTRY_BIAS = 0.5
_PRIOR_ACCOUNTS, _DEGREE_VARIANCE = 10, 0.15  # the prior weighs as much as ten known accounts
# Looks go to the accounts that many follow, which vary less than the rest.
_VARIANCE_ACCOUNTS = 200
_WHOLE_LIST_VARIANCE = 0.01
_ROUNDS = 6


@dataclass(frozen=True)
class Range:
    """A rough count. `typical` stands for it where only one number will do."""

    low: float
    high: float
    typical: int


RANGES = {
    "following_count": {
        "0-500": Range(0, 500, 200),
        "500-2K": Range(500, 2_000, 1_000),
        "2K+": Range(2_000, math.inf, 4_000),
    },
    "followers_count": {
        "0-500": Range(0, 500, 200),
        "500-2K": Range(500, 2_000, 1_000),
        "2K-10K": Range(2_000, 10_000, 4_500),
        "10K-100K": Range(10_000, 100_000, 30_000),
        "100K+": Range(100_000, math.inf, 400_000),
    },
}
"""By predictor and name. The names are stored, so a range may be added but never changed."""

RoughCounts = Mapping[str, Mapping[int, Range]]
"""By predictor and row."""


def likely_counts(
    *counts: Floats, rough: RoughCounts, read: Ints, fans: Ints, listed: Flags
) -> tuple[Floats, Floats]:
    """The predictors' values and variances. An unknown count is a spread of real accounts' sizes.

    `read` and `fans` are each account's friends and followers in the graph. The spread moves with
    them, and towards the counts that are known. A rough count cuts it to that range.
    """
    values = log_counts(*counts)
    variances = np.zeros(values.shape)
    whole = listed & (read > 0)
    # The operator's own followers may be known and in nobody's list, and are unlike the rest.
    connected = (fans > 0) | (read > 0)
    # Those whose lists were read were chosen, so their sizes say little of the lists' entries.
    entries = (fans > 0) & (read == 0)
    for at, name in enumerate(FIELDS):
        clue: Floats = np.zeros(len(read))
        degree, prior = 0 * read, np.full(len(read), TYPICAL[at])
        if name == "following_count":
            degree, clue = read, _centred(np.log10(read + 1), whole * 1)
        elif name == "followers_count":
            degree, clue = fans, _centred(np.log10(np.maximum(fans, 1)), fans)
            prior += _ENTRY_BIAS * (fans > 0)
        bounds = np.column_stack([values[:, at], values[:, at]])
        is_unknown = np.isnan(values[:, at])
        for row, each in rough.get(name, {}).items():
            if is_unknown[row]:
                bounds[row] = np.log10([each.low + 1, each.high + 1])
        for group in entries, ~entries:
            mean, variances[group, at] = _regress(
                bounds[group] - prior[group, None], clue[group], connected[group], at
            )
            least = np.log10(degree[group] + 1)
            guess = np.maximum(prior[group] + mean, least)
            values[group, at] = np.where(is_unknown[group], guess, values[group, at])
    if not listed.all():  # otherwise the graph is a closed sample, whose lists are cut to it
        whole &= np.isnan(counts[0])
        values[whole, 0], variances[whole, 0] = np.log10(read[whole] + 1), _WHOLE_LIST_VARIANCE
    return np.round(values, 9), np.round(variances, 9)


def _centred(values: Floats, weights: Ints) -> Floats:
    """Less their weighted mean, and 0 where there is no weight."""
    if not weights.any():
        return 0 * values
    return np.where(weights > 0, values - np.average(values, weights=weights), 0)


def _regress(bounds: Floats, clue: Floats, teaches: Flags, predictor: int) -> tuple[Floats, Floats]:
    """Bayesian regression on values that are exact, between bounds, or unknown (NaN), by EM.

    Returns each value's mean and variance.
    """
    design = np.column_stack([np.ones(len(clue)), clue])
    low, high = bounds.T
    is_rough, is_unknown = low < high, np.isnan(low)
    taught = teaches & ~is_unknown
    x, precision = design[taught], _PRIOR_ACCOUNTS * np.diag([1, _DEGREE_VARIANCE])
    prior_fit = np.array([0, _SLOPES.get(FIELDS[predictor], 0)])
    prior_variance = UNKNOWN_VARIANCE[predictor]
    fitted, variance = prior_fit, prior_variance
    means, variances = low.copy(), np.zeros(len(low))
    for _ in range(_ROUNDS if is_rough.any() else 1):
        means[is_rough], variances[is_rough] = _truncated(
            design[is_rough] @ fitted, math.sqrt(variance), bounds[is_rough]
        )
        y = means[taught]
        fitted = np.linalg.solve(x.T @ x + precision, x.T @ y + precision @ prior_fit)
        squares = ((y - x @ fitted) ** 2 + variances[taught]).sum()
        variance = (_VARIANCE_ACCOUNTS * prior_variance + squares) / (_VARIANCE_ACCOUNTS + len(y))
    means[is_unknown], variances[is_unknown] = design[is_unknown] @ fitted, variance
    return means, variances


def _truncated(mean: Floats, deviation: float, bounds: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of a normal value that is known to lie between its bounds."""
    # Further from the range than this, the ratios below would lose their digits.
    mean = np.clip(mean, bounds[:, 0] - 4 * deviation, bounds[:, 1] + 4 * deviation)
    scores = np.minimum((bounds - mean[:, None]) / deviation, 40)
    density = np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi) / np.diff(ndtr(scores))
    shift, spread = -np.diff(density)[:, 0], -np.diff(scores * density)[:, 0]
    return mean + deviation * shift, deviation**2 * (1 + spread - shift**2)
