"""The latest plan's forecast as things now stand. A stored figure is used only while it holds."""

import contextlib
from bisect import bisect_left
from dataclasses import replace
from datetime import datetime

from pydantic import TypeAdapter, ValidationError

from followback.campaign.calendar import pace
from followback.campaign.calendar.visits import SITTING
from followback.campaign.folder import OUTLOOK, Campaign
from followback.campaign.plans import candidates, parameters, staleness
from followback.campaign.plans.parameters import PlanParameters
from followback.campaign.settings import Settings
from followback.disk import write_text
from followback.errors import InputError
from followback.model.planning.forecast import Forecast
from followback.storage import accounts, choices, interactions, plans, relations
from followback.storage.database import released
from followback.storage.plans import RemainingPlan, StoredPlan, StoredStep
from followback.storage.transaction import Transaction

_CACHED = TypeAdapter(tuple[str, RemainingPlan])  # with its key


def remaining_plan(campaign: Campaign) -> RemainingPlan | None:
    """None before the first plan. It makes no new plan, and leaves the database as it is."""
    if (found := _unnamed(campaign)) is None:
        return None
    with campaign.database.read() as tx:
        named = accounts.fetch(tx, found.chances)
    forecast = replace(
        found.forecast,
        target_chances={each.ref: found.chances[n] for n, each in named.items() if each.ref},
        step_chances=tuple(step.chance for step in found.steps),
    )
    return replace(found, forecast=forecast)


def _unnamed(campaign: Campaign) -> RemainingPlan | None:
    settings = campaign.settings
    with campaign.database.read() as tx:
        if (last := plans.latest(tx)) is None:
            return None
        now, weights = campaign.now(tx), choices.weights(tx)
        won = weights.keys() & set(relations.at(tx, "followers"))
        settled = RemainingPlan(
            forecast=_certain(len(won), sum(weights[n] for n in won)), steps=[], chances={}
        )
        if not weights:
            return settled
        params = parameters.current(tx, settings, now, parameters.horizon_of(last))
        coming = candidates.upcoming(tx, settings)
        steps, slots = _fitted(settings, coming, params)
        # Once every week has run out, an answer can only be checked, not forecast.
        waiting = {
            each.account
            for each in interactions.awaiting(tx)
            if not each.said_yes and each.is_in_its_week(now)
        }
        if not (weights.keys() - won) & {*waiting, *(step.account for step in steps)}:
            return settled
        if _still_holds(tx, settings, last, now) and len(steps) == len(coming):
            chances = plans.target_chances(tx, last.plan)
            made = RemainingPlan(forecast=plans.forecast_of(tx, last), steps=steps, chances=chances)
            return _timed(made, params, slots)
        key = _key(tx, settings, last, params, slots)
        if kept := _recall(campaign, key):
            return _timed(kept, params, slots)
        # These load the compiled simulator, which a forecast that still holds does without.
        from followback.campaign.plans.forecast import forecast_plan
        from followback.campaign.plans.inputs import PlanInputs

        least_gain = PlanParameters.of_plan(last).least_gain
        as_it_stands = replace(params, first=[], keep=[], urgent=0, least_gain=least_gain)
        inputs = PlanInputs.latest(tx, as_it_stands)
    names = inputs.snapshot.names([step.account for step in steps])
    with released():
        fresh = forecast_plan(inputs, inputs.problem(), names, slots, last.seed, last.plan)
    with contextlib.suppress(OSError, InputError):
        write_text(campaign.folder / OUTLOOK, _CACHED.dump_json((key, fresh)).decode())
    return fresh


def _certain(won: int, weight: float) -> Forecast:
    """Where no step and no answer is still to come."""
    return Forecast(
        expected_target_follows=float(won),
        standard_error=0.0,
        interval=(float(won), float(won)),
        weighted_value=weight,
        runs=0,
        targets_only=float(won),
        chance_of_any=float(won > 0),
        likely_range=(won, won),
        already_following=won,
        chance_of_more=0.0,
    )


def _still_holds(tx: Transaction, settings: Settings, plan: StoredPlan, now: datetime) -> bool:
    """Whether the stored forecast is valid: nothing changed but steps taken as planned."""
    changed = staleness.since(tx, settings, plan, now)
    if set(changed) - {"log"} or plans.counts_revision(tx) > plan.revision:
        return False
    if not changed:
        return True
    before = {step.interaction for step in interactions.log(tx, plan.revision)}
    log, due = interactions.log(tx), {step.account: step.due_at for step in plans.steps(tx)}
    return before <= {step.interaction for step in log} and all(
        step.account in due
        and step.sent_at
        and abs(step.sent_at - due[step.account]) <= 3 * SITTING
        and step.kind == candidates.kind_for(tx, settings, step.account)
        for step in log
        if step.interaction not in before
    )


def _fitted(
    settings: Settings, steps: list[StoredStep], params: PlanParameters
) -> tuple[list[StoredStep], list[int]]:
    """The steps that the calendar still has room for, and their slots.

    Like a new plan, it gives up the weakest helpers before any target.
    """
    targets, times = set(params.targets), params.times
    strongest = sorted(steps, key=lambda s: (s.account not in targets, -sum(s.gains), -s.chance))
    kept = {step.account for step in strongest[: params.steps_left]}
    steps = [step for step in steps if step.account in kept]
    in_sittings, slots = bool(pace.rules(settings).sittings_per_day), [-1]
    for place, step in enumerate(steps):
        # The operator may come some hours earlier in the day than the plan expected.
        earliest = step.due_at - (6 if in_sittings else 0.01) * SITTING
        wanted = bisect_left(times, earliest) if in_sittings or step.waits else 0
        slots.append(min(max(wanted, slots[-1] + 1), len(times) - len(steps) + place))
    return steps, slots[1:]


def _timed(found: RemainingPlan, params: PlanParameters, slots: list[int]) -> RemainingPlan:
    times = params.times
    steps = [replace(s, due_at=times[slot]) for s, slot in zip(found.steps, slots, strict=True)]
    return replace(found, steps=steps)


def _key(
    tx: Transaction,
    settings: Settings,
    plan: StoredPlan,
    params: PlanParameters,
    slots: list[int],
) -> str:
    """Time alone changes a forecast little within an hour."""
    hour, calendar = params.starts_at // 3600, [round(each) for each in params.hours or ()]
    inputs = plan.plan, plan.created_at, staleness.basis(tx, settings), plans.counts_revision(tx)
    return staleness.fingerprint((inputs, hour, calendar, slots))


def _recall(campaign: Campaign, key: str) -> RemainingPlan | None:
    try:
        stored_key, plan = _CACHED.validate_json((campaign.folder / OUTLOOK).read_bytes())
    except (OSError, ValidationError):
        return None
    return plan if stored_key == key else None
