"""Why each step is in a plan: which targets it helps, and by how much."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from followback.model.arrays import Floats
from followback.model.planning.problem import Problem
from followback.model.planning.simulator import SimulationResult, Simulator
from followback.model.planning.steps import Step
from followback.model.response.worlds import World

_RUNS = 10_000


def _influence(tally: SimulationResult) -> sparse.csr_array:
    """Entry (i, j): how much j's following raises i's chance, to first order."""
    simulator = tally.simulator
    edges = simulator.helpers.tocoo()
    in_time = (simulator.arrival[edges.col] <= simulator.time[edges.row, None]).mean(axis=1)
    heard = in_time * edges.data
    overlap = simulator.problem.initial_overlap[simulator.rows] + np.bincount(
        edges.row, heard * tally.chance[edges.col], len(simulator.rows)
    )
    # The overlap varies from run to run, so a curve's rise is taken over a stretch.
    world, reach = simulator.problem.model.mean_world, 1 + np.sqrt(overlap)
    low, high = np.maximum(overlap - reach, 0), overlap + reach
    slope = (world.effect(high) - world.effect(low)) / (high - low) * tally.slope
    rise = slope[edges.row] * heard
    return sparse.csr_array((rise, (edges.row, edges.col)), shape=edges.shape)


def downstream_values(tally: SimulationResult, own: Floats | None = None) -> Floats:
    """What a yes from each entry is worth, by itself and through the later steps that it helps.

    By itself it is worth its weight, or else its row of `own`.
    """
    values = tally.simulator.problem.weight[tally.simulator.rows] if own is None else own.copy()
    helped = _influence(tally).T.tocsr()
    for at in reversed(range(len(values))):
        edges = slice(helped.indptr[at], helped.indptr[at + 1])
        values[at] += helped.data[edges] @ values[helped.indices[edges]]
    return values


def friend_gains(
    simulator: Simulator, worlds: Sequence[World], chances: Floats, slopes: Floats
) -> Floats:
    """By world and entry, what one more friend would add to these chances."""
    overlaps = simulator.problem.initial_overlap[simulator.rows] + chances @ simulator.helpers.T
    effects = np.array(
        [w.effect(np.array([x, x + 1])) for w, x in zip(worlds, overlaps, strict=True)]
    )
    gains: Floats = (effects[:, 1] - effects[:, 0]) * slopes
    return gains


def chances_where_it_counts(tally: SimulationResult) -> Floats:
    """The entries' chances, with each world weighted by what a friend does for the targets.

    Where targets are easily won, so are helpers, and the plain mean would miss most of that.
    """
    simulator, problem = tally.simulator, tally.simulator.problem
    helped = (problem.weight[simulator.rows] > 0) & (np.diff(simulator.helpers.indptr) > 0)
    in_the_mean = [problem.model.mean_world], tally.chance[None], tally.slope
    usual = friend_gains(simulator, *in_the_mean)[0] @ helped
    if len(tally.worlds) == 1 or usual <= 0:
        return tally.chance
    gains = friend_gains(simulator, tally.worlds, tally.world_chances, tally.world_slopes)
    weighted = (gains @ helped / usual)[:, None] * tally.world_chances
    chances: Floats = np.average(weighted, 0, [world.weight for world in tally.worlds])
    return chances


def explain(
    problem: Problem, plan: Sequence[str], *, seed: int = 0, slots: Sequence[int] | None = None
) -> tuple[Step, ...]:
    """Say for each step of `plan` which targets it helps, directly or through later steps.

    `slots` and the errors are as for `simulate`. The figures come from 10,000 runs with `seed`.
    """
    graph, simulator = problem.graph, Simulator.of_names(problem, plan, slots)
    tally = simulator.tally(_RUNS, seed)
    targets = np.flatnonzero(problem.weight[simulator.rows])
    target_ids = np.array(graph.ids_at(simulator.rows[targets]), object)
    own = (np.arange(len(simulator.rows))[:, None] == targets).astype(float)
    onward = downstream_values(tally, own) - own
    gains, steps = chances_where_it_counts(tally)[:, None] * onward, []
    for at, row in enumerate(simulator.plan.tolist(), simulator.first):
        ranked = np.argsort(-gains[at], kind="stable")[: np.count_nonzero(gains[at] > 0)]
        steps.append(
            Step(
                account_id=graph.ids[row],
                username=graph.usernames[row],
                is_target=bool(problem.weight[row]),
                chance=float(tally.chance[at]),
                helps=dict(zip(target_ids[ranked], gains[at, ranked].tolist(), strict=True)),
            )
        )
    return tuple(steps)
