"""Finishing the winning plan: no idle steps, no idle waiting, and targets first in a sitting."""

import numpy as np

from followback.model.arrays import Ints
from followback.model.planning.explain import chances_where_it_counts, downstream_values
from followback.model.planning.simulator import Simulator
from followback.model.planning.timetable import Timetable
from followback.optimize.objective import RiskAverseObjective
from followback.optimize.schedule import move_earlier
from followback.optimize.search.params import PARAMS

_RUNS = 5000


def postprocess(objective: RiskAverseObjective, plan: Ints, slots: Ints) -> tuple[Ints, Ints]:
    """Drop the steps that help nobody, except where only they can give answers time to arrive."""
    problem, runs = objective.problem, 2 * PARAMS.screening_runs
    simulator = Simulator(problem, plan, slots)
    tally, rows = simulator.tally(_RUNS, 0), simulator.rows
    onward = downstream_values(tally) - problem.weight[rows]
    own, helps = np.zeros((2, len(problem.graph)))
    own[rows] = problem.weight[rows] * tally.chance
    helps[plan] = (chances_where_it_counts(tally) * onward)[simulator.first :]
    needed = ~problem.is_optional(plan)
    needed |= helps[plan] > PARAMS.negligible_help * helps.sum() / max(len(plan), 1)
    if not needed.all():
        # On a plateau, each of many helpers can be spared but not all of them.
        least = (1 - PARAMS.max_pruning_loss) * objective.score(plan, slots, runs, 0).value
        if objective.score(plan[needed], slots[needed], runs, 0).value < least:
            needed[:] = True
    spare = plan[~needed]
    plan, slots = move_earlier(problem, plan[needed], slots[needed])
    if not problem.calendar and len(plan):  # only a calendar may have empty slots
        filled = np.full(slots[-1] + 1, -1)
        filled[slots] = plan
        filled[filled < 0] = spare[: len(filled) - len(plan)]
        plan, slots = filled, np.arange(len(filled))
    # Within a sitting the order changes nothing, unless the operator stops halfway.
    pinned = np.minimum(np.arange(len(plan)), len(problem.pinned))
    times = Timetable.whole(problem).times[slots]
    return plan[np.lexsort([-helps[plan], -own[plan], times, pinned])], slots
