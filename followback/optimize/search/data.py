"""A problem as the search takes it: numbered accounts, and its timetable cut into stages.

A stage is one slot under a lag, one sitting, or several neighbouring ones where there are many.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from followback.model.arrays import Flags, Floats, Ints
from followback.model.planning.problem import Problem
from followback.model.planning.timetable import Timetable
from followback.optimize.candidates import can_be_helped
from followback.optimize.objective import has_one_world
from followback.optimize.search.params import PARAMS
from followback.optimize.search.scenarios import ScenarioSet, scenario_sets

CERTAIN = 255  # an edge's probability is stored in a byte


class Adjacency(NamedTuple):
    """Compressed sparse rows."""

    starts: Ints
    accounts: Ints
    probability: Ints  # that the follow exists, out of CERTAIN


class KernelArrays(NamedTuple):
    """What does not change during a search. The first `pinned` accounts open every plan."""

    friends: Adjacency
    followers: Adjacency
    initial_overlap: Floats
    weight: Floats
    kept: Flags
    pinned: int
    arrived: Floats  # [t, u] is the share of stage t's yeses that is in by stage u
    arriving: Floats  # [t, d] is the share that comes in just for stage t + min_wait + d
    min_wait: int
    pending: Floats  # the overlap that pending accounts add, by `pending_row` and stage
    pending_row: Ints
    last_stage: Ints  # by account: it should not wait beyond this


@dataclass(frozen=True)
class Candidate:
    """A plan without its pinned steps, in the search's numbers and in order of stage."""

    accounts: Ints
    stages: Ints

    def __len__(self) -> int:
        return len(self.accounts)

    def take(self, steps: Ints) -> "Candidate":
        return Candidate(self.accounts[steps], self.stages[steps])


@dataclass(frozen=True)
class SearchData:
    arrays: KernelArrays
    rows: Ints  # of the graph, by the search's number
    budget: int  # without the pinned steps
    stage_of_slot: Ints
    time_discount: float  # how much less a step counts in the last stage than in the first
    scenario_sets: list[ScenarioSet]

    def candidate(self, plan: Ints, slots: Ints) -> Candidate:
        """Those steps of a plan that the search may choose."""
        numbers = {row: at for at, row in enumerate(self.rows.tolist())}
        accounts = np.array([numbers.get(row, -1) for row in plan.tolist()], np.int64)
        stages = self.stage_of_slot[np.minimum(slots, len(self.stage_of_slot) - 1)]
        return Candidate(accounts, stages).take(np.flatnonzero(accounts >= self.arrays.pinned))

    def plan(self, candidate: Candidate) -> tuple[Ints, Ints]:
        """The rows and the slots of all its steps."""
        rows = np.append(self.rows[: self.arrays.pinned], self.rows[candidate.accounts])
        stages = np.append(self.stage_of_slot[: self.arrays.pinned], candidate.stages)
        within = np.arange(len(rows)) - np.searchsorted(stages, stages)
        return rows, np.searchsorted(self.stage_of_slot, stages) + within


def build_search_data(problem: Problem, pool: Ints) -> SearchData:
    rows = np.append(problem.pinned, pool[~np.isin(pool, problem.pinned)])
    steps, table = min(problem.max_steps, len(rows)), Timetable.whole(problem)
    slot_times = table.times if problem.calendar else table.times[:steps]
    stage_of_slot = _stage_of_slots(slot_times, _max_stages(problem, table, slot_times))
    times = np.bincount(stage_of_slot, slot_times) / np.bincount(stage_of_slot)
    friends = problem.graph.friends[rows][:, rows]
    arrays = KernelArrays(
        _adjacency(friends),
        _adjacency(friends.T.tocsr()),
        problem.initial_overlap[rows],
        problem.weight[rows] / problem.weight.max(),
        np.isin(rows, problem.kept),
        len(problem.pinned),
        *_arrivals(table, times),
        *_pending_overlap(problem, rows, table, times),
        _last_stages(problem, rows, stage_of_slot),
    )
    tight = len(slot_times) < PARAMS.spare_slots * problem.max_steps
    discount = PARAMS.early_bonus if tight and not has_one_world(problem) else -PARAMS.late_bonus
    budget = steps - arrays.pinned
    return SearchData(arrays, rows, budget, stage_of_slot, discount, scenario_sets(problem, rows))


def _adjacency(edges: sparse.csr_array) -> Adjacency:
    probability = np.round(edges.data * float(CERTAIN)).astype(np.uint8)
    return Adjacency(edges.indptr.astype(np.int64), edges.indices.astype(np.uint32), probability)


def _max_stages(problem: Problem, table: Timetable, times: Floats) -> int:
    """A fixed delay needs fine stages, and one that varies does as well with coarse ones."""
    if problem.calendar:
        return PARAMS.coarse_stages
    delay_range = np.ptp(table.delay(problem.model.mean_world).quantiles(50, np.zeros(1)))
    wanted = PARAMS.stages_per_delay * times[-1] / max(delay_range, 1e-9)
    return int(np.clip(wanted, PARAMS.coarse_stages, PARAMS.max_stages))


def _stage_of_slots(times: Floats, most: int) -> Ints:
    starts = np.unique(times).tolist()
    if len(starts) > most:
        length, starts = (times[-1] - times[0]) / (most - 1), starts[:1]
        for time in times.tolist():
            if time >= starts[-1] + length:
                starts.append(time)
    return np.searchsorted(starts, times, "right") - 1


def _arrivals(table: Timetable, times: Floats) -> tuple[Floats, Floats, int]:
    """`arrived`, `arriving` and `min_wait`, without the slowest answers."""
    count = len(times)
    arrived = np.triu(table.share_arrived_by(times, np.zeros(count), times), 1)
    later = np.minimum(np.arange(count)[:, None] + np.arange(count + 1), count - 1)
    by_wait = np.take_along_axis(arrived, later, axis=1)
    max_wait = max(int(((by_wait[:, -1:] - by_wait).max(axis=0) > PARAMS.ignored_tail).sum()), 1)
    min_wait = max(int(by_wait.any(axis=0).argmax()), 1)
    for stage in range(count):
        arrived[stage, stage + max_wait :] = by_wait[stage, max_wait]
    return arrived, np.ascontiguousarray(np.diff(by_wait[:, min_wait - 1 : max_wait + 1])), min_wait


def _pending_overlap(
    problem: Problem, rows: Ints, table: Timetable, times: Floats
) -> tuple[Floats, Ints]:
    """`pending` and `pending_row`. Most accounts have no pending friend, and share row 0."""
    friends = problem.graph.friends[rows][:, problem.pending_rows]
    gaining = np.diff(friends.indptr) > 0
    due = table.share_arrived_by(-table.ago, table.silent, times)
    due *= problem.pending_chances([problem.model.mean_world]).T
    return np.vstack([np.zeros(len(times)), friends[gaining] @ due]), gaining * np.cumsum(gaining)


def _last_stages(problem: Problem, rows: Ints, stage_of_slot: Ints) -> Ints:
    """Targets that nobody can help go first, if there are slots to spare."""
    last = np.full(len(rows), stage_of_slot[-1])
    unhelped = (problem.weight[rows] > 0) & ~can_be_helped(problem)[rows]
    count = int(unhelped[len(problem.pinned) :].sum())
    if count and problem.max_steps + count <= len(stage_of_slot):
        last[unhelped] = stage_of_slot[len(problem.pinned) + count - 1]
    return last
