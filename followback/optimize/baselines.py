"""The paper's baselines: some other accounts first, then the targets."""

import numpy as np

from followback.model.arrays import Floats, Ints
from followback.model.planning.problem import Problem
from followback.model.planning.targets_only import chosen_targets, pinned_first, targets_only_plan
from followback.optimize.result import Effort, RawPlan, Status


def targets_only(problem: Problem, effort: Effort) -> RawPlan:
    plan = targets_only_plan(problem)
    return RawPlan(plan, Status.HEURISTIC, slots=np.arange(len(plan)))


def random(problem: Problem, effort: Effort) -> RawPlan:
    rng = np.random.default_rng(effort.seed)
    return _then_targets(problem, rng.permutation(len(problem.graph)), rng)


def centrality_ascending(problem: Problem, effort: Effort) -> RawPlan:
    return _then_targets(problem, np.argsort(centrality(problem), kind="stable"))


def centrality_descending(problem: Problem, effort: Effort) -> RawPlan:
    return _then_targets(problem, np.argsort(-centrality(problem), kind="stable"))


def all_of(problem: Problem, effort: Effort) -> list[Ints]:
    """The plans of `random` and of both centralities."""
    score = centrality(problem)
    plans = [_then_targets(problem, np.argsort(way * score, kind="stable")) for way in (1, -1)]
    return [pinned_first(problem, each.plan) for each in (random(problem, effort), *plans)]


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


def _then_targets(
    problem: Problem, ranked: Ints, rng: np.random.Generator | None = None
) -> RawPlan:
    kept, is_target = problem.kept, problem.weight > 0
    targets = chosen_targets(problem)
    first = kept[~is_target[kept]]
    others = ranked[problem.available[ranked] & ~is_target[ranked] & ~np.isin(ranked, kept)]
    room = problem.max_steps - len(targets) - len(first)
    last = targets if rng is None else rng.permutation(targets)
    return RawPlan(np.concatenate([first, others[:room], last]), Status.HEURISTIC)
