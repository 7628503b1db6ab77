"""What if the campaign had used another policy, budget or model?"""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

from scipy.special import expit

from followback import remedies
from followback.campaign.calendar import pace
from followback.campaign.folder import Campaign
from followback.campaign.plans.inputs import PlanInputs
from followback.campaign.plans.make import choose_steps
from followback.campaign.plans.parameters import PlanParameters
from followback.campaign.plans.training_data import current_model
from followback.campaign.reports.status import status
from followback.campaign.settings import Settings
from followback.errors import InputError
from followback.model.planning.problem import MAX_BUDGET, Problem, require_count
from followback.model.planning.simulator import Simulator
from followback.model.records import Outcome
from followback.model.response.features import FIELDS
from followback.model.response.follow import FollowModel, kind_shift
from followback.progress import Progress, silent
from followback.storage import fits, interactions, plans

_RUNS = 10_000


@dataclass(frozen=True, kw_only=True)
class WhatIf:
    """`from_record` and `from_model` are the mean numbers of steps that each one decided."""

    policy: str
    budget: int
    steps: int
    expected_target_follows: float
    standard_error: float
    actual_target_follows: int
    from_record: float
    from_model: float


def what_if(
    campaign: Campaign,
    *,
    policy: str | None = None,
    budget: int | None = None,
    model: FollowModel | None = None,
    progress: Progress = silent,
) -> WhatIf:
    """Plan again from the campaign's start, and simulate that plan given the recorded outcomes.

    `policy`, `budget` (in steps) and `model` replace the first plan's. Returns simulated figures.
    Raises InputError before the first plan, and for an unknown policy or a budget out of range.
    """
    with campaign.database.read() as tx:
        if not (history := plans.history(tx)):
            raise InputError(
                "There is nothing to replay: no plan has been made.", remedies.PLAN_FIRST
            )
        first = history[0]
        params = PlanParameters.of_plan(first)
        budget = params.steps_left if budget is None else budget
        require_count("budget", budget, 1, MAX_BUDGET)
        params = _with_budget(params, budget, campaign.settings)
        inputs = PlanInputs.read(tx, params, first.revision, fits.numbered(tx, first.model))
        log, believed = interactions.outcomes(tx), model or current_model(tx, campaign.settings)
    policy, problem = policy or first.policy, inputs.problem(model)
    plan, slots, _ = choose_steps(inputs, problem, policy, first.iterations, first.seed, progress)
    problem = replace(problem, model=believed).with_guessed_edges
    simulator = Simulator(
        problem, problem.rows_of(plan), problem.slots_of(len(plan), slots), _luck(problem, log)
    )
    result = simulator.tally(_RUNS, first.seed, [believed.mean_world])
    return WhatIf(
        policy=policy,
        budget=budget,
        steps=len(plan),
        expected_target_follows=result.follows,
        standard_error=result.standard_error,
        actual_target_follows=status(campaign).target_follows,
        from_record=result.recorded,
        from_model=len(plan) - result.recorded,
    )


def _luck(problem: Problem, log: list[Outcome]) -> dict[int, tuple[float, float]]:
    """By row, what a recorded answer shows: luck below the step's chance for a yes, or above."""
    row_of, ranges = {name: row for row, name in enumerate(problem.graph.ids)}, {}
    for each in log:
        if each.usable and each.account_id in row_of:
            logit = problem.model.logit(each.overlap or 0, *(getattr(each, f) for f in FIELDS))
            chance = min(max(float(expit(logit + kind_shift(each.kind))), 1e-9), 1 - 1e-9)
            ranges[row_of[each.account_id]] = (0.0, chance) if each.followed_back else (chance, 1.0)
    return ranges


def _with_budget(params: PlanParameters, budget: int, settings: Settings) -> PlanParameters:
    """A larger budget gets further slots at the same pace, unless there is a deadline."""
    hours = params.hours
    if hours is not None and not settings.deadline and budget > len(hours):
        rules, times = pace.rules(settings), params.times
        start = datetime.fromtimestamp(params.starts_at, UTC)
        more = pace.calendar(rules, times, max(times, default=start), budget - len(hours))
        hours = [*hours, *((each - start) / timedelta(hours=1) for each in more)]
    room = budget if hours is None else min(budget, len(hours))
    return replace(params, steps_left=room, hours=hours, keep=params.keep[:room], first=[])
