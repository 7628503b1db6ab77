"""The exact optimum, by trying every plan, where there are few enough."""

import math

import numpy as np
from scipy.special import expit

from followback.compiled import compiled
from followback.model.arrays import Floats, Ints
from followback.model.planning.problem import Problem
from followback.optimize.objective import has_one_world, objective_worlds
from followback.optimize.search.params import PARAMS


def is_small(problem: Problem, pool: Ints) -> bool:
    depth = min(problem.budget, len(pool))
    timed = problem.pending or problem.lag_spread or problem.calendar or problem.first
    return (
        not timed
        and has_one_world(problem)
        and len(pool) <= PARAMS.exact_accounts
        and not problem.graph.guessed
        and math.perm(len(pool), depth) * 2**depth <= PARAMS.exact_work
    )


def optimum(problem: Problem, pool: Ints) -> Ints:
    depth = min(problem.budget, len(pool))
    follows = problem.graph.friends[pool][:, pool].toarray().astype(np.int64)
    (world,) = objective_worlds(problem)
    overlaps = problem.initial_overlap[pool, None] + np.arange(depth + 1)
    table = expit(problem.base_logit(pool, world)[:, None] + world.effect(overlaps))
    at = np.arange(depth)
    answered = at - at % problem.sitting if problem.sitting else at - problem.lag + 1
    kept = np.isin(pool, problem.kept).astype(np.int64)
    return pool[_try_plans(follows, table, problem.weight[pool], kept, answered)]


@compiled()
def _try_plans(follows: Ints, table: Floats, weight: Floats, kept: Ints, answered: Ints) -> Ints:
    """Depth first. `answered[d]` is how many steps have answered in time for step d."""
    depth, count, required = len(answered), len(weight), kept.sum()
    plan, used, value = np.zeros(depth, np.int64), np.zeros(count, np.int64), np.zeros(depth + 1)
    joint = np.zeros((depth + 1, 2**depth))  # row d: the first d answers' distribution, a bit each
    ones = np.zeros(2**depth, np.int64)
    for outcome in range(2**depth):
        ones[outcome] = ones[outcome >> 1] + (outcome & 1)
    joint[0, 0], plan[0] = 1.0, -1
    at, best, top = 0, plan[:0].copy(), -1.0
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
        for earlier in range(answered[at]):
            friends |= follows[account, plan[earlier]] << earlier
        for outcome in range(1 << at):
            yes = joint[at, outcome] * table[account, ones[outcome & friends]]
            joint[at + 1, outcome | 1 << at] = yes
            joint[at + 1, outcome] = joint[at, outcome] - yes
            chance += yes
        value[at + 1] = value[at] + weight[account] * chance
        gain = value[at + 1] - top
        if required == 0 and (gain > 1e-13 * top or (gain >= -1e-13 * top and at + 1 < len(best))):
            top, best = value[at + 1], plan[: at + 1].copy()
        if at + 1 < depth:
            at += 1
            plan[at] = -1
    return best
