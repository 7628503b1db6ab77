"""The exact optimum, by trying every plan, where there are few enough."""

import math

import numpy as np
from numba import njit
from scipy.special import expit

from followback.model.arrays import Floats, Ints
from followback.model.planning.problem import Problem

_MOST_WORK = 2e8
_MOST_ACCOUNTS = 200


def is_small(problem: Problem, pool: Ints) -> bool:
    depth = min(problem.budget, len(pool))
    timed = problem.pending or problem.lag_spread or problem.calendar or problem.first
    return (
        not timed
        and not problem.model.is_hedged
        and len(pool) <= _MOST_ACCOUNTS
        and not problem.graph.guessed
        and math.perm(len(pool), depth) * 2**depth <= _MOST_WORK
    )


def optimum(problem: Problem, pool: Ints) -> Ints:
    depth = min(problem.budget, len(pool))
    follows = problem.graph.friends[pool][:, pool].toarray().astype(np.int64)
    table = expit(problem.logit[pool, None] + problem.model.overlap * np.arange(depth + 1))
    ones = np.array([outcome.bit_count() for outcome in range(2**depth)])
    kept, best = np.isin(pool, problem.kept).astype(np.int64), np.zeros(depth, np.int64)
    odds = np.zeros((depth + 1, 2**depth))
    at = np.arange(depth)
    heard = at - at % problem.sitting if problem.sitting else at - problem.lag + 1
    size = _try_all(
        follows, table, problem.weight[pool], kept, len(problem.kept), heard, ones, odds, best
    )
    return pool[best[:size]]


@njit(cache=True, nogil=True)
def _try_all(
    follows: Ints,
    table: Floats,
    weight: Floats,
    kept: Ints,
    required: int,
    heard: Ints,
    ones: Ints,
    odds: Floats,
    best: Ints,
) -> int:
    """Depth first. `odds[d]` is the joint distribution of the first d answers, a bit an answer."""
    depth, count = len(best), len(weight)
    plan, used = np.zeros(depth, np.int64), np.zeros(count, np.int64)
    value = np.zeros(depth + 1)
    odds[0, 0], plan[0] = 1.0, -1
    at, size, top = 0, 0, -1.0
    while at >= 0:
        if plan[at] >= 0:
            used[plan[at]] = 0
            required += kept[plan[at]]
        account = plan[at] + 1
        while account < count and used[account]:
            account += 1
        if account == count:
            at -= 1
            continue
        plan[at], used[account] = account, 1
        required -= kept[account]
        friends, chance = 0, 0.0
        for earlier in range(heard[at]):
            friends |= follows[account, plan[earlier]] << earlier
        for outcome in range(1 << at):
            yes = odds[at, outcome] * table[account, ones[outcome & friends]]
            odds[at + 1, outcome | 1 << at] = yes
            odds[at + 1, outcome] = odds[at, outcome] - yes
            chance += yes
        value[at + 1] = value[at] + weight[account] * chance
        gain = value[at + 1] - top
        if required == 0 and (gain > 1e-13 * top or (gain >= -1e-13 * top and at + 1 < size)):
            top, size = value[at + 1], at + 1
            for step in range(size):
                best[step] = plan[step]
        if at + 1 < depth:
            at += 1
            plan[at] = -1
    return size
