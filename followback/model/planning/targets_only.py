"""Just approaching the targets: what every other plan has to beat."""

import numpy as np
from scipy.special import expit

from followback.model.arrays import Ints
from followback.model.planning.problem import Problem


def chosen_targets(problem: Problem) -> Ints:
    """The kept targets, and the likeliest others that the budget leaves room for."""
    kept = problem.kept
    free = np.setdiff1d(problem.open_targets, kept)
    likeliest = np.argsort(-problem.weight[free] * expit(problem.logit[free]), kind="stable")
    return np.union1d(
        free[likeliest[: problem.max_steps - len(kept)]], kept[problem.weight[kept] > 0]
    )


def targets_only_plan(problem: Problem) -> Ints:
    """The kept steps and then the targets, without waiting."""
    helpers = problem.kept[problem.weight[problem.kept] == 0]
    return pinned_first(problem, np.concatenate([helpers, chosen_targets(problem)]))


def pinned_first(problem: Problem, plan: Ints) -> Ints:
    return np.concatenate([problem.pinned, plan[~np.isin(plan, problem.pinned)]])
