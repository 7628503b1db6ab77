"""Making a campaign's plan."""

import json
from dataclasses import replace
from datetime import datetime

from followback import remedies
from followback.campaign.calendar import visits
from followback.campaign.folder import Campaign, exclusive
from followback.campaign.plans import candidates, shortlist, staleness
from followback.campaign.plans import parameters as situations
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
from followback.storage import choices, fits, plans, proposals
from followback.storage.database import Transaction

_FIRST_PLAN_EFFORT = 8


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
    plan_again(campaign, policy, iterations, seed, force=force, progress=progress)
    made = current_plan(campaign)
    assert made is not None
    return made


def plan_again(
    campaign: Campaign,
    policy: str | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    *,
    force: bool = False,
    progress: Progress = silent,
) -> None:
    require_policy(policy or "best")
    asked = force or (policy, iterations, seed) != (None, None, None)
    with exclusive(campaign.folder, "plan", wait=3600):
        with campaign.database.read() as tx:
            last = plans.latest(tx)
            changed = staleness.since(tx, campaign.settings, last, campaign.now(tx)) if last else []
        if not last or changed or asked:
            _make(campaign, changed, policy, iterations, seed, progress)


def choose_steps(
    record: PlanInputs,
    problem: Problem,
    policy: str,
    iterations: int,
    seed: int,
    progress: Progress,
) -> tuple[tuple[str, ...], tuple[int, ...], Status]:
    """The steps and their slots. Iterations, not seconds, let a replay repeat this."""
    if not record.situation.steps_left:
        return (), (), Status.OPTIMAL
    result = solve(
        problem,
        policy,
        iterations=iterations,
        seed=seed,
        start=record.snapshot.names(record.situation.start),
        margin=record.situation.margin,
        runs=2,
        interval=False,
        progress=progress,
    )
    if result.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    return result.plan, result.slots, result.status


def _make(
    campaign: Campaign,
    changed: list[str],
    policy: str | None,
    iterations: int | None,
    seed: int | None,
    progress: Progress,
) -> None:
    settings = campaign.settings
    policy = policy or settings.plan.policy
    with campaign.database.read() as tx:
        now, revision, last = campaign.now(tx), tx.revision, plans.latest(tx)
        basis, version = staleness.basis(tx, settings), plans.next_number(tx)
        # The last plan is a good start only if it was made the same way for the same problem.
        afresh = not last or last.policy != policy or bool({"targets", "graph"} & set(changed))
        until = None if afresh or "settings" in changed else situations.horizon_of(last)
        situation = situations.current(tx, settings, now, until)
        if not last or last.policy != policy or "targets" in changed:
            situation = replace(situation, margin=None)
        if policy != "best":  # the others are baselines, and stay as they are defined
            situation = replace(situation, least_gain=0.0)
        by_sittings = settings.mode == "assisted" and settings.pace.sittings_per_day
        # After such news, an offered step may be useless, or a target worth holding back.
        if by_sittings and {"targets", "graph", "following", "followers", "vetted"} & set(changed):
            situation = replace(situation, first=[])
        if last and settings.mode == "assisted" and _has_new_terms(last, policy, situation):
            situation = replace(situation, first=[], margin=None)
        record, taught_by = PlanInputs.latest(tx, situation), update_basis(tx, settings)
    graph = record.snapshot.graph
    if campaign.simulated and graph.weight.any() and not graph.listed.any():
        raise InputError("Whom the targets follow is not known yet.", remedies.CRAWL_OR_IMPORT)
    if iterations is None:
        iterations = settings.plan.iterations * (_FIRST_PLAN_EFFORT if afresh else 1)
    if seed is None:
        seed = settings.seed + version - 1
    problem = record.problem()
    names, slots, status = choose_steps(record, problem, policy, iterations, seed, progress)
    made = forecast_plan(record, problem, names, slots, seed, version)
    to_vet = [] if campaign.simulated else shortlist.shortlist(record, problem, names, slots)
    reason = ", ".join(staleness.REASONS[key] for key in changed) or "you asked for one"
    stored = plans.StoredPlan(
        plan=version,
        created_at=now,
        revision=revision,
        graph_digest=record.snapshot.digest,
        model=record.fit.model if record.fit else None,
        method=staleness.METHOD,
        policy=policy,
        seed=seed,
        iterations=iterations,
        situation=situation.to_json(),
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
            weights = dict(zip(situation.targets, situation.weights, strict=True))
            update = fits.Update.of_model(problem.model, taught_by, weights, guess=situation.guess)
            number = fits.add_update(tx, update, revision, now)
            basis["model"] = staleness.basis(tx, settings)["model"]
            stored = replace(stored, model=number, basis=json.dumps(basis))
        plans.add(tx, stored, made.steps, made.chances)
        shortlist.store(tx, to_vet if policy == "best" else [])
        _withdraw_offers(tx, settings, situation.first, campaign.now(tx))


def _has_new_terms(last: plans.StoredPlan, policy: str, situation: PlanParameters) -> bool:
    """Whether the operator has asked for more helpers or fewer, which holds for today's too."""
    if policy != last.policy and "targets-only" in (policy, last.policy):
        return True
    return policy == last.policy and situation.least_gain != PlanParameters.of_plan(last).least_gain


def _withdraw_offers(tx: Transaction, settings: Settings, pinned: list[int], now: datetime) -> None:
    """Take back the offered steps that the new plan has dropped, or put off."""
    coming = candidates.upcoming(tx, settings)
    planned = {step.account for step in coming}
    proposals.remove(tx, [each for each in proposals.of_mode(tx, "api") if each not in planned])
    due = {step.account for step in candidates.ready(settings, coming, now)}
    if not settings.pace.sittings_per_day and settings.deadline and not pinned:
        due = set()
    elif visits.read(tx, settings, now).habit.is_slower:
        due |= planned - choices.weights(tx).keys()
    by_hand = proposals.of_mode(tx, "assisted")
    proposals.remove(tx, [each for each in by_hand if each not in due and each not in pinned])
    proposals.renew(tx, list(by_hand), now)
