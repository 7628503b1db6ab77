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


def chosen_targets(problem: Problem) -> Ints:
    """The kept targets, and the likeliest others that the budget leaves room for."""
    kept = problem.kept
    others = likeliest_targets(problem, problem.max_steps - len(kept), without=kept)
    return np.union1d(others, kept[problem.weight[kept] > 0])


def targets_only_plan(problem: Problem) -> Ints:
    """The kept steps and then the targets, without waiting."""
    helpers = problem.kept[problem.weight[problem.kept] == 0]
    return pinned_first(problem, np.concatenate([helpers, chosen_targets(problem)]))


def pinned_first(problem: Problem, plan: Ints) -> Ints:
    return np.concatenate([problem.pinned, plan[~np.isin(plan, problem.pinned)]])
