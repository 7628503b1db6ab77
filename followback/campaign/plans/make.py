"""Making a campaign's plan."""

import json
from dataclasses import replace
from datetime import datetime

from followback import remedies
from followback.campaign.calendar import visits
from followback.campaign.folder import Campaign, exclusive
from followback.campaign.plans import candidates, parameters, shortlist, staleness
from followback.campaign.plans.forecast import forecast_plan
from followback.campaign.plans.inputs import PlanInputs
from followback.campaign.plans.parameters import PlanParameters
from followback.campaign.plans.training_data import update_basis
from followback.campaign.plans.view import Plan, current_plan
from followback.campaign.settings import Settings
from followback.errors import InputError
from followback.model.planning.problem import Problem
from followback.model.records import OUTCOME_WINDOW
from followback.model.response.hedged import HedgedModel
from followback.optimize.policies import require_policy
from followback.optimize.result import Status
from followback.optimize.solving import solve
from followback.progress import Progress, silent
from followback.storage import choices, fits, journal, plans, proposals
from followback.storage.database import released
from followback.storage.transaction import Transaction

FIRST_PLAN_EFFORT = 8


def plan(
    campaign: Campaign,
    *,
    policy: str | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    force: bool = False,
    progress: Progress = silent,
) -> Plan:
    """Plan the remaining steps, unless nothing has changed since the last plan. Returns the plan.

    `policy`, `iterations` and `seed` override the settings for this plan only; giving one, or
    `force`, always plans. Raises InputError for an unknown policy, if no target can be reached,
    and in a simulated campaign that has not crawled.
    """
    require_policy(policy or "best")
    asked = force or (policy, iterations, seed) != (None, None, None)
    with exclusive(campaign.folder, "plan", wait=3600):
        _make(campaign, progress, asked, policy, iterations, seed)
    journal.resolve(campaign.database, "plan")
    made = current_plan(campaign)
    assert made is not None
    return made


def plan_again(campaign: Campaign, progress: Progress = silent) -> None:
    """As `plan`, without the work of describing the result."""
    with exclusive(campaign.folder, "plan", wait=3600):
        _make(campaign, progress)


def choose_steps(
    inputs: PlanInputs,
    problem: Problem,
    policy: str,
    iterations: int,
    seed: int,
    progress: Progress = silent,
) -> tuple[tuple[str, ...], tuple[int, ...], Status]:
    """The steps and their slots. Iterations, not seconds, let a replay repeat this."""
    if not inputs.params.steps_left:
        return (), (), Status.OPTIMAL
    result = solve(
        problem,
        policy,
        iterations=iterations,
        settle=inputs.params.settle,
        seed=seed,
        start=inputs.snapshot.names(inputs.params.start),
        margin=inputs.params.margin,
        runs=2,
        interval=False,
        progress=progress,
    )
    if result.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    return result.plan, result.slots, result.status


def _make(
    campaign: Campaign,
    progress: Progress,
    asked: bool = False,
    policy: str | None = None,
    iterations: int | None = None,
    seed: int | None = None,
) -> None:
    settings = campaign.settings
    policy = policy or settings.plan.policy
    with campaign.database.read() as tx:
        now, revision, last = campaign.now(tx), tx.revision, plans.latest(tx)
        changed = staleness.since(tx, settings, last, now) if last else []
        if last and not changed and not asked:
            return
        basis, version = staleness.basis(tx, settings), last.plan + 1 if last else 1
        params = _parameters(tx, settings, now, policy, changed)
        params = replace(params, settle=params.settle and iterations is None)
        inputs, taught_by = PlanInputs.latest(tx, params), update_basis(tx, settings)
    graph = inputs.snapshot.graph
    if campaign.simulated and graph.weight.any() and not graph.listed.any():
        raise InputError("Whom the targets follow is not known yet.", remedies.CRAWL_OR_IMPORT)
    if iterations is None:
        effort = 1 if _is_good_start(last, policy, changed) else FIRST_PLAN_EFFORT
        iterations = settings.plan.iterations * effort
    if seed is None:
        seed = settings.seed + version - 1
    with released():
        problem = inputs.problem()
        names, slots, status = choose_steps(inputs, problem, policy, iterations, seed, progress)
        made = forecast_plan(inputs, problem, names, slots, seed, version)
        vets = policy == "best" and not campaign.simulated
        to_vet = shortlist.shortlist(inputs, problem, names, slots) if vets else []
    reason = ", ".join(staleness.REASONS[key] for key in changed) or "you asked for one"
    stored = plans.StoredPlan(
        plan=version,
        created_at=now,
        revision=revision,
        graph_digest=inputs.snapshot.digest,
        model=inputs.fit.model if inputs.fit else None,
        method=staleness.METHOD,
        policy=policy,
        seed=seed,
        iterations=iterations,
        situation=params.to_json(),
        basis=json.dumps(basis),
        reason=reason if last else "it is the first",
        status=status.value,
        expected=made.forecast.expected_target_follows,
        standard_error=made.forecast.standard_error,
        low=made.forecast.interval[0],
        high=made.forecast.interval[1],
        targets_only=made.forecast.targets_only or 0.0,
        finishes_at=made.steps[-1].due_at + OUTCOME_WINDOW if made.steps else None,
        warnings=list(made.forecast.warnings),
        prospect=plans.forecast_json(made.forecast),
    )
    with campaign.database.write() as tx:
        if isinstance(problem.model, HedgedModel):
            # Planning does the refit that is due, so that the plan names the version that it used.
            weights = dict(zip(params.targets, params.weights, strict=True))
            update = fits.Update.of_model(problem.model, taught_by, weights, guess=params.guess)
            number = fits.add_update(tx, update, revision, now)
            if number:
                basis["model"] = staleness.fingerprint(number)
            stored = replace(stored, model=number, basis=json.dumps(basis))
        plans.add(tx, stored, made.steps, made.chances)
        shortlist.store(tx, to_vet)
        _withdraw_offers(tx, settings, params.first, campaign.now(tx))


def _parameters(
    tx: Transaction, settings: Settings, now: datetime, policy: str, changed: list[str]
) -> PlanParameters:
    """The current ones, less what the last plan should no longer bind."""
    last = plans.latest(tx)
    keeps_horizon = _is_good_start(last, policy, changed) and "settings" not in changed
    until = parameters.horizon_of(last) if keeps_horizon else None
    params = parameters.current(tx, settings, now, until)
    if not last or last.policy != policy or "targets" in changed:
        params = replace(params, margin=None)
    if policy != "best":  # the others are baselines, and stay as they are defined
        params = replace(params, least_gain=0.0)
    if settings.mode != "assisted":
        return params
    if last and _has_new_terms(last, policy, params):
        return replace(params, first=[], margin=None)
    # After such news, an offered step may be useless, or a target worth holding back.
    news = {"targets", "graph", "following", "followers", "vetted"} & set(changed)
    return replace(params, first=[]) if news and settings.pace.sittings_per_day else params


def _is_good_start(last: plans.StoredPlan | None, policy: str, changed: list[str]) -> bool:
    """Whether the last plan was made the same way, for the same problem."""
    return last is not None and last.policy == policy and not {"targets", "graph"} & set(changed)


def _has_new_terms(last: plans.StoredPlan, policy: str, params: PlanParameters) -> bool:
    """Whether the operator has asked for more helpers or fewer, which holds for today's too."""
    if policy != last.policy:
        return "targets-only" in (policy, last.policy)
    return params.least_gain != PlanParameters.of_plan(last).least_gain


def _withdraw_offers(tx: Transaction, settings: Settings, pinned: list[int], now: datetime) -> None:
    """Take back the offered steps that the new plan has dropped, or put off."""
    by_api, by_hand = proposals.of_mode(tx, "api"), proposals.of_mode(tx, "assisted")
    if not by_api and not by_hand:
        return
    coming = candidates.upcoming(tx, settings)
    planned = {step.account for step in coming}
    due = {step.account for step in candidates.ready(settings, coming, now)}
    if not settings.pace.sittings_per_day and settings.deadline and not pinned:
        due = set()
    elif visits.read(tx, settings, now).habit.is_slower:
        due |= planned - choices.weights(tx).keys()
    proposals.remove(tx, [*(by_api.keys() - planned), *(by_hand.keys() - due - set(pinned))])
    proposals.renew(tx, list(by_hand), now)
