"""A campaign from its start to its planned end, for reports and comparisons."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from followback.campaign.folder import Campaign
from followback.campaign.plans import parameters
from followback.campaign.plans.current_forecast import remaining_plan
from followback.campaign.plans.inputs import PlanInputs
from followback.model.planning.forecast import Forecast
from followback.model.planning.problem import MAX_BUDGET, Problem
from followback.storage import choices, plans, relations


@dataclass(frozen=True, kw_only=True)
class DatedForecast(Forecast):
    """A plan's forecast as it was made. `expected` is short for `expected_target_follows`."""

    made_at: datetime
    expected: float


@dataclass(frozen=True, kw_only=True)
class Overview:
    """`problem` is the campaign before its first step, with today's graph, model and settings.

    `plan` is the steps sent and then those to come, and `slots` their places in the problem's
    calendar. `won_at` is when each target was first seen to follow.
    """

    problem: Problem
    plan: tuple[str, ...]
    slots: tuple[int, ...]
    forecasts: tuple[DatedForecast, ...]
    won_at: tuple[datetime, ...]


def overview(campaign: Campaign) -> Overview:
    """Gather what a report draws. Raises InputError if no target can be reached."""
    ahead, settings = remaining_plan(campaign), campaign.settings
    with campaign.database.read() as tx:
        history, weights = plans.history(tx), choices.weights(tx)
        until = parameters.horizon_of(history[-1] if history else None)
        now = parameters.current(tx, settings, campaign.now(tx), until)
        inputs, first_seen = PlanInputs.latest(tx, now), relations.since(tx, "followers")
        forecasts = tuple(
            DatedForecast(
                **vars(plans.forecast_of(tx, p)), made_at=p.created_at, expected=p.expected
            )
            for p in history
        )
    # Each step, past or to come, by its time.
    steps = [(s.sent_at, s.account or 0) for s in inputs.log if s.mode != "imported" and s.sent_at]
    steps = [step for step in steps if inputs.snapshot.names([step[1]])]
    ours, coming = {account for _, account in steps}, ahead.steps if ahead else []
    times = sorted([*(moment for moment, _ in steps), *now.times])
    steps = sorted([*steps, *((s.due_at, s.account) for s in coming)], key=lambda step: step[0])
    slots = [-1]
    for place, (moment, _) in enumerate(steps):
        wanted = max(bisect_left(times, moment - timedelta(minutes=1)), slots[-1] + 1)
        slots.append(min(wanted, len(times) - len(steps) + place))
    repost_only = {step.account for step in inputs.log if step.kind == "repost"}
    start = replace(
        inputs,
        params=replace(
            now,
            starts_at=times[0].timestamp() if times else now.starts_at,
            hours=[(moment - times[0]) / timedelta(hours=1) for moment in times],
            steps_left=min(len(ours) + now.steps_left, MAX_BUDGET),
            excluded=[each for each in now.excluded if each not in ours],
            keep=[],
            first=[],
            urgent=0,
            least_gain=0.0,  # so that policies are compared at the same number of steps
        ),
        followers=[each for each in inputs.followers if each not in ours],
        friends=[n for n in inputs.friends if n not in ours or (n in repost_only and n in weights)],
        log=[step for step in inputs.log if step.account not in ours],
    )
    return Overview(
        problem=start.problem(inputs.model),
        plan=inputs.snapshot.names([account for _, account in steps]),
        slots=tuple(slots[1:]),
        forecasts=forecasts,
        won_at=tuple(sorted(first_seen[each] for each in weights if each in first_seen)),
    )
