"""Which accounts can matter to a plan."""

import numpy as np

from followback.model.arrays import Ints
from followback.model.planning.problem import Problem


def within_reach(problem: Problem, hops: int | None = None) -> Ints:
    """Kept steps, and the available accounts within `hops` follows of an open target."""
    reached = np.zeros(len(problem.graph), bool)
    frontier = problem.open_targets
    reached[frontier] = True
    for _ in range(len(reached) if hops is None else hops):
        if not len(frontier) or problem.model.overlap <= 0:
            break
        fresh = np.zeros(len(reached), bool)
        fresh[problem.graph.friends[frontier].indices] = True
        frontier = np.flatnonzero(fresh & problem.available & ~reached)
        reached[frontier] = True
    reached[problem.kept] = True
    return np.flatnonzero(reached)


def with_spacers(problem: Problem) -> Ints:
    """The useful accounts and, where only steps pass the time, enough others to fill a wait."""
    rows = within_reach(problem)
    waits = problem.lag > 1 or problem.lag_spread or (problem.sitting or 1) > 1
    if not waits or problem.model.overlap <= 0:
        return rows
    others = np.setdiff1d(np.flatnonzero(problem.available), rows)
    return np.concatenate([rows, others[: max(problem.budget - len(rows), 0)]])
