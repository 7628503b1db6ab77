"""Just approaching the targets: what every other plan has to beat."""

import numpy as np
from scipy.special import expit

from followback.model.arrays import Ints
from followback.model.planning.problem import Problem


def likeliest_targets(problem: Problem, count: int, without: Ints) -> Ints:
    """So many of the other open targets, by their weight times their chance with no help."""
    free = np.setdiff1d(problem.open_targets, without)
    worth = problem.weight[free] * expit(problem.logit[free])
    return free[np.argsort(-worth, kind="stable")[:count]]


def then_targets(problem: Problem, helpers: Ints) -> Ints:
    """The kept helpers, as many of `helpers` as leave room for the targets, and then the targets.

    Where they do not all fit, those are the kept ones and the likeliest others.
    """
    kept, room = problem.kept, problem.max_steps - len(problem.kept)
    others, is_target = likeliest_targets(problem, room, without=kept), problem.weight[kept] > 0
    helpers = helpers[problem.available[helpers] & problem.is_optional(helpers)]
    targets = np.union1d(others, kept[is_target])
    return np.concatenate([kept[~is_target], helpers[: room - len(others)], targets])


def targets_only_plan(problem: Problem) -> Ints:
    """The kept steps and then the targets, without waiting."""
    return pinned_first(problem, then_targets(problem, np.zeros(0, np.int64)))


def pinned_first(problem: Problem, plan: Ints) -> Ints:
    return np.concatenate([problem.pinned, plan[~np.isin(plan, problem.pinned)]])
