"""What knowing a target's list could add, judged from a typical one."""

import numpy as np
from scipy.special import expit

from followback.model.arrays import Floats, Ints
from followback.model.network.graph import Graph
from followback.model.planning.problem import Problem
from followback.model.response.follow import kind_shift

_ROWS = 25  # in one copy of a Following page
_SIZES, _WORLDS = 1000, 100


def typical_list_gains(problem: Problem, targets: Ints, steps: int) -> Floats:
    """What up to so many helpers from a list would add to each target's chance, to first order.

    The list's accounts have a spread of sizes, which the operator sees before taking a step. Only
    those that pay their least gain count.
    """
    means, variances = (each[1] for each in Graph.from_follows([("a", "b")], "a").likely_counts)
    sizes = np.random.default_rng(0).normal(means, np.sqrt(variances), (_SIZES, len(means)))
    gains = np.zeros((len(targets), _SIZES))
    for world in problem.model.forecast_worlds(_WORLDS):
        alone = problem.base_logit(targets, world)
        rise = expit(alone + world.effect(np.ones(1))) - expit(alone)
        helpers = expit(world.base_logit(sizes) + kind_shift(problem.kind))
        gains += world.weight * np.outer(rise, helpers)
    gains[gains * problem.weight[targets, None] < problem.step_price] = 0
    best = -np.sort(-gains)[:, : steps * _SIZES // _ROWS]
    total: Floats = best.sum(axis=1) * _ROWS / _SIZES
    return total
