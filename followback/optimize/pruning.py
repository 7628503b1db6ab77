"""Ending a plan where its helper steps stop paying their least gain."""

import numpy as np

from followback.model.arrays import Ints
from followback.model.planning.explain import downstream_values
from followback.model.planning.problem import Problem
from followback.model.planning.simulator import Simulator
from followback.model.planning.targets_only import likeliest_targets

_RUNS = 5000  # in the forecast's worlds: the search's few can miss half of a plan's gain
_SHARE_DROPPED = 0.15  # of the helpers at a time, since each that goes changes the others' gains


def pruned(problem: Problem, plan: Ints, slots: Ints) -> tuple[Ints, Ints]:
    """Backward elimination, to the plan whose value less its helpers' least gains is highest.

    It goes on past the first fall, since some helpers pay only together, and others only apart.
    """
    if not problem.least_gain:
        return plan, slots
    best, most = (plan, slots), -np.inf
    while True:
        simulator = Simulator(problem, plan, slots)
        tally = simulator.tally(_RUNS, 0)
        helpers = np.flatnonzero(problem.is_optional(plan))
        if (net := tally.value - problem.step_price * len(helpers)) > most:
            best, most = (plan, slots), net
        # With every target in it, a shorter plan wins no more than this one, whatever it saves.
        if not len(helpers) or (tally.value <= most and np.isin(problem.open_targets, plan).all()):
            return best
        gains = (tally.chance * downstream_values(tally))[simulator.first + helpers]
        count = 1 + int(_SHARE_DROPPED * len(gains))
        if unpaid := int((gains < problem.step_price).sum()):
            count = min(count, unpaid)  # so that a step that pays does not go with them
        weakest = helpers[np.argsort(gains, kind="stable")[:count]]
        plan, slots = _without(problem, plan, slots, weakest)


def _without(problem: Problem, plan: Ints, slots: Ints, steps: Ints) -> tuple[Ints, Ints]:
    """The slots that come free go to any targets that the budget had left out."""
    added = likeliest_targets(problem, len(steps), without=plan)
    plan = plan.copy()
    plan[steps[: len(added)]] = added
    plan, slots = np.delete(plan, steps[len(added) :]), np.delete(slots, steps[len(added) :])
    return plan, slots if problem.calendar else np.arange(len(plan))
