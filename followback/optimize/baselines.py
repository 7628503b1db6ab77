"""The paper's baselines: some other accounts first, then the targets."""

import numpy as np

from followback.model.arrays import Floats, Ints
from followback.model.direct import chosen_targets, direct_plan, pinned_first
from followback.model.problem import Problem
from followback.optimize.result import Draft, Effort, Status


def targets_only(problem: Problem, effort: Effort) -> Draft:
    plan = direct_plan(problem)
    return Draft(plan, Status.HEURISTIC, slots=np.arange(len(plan)))


def random(problem: Problem, effort: Effort) -> Draft:
    rng = np.random.default_rng(effort.seed)
    return _then_targets(problem, rng.permutation(len(problem.graph)), rng)


def centrality_ascending(problem: Problem, effort: Effort) -> Draft:
    return _then_targets(problem, np.argsort(centrality(problem), kind="stable"))


def centrality_descending(problem: Problem, effort: Effort) -> Draft:
    return _then_targets(problem, np.argsort(-centrality(problem), kind="stable"))


def all_of(problem: Problem, effort: Effort) -> list[Ints]:
    """The plans of `random` and of both centralities."""
    score = centrality(problem)
    drafts = [_then_targets(problem, np.argsort(way * score, kind="stable")) for way in (1, -1)]
    return [pinned_first(problem, each.plan) for each in (random(problem, effort), *drafts)]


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


def _then_targets(problem: Problem, ranked: Ints, rng: np.random.Generator | None = None) -> Draft:
    kept, is_target = problem.kept, problem.weight > 0
    targets = chosen_targets(problem)
    first = kept[~is_target[kept]]
    others = ranked[problem.available[ranked] & ~is_target[ranked] & ~np.isin(ranked, kept)]
    room = problem.room - len(targets) - len(first)
    last = targets if rng is None else rng.permutation(targets)
    return Draft(np.concatenate([first, others[:room], last]), Status.HEURISTIC)
