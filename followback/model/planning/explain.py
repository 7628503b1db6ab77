"""Why each step is in a plan: which targets it helps, and by how much."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from followback.model.arrays import Floats
from followback.model.planning.problem import Problem
from followback.model.planning.simulator import SimulationResult, Simulator
from followback.model.planning.steps import Step
from followback.model.response.worlds import World

_RUNS, _RUNS_A_WORLD = 10_000, 10


def influence(simulator: Simulator, tally: SimulationResult) -> sparse.csr_array:
    """Entry (i, j): how much j's following raises i's chance, to first order."""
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


def downstream_values(simulator: Simulator, tally: SimulationResult) -> Floats:
    """What a yes from each entry is worth, by itself and through the later steps that it helps."""
    values, helped = simulator.problem.weight[simulator.rows], influence(simulator, tally).T.tocsr()
    for at in reversed(range(len(values))):
        edges = slice(helped.indptr[at], helped.indptr[at + 1])
        values[at] += helped.data[edges] @ values[helped.indices[edges]]
    return values


def _chances_where_it_counts(simulator: Simulator, tally: SimulationResult, seed: int) -> Floats:
    """The entries' chances, with each world weighted by what a friend does for the targets there.

    Where targets are easily won, so are helpers, and the plain mean would miss most of their help.
    """
    worlds, is_target = simulator.worlds(_RUNS), simulator.problem.weight[simulator.rows] > 0
    helped = is_target & (np.diff(simulator.helpers.indptr) > 0)
    if len(worlds) == 1 or not helped.any():
        return tally.chance
    initial = simulator.problem.initial_overlap[simulator.rows]

    def stake(world: World, found: SimulationResult) -> float:
        overlap = initial + simulator.helpers @ found.chance
        return float((world.effect(overlap + 1) - world.effect(overlap)) @ (found.slope * helped))

    if (usual := stake(simulator.problem.model.mean_world, tally)) <= 0:
        return tally.chance
    pairs = zip(worlds, simulator.by_world(_RUNS_A_WORLD, seed, worlds), strict=True)
    weighted = [stake(world, found) / usual * found.chance for world, found in pairs]
    chances: Floats = np.average(weighted, 0, [world.weight for world in worlds])
    return chances


def explain(
    problem: Problem, plan: Sequence[str], *, seed: int = 0, slots: Sequence[int] | None = None
) -> tuple[Step, ...]:
    """Say for each step of `plan` which targets it helps, directly or through later steps.

    `slots` and the errors are as for `simulate`. The figures come from 10,000 runs with `seed`.
    """
    graph, rows = problem.graph, problem.rows_of(plan)
    simulator = Simulator(problem.with_guessed_edges, rows, problem.slots_of(len(rows), slots))
    tally = simulator.tally(_RUNS, seed)
    counted = _chances_where_it_counts(simulator, tally, seed)
    chance, helped = tally.chance, influence(simulator, tally).T.tocsr()
    targets = np.flatnonzero(problem.weight[simulator.rows])
    target_ids = graph.ids_at(simulator.rows[targets])
    reach = np.zeros((len(chance), len(targets)))
    reach[targets, np.arange(len(targets))] = 1
    steps = []
    for at in reversed(range(simulator.first, len(chance))):
        edges = slice(helped.indptr[at], helped.indptr[at + 1])
        onward = helped.data[edges] @ reach[helped.indices[edges]]
        reach[at] += onward
        gain, row = counted[at] * onward, simulator.rows[at]
        ranked = np.argsort(-gain, kind="stable")[: np.count_nonzero(gain > 0)]
        steps.append(
            Step(
                account_id=graph.ids[row],
                username=graph.usernames[row],
                is_target=bool(problem.weight[row]),
                chance=float(chance[at]),
                helps={target_ids[each]: float(gain[each]) for each in ranked},
            )
        )
    return tuple(reversed(steps))
