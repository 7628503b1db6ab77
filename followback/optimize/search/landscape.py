"""A problem in the form that the compiled search works on."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse
from scipy.special import expit, logit

from followback.model.arrays import Floats, Ints
from followback.model.problem import Problem
from followback.optimize.search import kernel

_LAG_QUANTILES = 2


@dataclass(frozen=True)
class Terrain:
    """`rows` maps the pool's numbers to the graph's rows; past steps come first, gaps as -1."""

    land: kernel.Landscape
    rows: Ints
    budget: int

    def to_pool(self, plan: Ints) -> Ints:
        """The pool's numbers of those rows that are in it."""
        number = {row: at for at, row in enumerate(self.rows.tolist())}
        return np.array([number[row] for row in plan.tolist() if row in number], np.int64)


def survey(problem: Problem, pool: Ints) -> Terrain:
    graph, beta = problem.graph, problem.model.overlap
    lags = problem.lags(_LAG_QUANTILES if problem.lag_spread else 1)
    # Answers still to come open the order, each as many places back as it is old.
    depth = min(int(lags.max()), 200) if problem.pending else 0
    past, past_chance = np.full(depth, -1), np.zeros(depth)
    overdue = np.zeros(len(graph))
    for row, each in zip(problem.waiting, problem.pending, strict=True):
        free = np.flatnonzero(past[: max(depth - each.age + 1, 0)] < 0)
        if len(free):
            past[free[-1]], past_chance[free[-1]] = row, each.chance
        else:
            overdue[row] = each.chance
    rows = np.concatenate([past, pool])
    among = graph.friends[pool][:, np.maximum(rows, 0)].tocoo()
    real = rows[among.col] >= 0
    edges = among.row[real] + depth, among.col[real]
    odds = np.round(among.data[real] * float(kernel.SURE)).astype(np.uint8)
    friends = sparse.csr_array((odds, edges), shape=(len(rows), len(rows)))
    followers = friends.T.tocsr()
    logits = (problem.logit + beta * (graph.friends @ overdue))[pool]
    land = kernel.Landscape(
        friend_starts=friends.indptr.astype(np.int64),
        friends=friends.indices.astype(np.uint32),
        friend_odds=friends.data,
        follower_starts=followers.indptr.astype(np.int64),
        followers=followers.indices.astype(np.uint32),
        follower_odds=followers.data,
        logit=np.concatenate([logit(np.clip(past_chance, 1e-9, 1 - 1e-9)), logits]),
        weight=np.concatenate([np.zeros(depth), problem.weight[pool] / problem.weight.max()]),
        kept=np.isin(rows, problem.kept),
        lags=lags.astype(np.int64),
        curve=_curve(),
        overlap=float(beta),
        luck=np.zeros(1),
        history=depth,
    )
    return Terrain(land, rows, min(problem.budget, len(pool)))


@cache
def _curve() -> Floats:
    """The mean of the logistic curve by variance and logit, with a spare row and column."""
    logits = np.arange(2 * kernel.LOGIT_RANGE * kernel.LOGIT_STEPS + 2) / kernel.LOGIT_STEPS
    variances = np.arange(kernel.VARIANCE_RANGE * kernel.VARIANCE_STEPS + 2) / kernel.VARIANCE_STEPS
    nodes, weights = np.polynomial.hermite_e.hermegauss(25)
    points = logits[:, None] - kernel.LOGIT_RANGE + np.sqrt(variances)[:, None, None] * nodes
    table: Floats = (expit(points) @ (weights / weights.sum())).astype(np.float32)
    return table
