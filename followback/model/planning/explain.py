"""Why each step is in a plan: which targets it helps, and by how much."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from followback.model.arrays import Floats
from followback.model.planning.problem import Problem
from followback.model.planning.simulator import SimulationResult, Simulator, mean_of
from followback.model.planning.steps import Step
from followback.model.response.worlds import World

_RUNS = 10_000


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


def downstream_values(
    simulator: Simulator, tally: SimulationResult, own: Floats | None = None
) -> Floats:
    """What a yes from each entry is worth, by itself and through the later steps that it helps.

    By itself it is worth its weight, or else its row of `own`.
    """
    values = simulator.problem.weight[simulator.rows] if own is None else own.copy()
    helped = influence(simulator, tally).T.tocsr()
    for at in reversed(range(len(values))):
        edges = slice(helped.indptr[at], helped.indptr[at + 1])
        values[at] += helped.data[edges] @ values[helped.indices[edges]]
    return values


class Sensitivity:
    """A plan's runs in each world, and what one more friend would add to each entry's chance there.

    `chances` and `rises` are by world and entry, and `tally` is the mean.
    """

    def __init__(self, simulator: Simulator, runs: int, seed: int) -> None:
        self._simulator, self.worlds = simulator, simulator.worlds(runs)
        tallies = simulator.by_world(-(-runs // len(self.worlds)), seed, self.worlds)
        self.tally = mean_of(tallies, self.worlds)
        self.chances = np.array([each.chance for each in tallies])
        self.rises = self._rises(self.worlds, tallies)

    def chances_where_it_counts(self) -> Floats:
        """The entries' chances, with each world weighted by what a friend does for the targets.

        Where targets are easily won, so are helpers, and the plain mean would miss most of that.
        """
        problem, rows = self._simulator.problem, self._simulator.rows
        helped = (problem.weight[rows] > 0) & (np.diff(self._simulator.helpers.indptr) > 0)
        usual = self._rises([problem.model.mean_world], [self.tally])[0] @ helped
        if len(self.worlds) == 1 or usual <= 0:
            return self.tally.chance
        weighted = (self.rises @ helped / usual)[:, None] * self.chances
        chances: Floats = np.average(weighted, 0, [world.weight for world in self.worlds])
        return chances

    def _rises(self, worlds: list[World], tallies: list[SimulationResult]) -> Floats:
        simulator, chances = self._simulator, np.array([each.chance for each in tallies])
        overlaps = simulator.problem.initial_overlap[simulator.rows] + chances @ simulator.helpers.T
        effects = np.array(
            [w.effect(np.array([x, x + 1])) for w, x in zip(worlds, overlaps, strict=True)]
        )
        rises: Floats = (effects[:, 1] - effects[:, 0]) * [each.slope for each in tallies]
        return rises


def explain(
    problem: Problem, plan: Sequence[str], *, seed: int = 0, slots: Sequence[int] | None = None
) -> tuple[Step, ...]:
    """Say for each step of `plan` which targets it helps, directly or through later steps.

    `slots` and the errors are as for `simulate`. The figures come from 10,000 runs with `seed`.
    """
    graph, rows = problem.graph, problem.rows_of(plan)
    simulator = Simulator(problem.with_guessed_edges, rows, problem.slots_of(len(rows), slots))
    found = Sensitivity(simulator, _RUNS, seed)
    targets = np.flatnonzero(problem.weight[simulator.rows])
    target_ids = np.array(graph.ids_at(simulator.rows[targets]), object)
    own = (np.arange(len(simulator.rows))[:, None] == targets).astype(float)
    onward = downstream_values(simulator, found.tally, own) - own
    gains, steps = found.chances_where_it_counts()[:, None] * onward, []
    for at, row in enumerate(rows.tolist(), simulator.first):
        ranked = np.argsort(-gains[at], kind="stable")[: np.count_nonzero(gains[at] > 0)]
        steps.append(
            Step(
                account_id=graph.ids[row],
                username=graph.usernames[row],
                is_target=bool(problem.weight[row]),
                chance=float(found.tally.chance[at]),
                helps=dict(zip(target_ids[ranked], gains[at, ranked].tolist(), strict=True)),
            )
        )
    return tuple(steps)
