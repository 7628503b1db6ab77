"""The paper's baselines: some other accounts first, then the targets."""

import numpy as np

from followback.model.arrays import Floats, Ints
from followback.model.planning.problem import Problem
from followback.model.planning.targets_only import pinned_first, targets_only_plan, then_targets
from followback.optimize.result import Effort, RawPlan, Status


def targets_only(problem: Problem, effort: Effort) -> RawPlan:
    plan = targets_only_plan(problem)
    return RawPlan(plan, Status.HEURISTIC, slots=np.arange(len(plan)))


def random(problem: Problem, effort: Effort) -> RawPlan:
    rng = np.random.default_rng(effort.seed)
    plan = then_targets(problem, rng.permutation(len(problem.graph)))
    is_target = problem.weight[plan] > 0
    plan[is_target] = rng.permutation(plan[is_target])
    return RawPlan(plan, Status.HEURISTIC)


def centrality_ascending(problem: Problem, effort: Effort) -> RawPlan:
    return RawPlan(_lowest_first(problem, centrality(problem)), Status.HEURISTIC)


def centrality_descending(problem: Problem, effort: Effort) -> RawPlan:
    return RawPlan(_lowest_first(problem, -centrality(problem)), Status.HEURISTIC)


def all_of(problem: Problem, effort: Effort) -> list[Ints]:
    """The plans of `random` and of both centralities."""
    score = centrality(problem)
    plans = _lowest_first(problem, score), _lowest_first(problem, -score)
    return [pinned_first(problem, each) for each in (random(problem, effort).plan, *plans)]


def centrality(problem: Problem) -> Floats:
    """Eigenvector centrality: an account's susceptibility times its followers' centrality."""
    followers = problem.graph.friends.T.astype(float)
    susceptibility = np.exp(np.minimum(problem.logit, 30))
    score: Floats = np.full(len(problem.graph), 1 / len(problem.graph))
    for _ in range(200):
        passed = susceptibility * (followers @ score)
        # Averaging with the last round converges on acyclic and periodic graphs too.
        previous, score = score, (score + passed / (passed.sum() or 1)) / 2
        if np.abs(score - previous).sum() < 1e-9:
            break
    return score


def _lowest_first(problem: Problem, score: Floats) -> Ints:
    return then_targets(problem, np.argsort(score, kind="stable"))
