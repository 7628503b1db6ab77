"""Which accounts can matter to a plan."""

import numpy as np

from followback.model.arrays import Flags, Floats, Ints
from followback.model.planning.problem import Problem
from followback.optimize.objective import objective_worlds


def overlap_helps(problem: Problem) -> bool:
    """Whether a friend can raise a chance in any world."""
    return any((np.diff(world.effects) > 0).any() for world in objective_worlds(problem))


def can_be_helped(problem: Problem) -> Flags:
    """By account, whether any of its friends may yet follow."""
    may_follow = problem.available.astype(float)
    may_follow[problem.pending_rows] = 1
    helped: Flags = problem.graph.friends @ may_follow > 0
    return helped


def within_reach(problem: Problem, hops: int | None = None) -> Ints:
    """Kept steps, and the available accounts within `hops` follows of an open target."""
    reached = np.zeros(len(problem.graph), bool)
    frontier, helps = problem.open_targets, overlap_helps(problem)
    reached[frontier] = True
    for _ in range(len(reached) if hops is None else hops):
        if not len(frontier) or not helps:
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
    if not waits or not overlap_helps(problem):
        return rows
    others = np.setdiff1d(np.flatnonzero(problem.available), rows)
    return np.concatenate([rows, others[: max(problem.budget - len(rows), 0)]])


def top(scores: Floats, count: int) -> Ints:
    """The places of the `count` highest scores. Ties go to the first, on any processor."""
    if not 0 < count < len(scores):
        return np.arange(min(count, len(scores)))
    least = np.partition(scores, -count)[-count]
    above = np.flatnonzero(scores > least)
    return np.sort(np.append(above, np.flatnonzero(scores == least)[: count - len(above)]))
