"""What some budgets would each be worth."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from followback.campaign.folder import Campaign
from followback.campaign.plans import parameters
from followback.campaign.plans.forecast import RUNS
from followback.campaign.plans.inputs import PlanInputs
from followback.campaign.plans.make import choose_steps
from followback.errors import InputError
from followback.model.planning.problem import MAX_BUDGET, require_count
from followback.model.planning.simulate import simulate
from followback.optimize.pruning import pruned
from followback.progress import Progress, silent
from followback.storage import interactions

_ITERATIONS = 4000
_MOST_BUDGETS = 12


@dataclass(frozen=True, kw_only=True)
class BudgetWorth:
    """Simulated figures for `more_steps` from now, which makes the setting `budget` so large.

    `steps` of them are worth taking and fit the calendar. They can be expected to bring
    `target_follows` and `helper_follows`. With no least gain, the plan would have `all_steps` and
    bring `all_steps_target_follows`.
    """

    more_steps: int
    budget: int
    steps: int
    target_follows: float
    helper_follows: float
    all_steps: int
    all_steps_target_follows: float


def budgets(
    campaign: Campaign, steps: Sequence[int] = (20, 50, 100), *, progress: Progress = silent
) -> tuple[BudgetWorth, ...]:
    """Plan quickly for each of these numbers of further steps, and store nothing.

    Raises InputError if there are no targets, for a number out of range, and for over 12 numbers.
    """
    if not 0 < len(steps) <= _MOST_BUDGETS:
        raise InputError(f"There are {len(steps)} budgets to try. Give 1 to {_MOST_BUDGETS}.")
    settings, trials = campaign.settings, {}
    with campaign.database.read() as tx:
        now, used = campaign.now(tx), interactions.budget_used(tx)
        for count in sorted(steps):
            require_count("number of steps", count, 1, MAX_BUDGET - used)
            changed = settings.model_copy(update={"budget": used + count})
            trials[count] = replace(parameters.current(tx, changed, now), first=[], margin=None)
        inputs = PlanInputs.latest(tx, trials[count])
    found: list[BudgetWorth] = []
    for count, params in trials.items():
        progress("Trying budgets", len(found), len(trials))
        trial = replace(inputs, params=params)
        problem, effort = trial.problem(inputs.model), min(settings.plan.iterations, _ITERATIONS)
        unpriced = replace(problem, least_gain=0.0)
        names, slots, _ = choose_steps(trial, unpriced, "best", effort, settings.seed)
        whole = simulate(problem, names, runs=RUNS, slots=slots, interval=False)
        rows, places = pruned(
            problem.with_guessed_edges, problem.rows_of(names), np.array(slots, np.int64)
        )
        kept = problem.graph.ids_at(rows)
        priced = simulate(problem, kept, runs=RUNS, slots=places.tolist(), interval=False)
        found.append(
            BudgetWorth(
                more_steps=count,
                budget=used + count,
                steps=len(kept),
                target_follows=priced.expected_target_follows,
                helper_follows=priced.expected_helper_follows or 0.0,
                all_steps=len(names),
                all_steps_target_follows=whole.expected_target_follows,
            )
        )
    return tuple(found)
