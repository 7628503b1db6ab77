"""The last touches to the search's plan: no idle steps, no idle waiting, and targets on top."""

import numpy as np

from followback.model.arrays import Flags, Floats, Ints
from followback.model.planning.explain import explain
from followback.model.planning.problem import Problem
from followback.model.planning.timetable import Timetable
from followback.optimize.objective import RiskAverseObjective
from followback.optimize.schedule import move_earlier

_NEGLIGIBLE = 1e-3  # of the mean step's help
_RUNS = 4000


def tidied(judge: RiskAverseObjective, plan: Ints, slots: Ints) -> tuple[Ints, Ints]:
    """Drop the steps that help nobody, except where only they can give answers time to arrive."""
    problem = judge.problem
    steps = explain(problem, problem.graph.ids_at(plan), slots=slots.tolist())
    helps = np.zeros(len(problem.graph))
    weights = dict(zip(problem.graph.ids_at(plan), problem.weight[plan].tolist(), strict=True))
    helps[plan] = [sum(weights[name] * gain for name, gain in s.helps.items()) for s in steps]
    needed = (problem.weight[plan] > 0) | np.isin(plan, problem.kept)
    needed |= helps[plan] > _NEGLIGIBLE * helps.sum() / max(len(plan), 1)
    if not needed.all():
        # On a plateau, each of many helpers can be spared but not all of them.
        whole = judge.score(plan, slots, _RUNS, 0).value
        if judge.score(plan[needed], slots[needed], _RUNS, 0).value < 0.995 * whole:
            needed[:] = True
    if not problem.in_sittings:
        plan = plan[_with_spacers(problem, needed)]
        return plan, np.arange(len(plan))
    spare = plan[~needed]
    plan, slots = move_earlier(problem, plan[needed], slots[needed])
    if not problem.calendar and len(plan):
        whole_plan = np.full(slots[-1] + 1, -1)
        whole_plan[slots] = plan
        whole_plan[whole_plan < 0] = spare[: len(whole_plan) - len(plan)]
        plan, slots = whole_plan, np.arange(len(whole_plan))
    return _best_first(problem, plan, slots, helps), slots


def _with_spacers(problem: Problem, needed: Flags) -> Flags:
    if (problem.lag > 1 or problem.lag_spread) and needed.any():
        at = np.flatnonzero(needed)
        needed[0 if problem.pending else at[0] : at[-1]] = True
    return needed


def _best_first(problem: Problem, plan: Ints, slots: Ints, helps: Floats) -> Ints:
    """Within a sitting the order changes nothing, unless the operator stops halfway."""
    pinned = np.minimum(np.arange(len(plan)), len(problem.pinned))
    own = problem.weight[plan] * np.exp(np.minimum(problem.logit[plan], 30))
    return plan[np.lexsort([-helps[plan], -own, Timetable.whole(problem).times[slots], pinned])]
