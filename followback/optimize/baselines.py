"""The paper's baselines: some other accounts first, then the targets."""

import numpy as np
from scipy.special import expit

from followback.model.arrays import Floats, Ints
from followback.model.problem import Problem
from followback.optimize.result import Draft, Effort, Status


def targets_only(problem: Problem, effort: Effort) -> Draft:
    return _then_targets(problem, np.zeros(0, np.int64))


def random(problem: Problem, effort: Effort) -> Draft:
    rng = np.random.default_rng(effort.seed)
    return _then_targets(problem, rng.permutation(len(problem.graph)), rng)


def centrality_ascending(problem: Problem, effort: Effort) -> Draft:
    return _then_targets(problem, np.argsort(centrality(problem), kind="stable"))


def centrality_descending(problem: Problem, effort: Effort) -> Draft:
    return _then_targets(problem, np.argsort(-centrality(problem), kind="stable"))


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
    free = np.setdiff1d(problem.open_targets, kept)
    likeliest = np.argsort(-problem.weight[free] * expit(problem.logit[free]), kind="stable")
    targets = np.union1d(free[likeliest[: problem.budget - len(kept)]], kept[is_target[kept]])
    first = kept[~is_target[kept]]
    others = ranked[problem.available[ranked] & ~is_target[ranked] & ~np.isin(ranked, kept)]
    room = problem.budget - len(targets) - len(first)
    last = targets if rng is None else rng.permutation(targets)
    return Draft(np.concatenate([first, others[:room], last]), Status.HEURISTIC)
