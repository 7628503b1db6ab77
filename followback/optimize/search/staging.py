"""A calendar or sittings in the form that the compiled search works on."""

import numpy as np

from followback.model.arrays import Floats, Ints
from followback.model.planning.problem import Problem
from followback.model.planning.timetable import Timetable
from followback.optimize.search.sittings import Stages

_MOST_DAYS, _MOST_SITTINGS = 48, 256
_UNHEARD = 0.01  # the search ignores this last share of the answers
_HASTE = 0.05

PATIENT = -1e-4
"""Among equals a later stage leaves room for helpers. Idle waiting is taken out afterwards."""


def stage_of_slots(problem: Problem, steps: int) -> Ints:
    """Each usable slot's stage: its sitting, or where those are many, a stretch of time."""
    times = Timetable.whole(problem).times[: None if problem.calendar else steps]
    most = _MOST_DAYS if problem.calendar else _MOST_SITTINGS
    starts = np.unique(times)
    if len(starts) > most:
        length, merged = (times[-1] - times[0]) / (most - 1), [starts[0]]
        for time in starts.tolist():
            if time >= merged[-1] + length:
                merged.append(time)
        starts = np.array(merged)
    return np.searchsorted(starts, times, "right") - 1


def stages(problem: Problem, rows: Ints, stage_of_slot: Ints) -> Stages:
    """For the pool of these `rows`."""
    table, capacity = Timetable.whole(problem), np.bincount(stage_of_slot)
    times = np.bincount(stage_of_slot, table.times[: len(stage_of_slot)]) / capacity
    heard = np.triu(table.share_arrived_by(times, np.zeros(len(times)), times), 1)
    comes = _arrivals(heard)
    for stage, shares in enumerate(np.cumsum(comes, axis=1)):
        heard[stage, stage + 1 + len(shares) :] = shares[-1]
    waited_for = problem.graph.friends[rows][:, problem.pending_rows]
    gaining = np.flatnonzero(np.diff(waited_for.indptr))
    due = table.share_arrived_by(-table.ago, table.silent, times)
    due *= problem.pending_chances(problem.model.mean_world)[:, None]
    pending_row = np.zeros(len(rows), np.int64)
    pending_row[gaining] = 1 + np.arange(len(gaining))
    return Stages(
        capacity=capacity,
        heard=heard,
        comes=comes,
        pending=np.vstack([np.zeros(len(times)), waited_for[gaining] @ due]),
        pending_row=pending_row,
        latest=_latest(problem, rows, stage_of_slot),
        haste=_haste(problem, len(stage_of_slot)),
    )


def _haste(problem: Problem, slots: int) -> float:
    """In doubt, strong steps go first, so that the weak can be replaced once more is known."""
    in_doubt = len(problem.model.representative_worlds(2)) > 1
    return _HASTE if in_doubt and slots < 1.25 * problem.max_steps else PATIENT


def _arrivals(heard: Floats) -> Floats:
    """The rise of each row of `heard` after its own stage, for as long as any rises much."""
    count = len(heard)
    later = np.minimum(np.arange(count)[:, None] + np.arange(count + 1), count - 1)
    shares = np.take_along_axis(heard, later, axis=1)
    span = max(int(((shares[:, -1:] - shares).max(axis=0) > _UNHEARD).sum()), 1)
    return np.ascontiguousarray(np.diff(shares[:, : span + 1]))


def _latest(problem: Problem, rows: Ints, stage_of_slot: Ints) -> Ints:
    """Targets that nobody can help go first, if the calendar has the slots to spare."""
    latest = np.full(len(rows), stage_of_slot[-1])
    may_follow = problem.available.astype(float)
    may_follow[problem.pending_rows] = 1
    lonely = (problem.weight[rows] > 0) & ((problem.graph.friends @ may_follow)[rows] == 0)
    count = int(lonely[len(problem.pinned) :].sum())
    if problem.calendar and count and problem.max_steps + count <= len(stage_of_slot):
        latest[lonely] = stage_of_slot[len(problem.pinned) + count - 1]
    return latest
