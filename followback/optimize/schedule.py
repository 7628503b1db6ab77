"""Giving a plan's steps their slots."""

import numpy as np

from followback.model.arrays import Ints
from followback.model.planning.problem import Problem
from followback.model.planning.simulator import Simulator
from followback.model.planning.timetable import Timetable

_RUNS = 1000
_MOST_TRIED = 200
# A step does not wait for the last 1% of its friends' answers, if that is under 0.002 friends.
_SHARE_FORGONE, _FRIENDS_FORGONE = 0.01, 0.002


def even_slots(problem: Problem, steps: int) -> Ints:
    """Slots for so many steps, evenly over a calendar. The pinned ones open it."""
    pinned = len(problem.pinned)
    if not problem.calendar or steps <= pinned:
        return np.arange(steps)
    last, rest = len(problem.calendar.hours) - 1, steps - pinned
    from_the_end = np.arange(rest)[::-1] * (last - pinned) // max(rest - 1, 1)
    return np.append(np.arange(pinned), last - from_the_end)


def move_earlier(problem: Problem, plan: Ints, slots: Ints) -> tuple[Ints, Ints]:
    """Move each step to the earliest free slot that loses it nothing. That harms no other step."""
    table, simulator = Timetable.whole(problem), Simulator(problem, plan, slots)
    chance = simulator.tally(_RUNS, 0, [problem.model.mean_world]).chance
    sent = np.append(-table.ago, table.times[slots])
    silent = np.append(table.silent, np.zeros(len(plan)))
    free, slots, helpers = np.ones(len(table.times), bool), slots.copy(), simulator.helpers
    free[slots] = False
    for step in range(len(problem.pinned), len(plan)):
        at = simulator.first + step
        free[slots[step]] = True
        earlier = np.flatnonzero(free[: slots[step] + 1])
        earlier = earlier[np.unique(table.times[earlier], return_index=True)[1]]
        tried = np.append(earlier[: -1 : 1 + len(earlier) // _MOST_TRIED], earlier[-1])
        if len(tried) > 1:
            edges = slice(helpers.indptr[at], helpers.indptr[at + 1])
            friends = helpers.indices[edges]
            arrived = table.share_arrived_by(sent[friends], silent[friends], table.times[tried])
            overlap = ((chance[friends] * helpers.data[edges])[:, None] * arrived).sum(axis=0)
            forgone = min(_SHARE_FORGONE * overlap[-1], _FRIENDS_FORGONE)
            tried = tried[overlap >= overlap[-1] - forgone]
        slots[step], free[tried[0]], sent[at] = tried[0], False, table.times[tried[0]]
    order = np.argsort(slots)
    return plan[order], slots[order]
