"""What knowing a target's list could add, judged from a typical one."""

import numpy as np
from scipy.special import expit

from followback.model.arrays import Ints
from followback.model.network.graph import Graph
from followback.model.planning.problem import Problem
from followback.model.response.follow import kind_shift

_ROWS = 25  # in one copy of a Following page
_SIZES, _WORLDS = 1000, 100


def typical_list_gains(problem: Problem, plan: Ints) -> dict[str, float]:
    """What helpers from a list would add to each planned target with no known friend.

    It is to first order, and the spare steps are shared among the targets. The list's accounts have
    a spread of sizes, which the operator sees before taking a step. Only those that pay their least
    gain count. It is empty if there are no steps to spare, or no time for answers.
    """
    graph, spare = problem.graph, problem.max_steps - len(problem.open_targets)
    has_no_list = (np.diff(graph.friends.indptr) == 0) & ~graph.listed & (problem.weight > 0)
    targets = plan[has_no_list[plan]]
    if not len(targets) or spare <= 0 or (problem.calendar and not problem.calendar.hours[-1]):
        return {}
    means, variances = (each[1] for each in Graph.from_follows([("a", "b")], "a").likely_counts)
    sizes = np.random.default_rng(0).normal(means, np.sqrt(variances), (_SIZES, len(means)))
    gains = np.zeros((len(targets), _SIZES))
    for world in problem.model.forecast_worlds(_WORLDS):
        alone = problem.base_logit(targets, world)
        rise = expit(alone + world.effect(np.ones(1))) - expit(alone)
        helpers = expit(world.base_logit(sizes) + kind_shift(problem.kind))
        gains += world.weight * np.outer(rise, helpers)
    gains[gains * problem.weight[targets, None] < problem.step_price] = 0
    steps = max(spare // len(problem.open_targets), 1)
    best = -np.sort(-gains)[:, : steps * _SIZES // _ROWS]
    totals = best.sum(axis=1) * _ROWS / _SIZES
    return dict(zip(graph.ids_at(targets), totals.tolist(), strict=True))
