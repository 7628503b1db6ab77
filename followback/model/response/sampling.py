"""Weighted samples from a posterior, where the prior is a product of weighted lists.

Each list is read through a standard normal score, so that one multivariate normal can propose
entries of all the lists together. It is moved to the posterior in rounds (adaptive importance
sampling). Nothing is random: the same evidence always gives the same samples.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import ndtr, ndtri, softmax

from followback.model.arrays import Floats, Ints

SAMPLES = 4096
_ENOUGH, _FEWEST = 600, 100  # effective samples: to stop at, and to fit a proposal to
_ROUNDS = 12
_WIDER = 1.5  # a proposal's variance, as a multiple of the posterior's

LogLikelihood = Callable[[Ints], Floats]
"""From a row of list entries for each sample, to a row for each with the delays' log weights."""


def enumerated(priors: Sequence[Floats], log_likelihood: LogLikelihood) -> tuple[Ints, Floats]:
    """Every combination of entries, and its exact weight with each delay."""
    picks = np.indices([len(each) for each in priors]).reshape(len(priors), -1).T
    with np.errstate(divide="ignore"):
        logs = sum(np.log(each)[column] for each, column in zip(priors, picks.T, strict=True))
    return picks, softmax(log_likelihood(picks) + np.asarray(logs)[:, None])


def sampled(priors: Sequence[Floats], log_likelihood: LogLikelihood) -> tuple[Ints, Floats]:
    """Samples of entries, and their weights with each delay. Each list must be in order."""
    normal = ndtri(evenly_spread(SAMPLES, len(priors)))
    ends = [np.cumsum(each)[:-1] / each.sum() for each in priors]
    scores, rounds = normal, list[tuple[float, Ints, Floats]]()
    for _ in range(_ROUNDS):
        shares = np.minimum(ndtr(scores), 1 - 1e-15)
        picks = np.column_stack(
            [
                np.searchsorted(each, share, "right")
                for each, share in zip(ends, shares.T, strict=True)
            ]
        )
        prior_over_proposal = (normal**2 - scores**2).sum(axis=1, keepdims=True) / 2
        weights = softmax(log_likelihood(picks) + prior_over_proposal)
        size, before = _effective_size(weights.sum(axis=1)), rounds[-1][0] if rounds else 0
        rounds.append((size, picks, weights))
        if size >= _ENOUGH or _FEWEST <= size < 1.2 * before:
            break
        scores = _proposal(scores, weights.sum(axis=1), normal)
    _, picks, weights = max(rounds, key=lambda each: each[0])
    return picks, weights


def evenly_spread(count: int, dimensions: int) -> Floats:
    """Points that fill the unit cube evenly: Roberts's additive sequence."""
    root = 2.0
    for _ in range(50):
        root = (1 + root) ** (1 / (dimensions + 1))
    steps = root ** -np.arange(1.0, dimensions + 1)
    points: Floats = (0.5 + np.arange(count)[:, None] * steps) % 1
    return points


def _effective_size(weights: Floats) -> float:
    return float(weights.sum() ** 2 / (weights**2).sum())


def _proposal(scores: Floats, weights: Floats, normal: Floats) -> Floats:
    """Where few samples hold all the weight, it is flattened, and the move takes more rounds."""
    weights = np.maximum(weights, 1e-300)
    while _effective_size(weights) < _FEWEST:
        weights = weights**0.7
    covariance = np.cov(scores.T, aweights=weights) + 1e-4 * np.eye(scores.shape[1])
    # Rounding keeps a replay the same where linear algebra differs in its last digits.
    centre = np.round(np.average(scores, 0, weights), 3)
    scale = np.round(np.linalg.cholesky(_WIDER * covariance), 3)
    moved: Floats = centre + normal @ scale.T
    return moved
