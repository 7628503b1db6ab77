"""Simulating a plan when some of its accounts' answers are on record."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.special import expit

from followback.model.planning.problem import Problem
from followback.model.planning.simulator import Simulator
from followback.model.records import Outcome
from followback.model.response.follow import FollowModel, kind_shift

_RUNS = 10_000


def simulate_with_hindsight(
    problem: Problem,
    plan: Sequence[str],
    log: Iterable[Outcome],
    model: FollowModel,
    seed: int,
    slots: Sequence[int] | None = None,
) -> tuple[float, float, float]:
    """Mean target follows, its standard error, and the mean number of steps decided by the log.

    An account follows if its luck is below its chance. A recorded yes therefore stays a yes at
    any higher chance and a no stays a no at any lower one; in between, the model decides, by its
    central world.
    """
    usable = [each for each in log if each.usable and each.account_id]
    facts = [(each.overlap, each.following_count, each.followers_count) for each in usable]
    logits = model.logit(*np.array(facts, float).reshape(-1, 3).T)
    chances = expit(logits + np.array([kind_shift(each.kind) for each in usable]))
    luck_range = {
        each.account_id: (0.0, chance) if each.followed_back else (chance, 1.0)
        for each, chance in zip(usable, chances.tolist(), strict=True)
    }
    prepared = Simulator(
        problem.with_guessed_edges, problem.rows_of(plan), problem.slots_of(len(plan), slots)
    )
    rng, world = np.random.default_rng(seed), problem.model.mean_world
    alone, pending = problem.base_logit(prepared.rows, world), problem.pending_chances(world)
    arrived = np.zeros((len(prepared.rows), _RUNS), np.int16)
    follows = np.full(_RUNS, np.count_nonzero(problem.weight[problem.won]))
    recorded = 0.0
    for at, row in enumerate(prepared.rows.tolist()):
        edges = slice(*prepared.helpers.indptr[at : at + 2])
        exists = rng.random((edges.stop - edges.start, _RUNS)) < prepared.helpers.data[edges, None]
        overlap = (exists & (arrived[prepared.helpers.indices[edges]] <= prepared.time[at])).sum(0)
        chance = expit(alone[at] + world.effect(problem.initial_overlap[row] + overlap))
        low, high = luck_range.get(problem.graph.ids[row], (0.0, 1.0))
        if at < prepared.first:
            chance = np.full(_RUNS, pending[at])
        elif problem.graph.ids[row] in luck_range:
            recorded += float(np.mean(chance >= high - 1e-9 if low == 0 else chance <= low + 1e-9))
        yes = rng.uniform(low, high, _RUNS) < chance
        arrived[at] = np.where(yes, rng.choice(prepared.arrival[at], _RUNS), np.iinfo(np.int16).max)
        follows += yes & bool(problem.weight[row])
    return float(follows.mean()), float(follows.std() / np.sqrt(_RUNS)), recorded
