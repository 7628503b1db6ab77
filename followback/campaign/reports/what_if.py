"""What if the campaign had used another policy, budget or model?"""

from dataclasses import dataclass, replace

from followback.campaign.folder import Campaign
from followback.campaign.plans.inputs import Record, Situation
from followback.campaign.reports.status import status
from followback.errors import InputError
from followback.model.follow import FollowModel
from followback.model.hindsight import simulate_with_hindsight
from followback.model.problem import MAX_BUDGET, require_count
from followback.optimize.solving import solve
from followback.progress import Progress, silent
from followback.storage import fits, interactions, plans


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
    """Plan again from the campaign's start, and simulate that plan given the recorded outcomes."""
    with campaign.database.read() as tx:
        if not (history := plans.history(tx)):
            raise InputError("There is nothing to replay: no plan has been made. Run `plan` first.")
        first = history[0]
        situation = Situation.of_plan(first)
        budget = situation.steps_left if budget is None else budget
        require_count("budget", budget, 1, MAX_BUDGET)
        situation = replace(situation, steps_left=budget, keep=situation.keep[:budget], first=[])
        record, log = Record.read(tx, situation, first.revision), interactions.outcomes(tx)
        planned_with = model or fits.model_of(fits.numbered(tx, first.model))
        believed = model or fits.model_of(fits.adopted(tx))
    policy, problem = policy or first.policy, record.problem(planned_with)
    plan = solve(
        problem, policy, iterations=first.iterations, seed=first.seed, runs=2, progress=progress
    ).plan
    world = replace(problem, model=believed.for_kind(situation.kind))
    mean, error, recorded = simulate_with_hindsight(world, plan, log, believed, first.seed)
    return WhatIf(
        policy=policy,
        budget=budget,
        steps=len(plan),
        expected_target_follows=mean,
        standard_error=error,
        actual_target_follows=status(campaign).target_follows,
        from_record=recorded,
        from_model=len(plan) - recorded,
    )
