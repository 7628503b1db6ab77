"""Making a campaign's plan, and knowing when it is out of date."""

import hashlib
import json
from datetime import datetime, timedelta

from followback.campaign.folder import Campaign, exclusive
from followback.campaign.plans import inputs
from followback.campaign.plans.inputs import Record
from followback.campaign.plans.view import Plan, current_plan
from followback.campaign.settings import Settings
from followback.errors import InputError
from followback.model.forecast import Forecast, simulate
from followback.model.problem import Problem
from followback.model.reasons import explain
from followback.model.records import OUTCOME_WINDOW
from followback.optimize.policies import require_policy
from followback.optimize.result import Status
from followback.optimize.solving import solve
from followback.progress import Progress, silent
from followback.storage import choices, fits, interactions, plans, proposals, relations
from followback.storage.database import Transaction

METHOD = 1
"""Raise it when a change makes the same inputs give another plan: replay skips older methods."""

_FIRST_PLAN_EFFORT = 8
_RUNS = 20_000
_CHANGES = {
    "graph": "the graph changed",
    "targets": "the targets changed",
    "choices": "steps were skipped, barred or kept",
    "settings": "the settings changed",
    "model": "the model was refitted",
    "answers": "answers came in",
    "log": "steps were sent",
}
_CAN_WAIT = {"answers", "log"}


def plan(
    campaign: Campaign,
    *,
    policy: str | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    force: bool = False,
    progress: Progress = silent,
) -> Plan:
    """Plan the remaining steps, unless nothing has changed since the last plan.

    The arguments override the settings for this plan only; giving one, or `force`, always plans.
    """
    require_policy(policy or "best")
    asked = force or (policy, iterations, seed) != (None, None, None)
    with exclusive(campaign.folder, "plan", wait=3600):
        with campaign.database.read() as tx:
            changes = [_CHANGES[key] for key in _changes(tx, campaign.settings)]
            is_first = plans.latest(tx) is None
        if is_first or changes or asked:
            reason = "it is the first" if is_first else ", ".join(changes) or "you asked for one"
            _make(campaign, reason, policy, iterations, seed, progress)
    made = current_plan(campaign)
    assert made is not None
    return made


def is_due(tx: Transaction, settings: Settings, now: datetime) -> bool:
    """The operator's changes call for a plan at once; answers only every `replan_hours`."""
    last = plans.latest(tx)
    if last is None:
        return True
    old = now - last.created_at >= timedelta(hours=settings.plan.replan_hours)
    return any(old or key not in _CAN_WAIT for key in _changes(tx, settings))


def choose_steps(
    record: Record, problem: Problem, policy: str, iterations: int, seed: int, progress: Progress
) -> tuple[tuple[str, ...], Status]:
    """The part of planning that a replay repeats. Iterations, not seconds, make it repeatable."""
    if not record.situation.steps_left:
        return (), Status.OPTIMAL
    first, start = map(record.snapshot.names, (record.situation.first, record.situation.start))
    result = solve(
        problem, policy, iterations=iterations, seed=seed, start=start, runs=2, progress=progress
    )
    if result.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    steps = (*first, *(name for name in result.plan if name not in first))
    return steps, result.status if steps == result.plan else Status.HEURISTIC


def forecast_of(problem: Problem, steps: tuple[str, ...], seed: int) -> Forecast:
    return simulate(problem, steps, runs=_RUNS, seed=seed)


def _make(
    campaign: Campaign,
    reason: str,
    policy: str | None,
    iterations: int | None,
    seed: int | None,
    progress: Progress,
) -> None:
    settings = campaign.settings
    with campaign.database.read() as tx:
        now, revision, basis = campaign.now(tx), tx.revision, _basis(tx, settings)
        record = Record.read(tx, inputs.current(tx, settings, now), revision)
        fit, last, slots = (
            fits.adopted(tx),
            plans.latest(tx),
            inputs.slots_left(tx, settings, now),
        )
    graph, numbers = record.snapshot.graph, record.snapshot.numbers
    targets = graph.weight > 0
    if targets.any() and not graph.listed[targets].any() and not graph.friends.nnz:
        raise InputError(
            "Whom the targets follow is not known yet. Run `crawl`, or `import` follows."
        )
    problem = record.problem(fits.model_of(fit))
    policy = policy or settings.plan.policy
    # The last plan is a good start only if it was made the same way for the same targets and graph.
    before = json.loads(last.basis) if last and last.policy == policy else {}
    afresh = any(before.get(key) != basis[key] for key in ("targets", "graph"))
    if iterations is None:
        iterations = settings.plan.iterations * (_FIRST_PLAN_EFFORT if afresh else 1)
    if seed is None:
        seed = settings.seed + (last.plan if last else 0)
    names, status = choose_steps(record, problem, policy, iterations, seed, progress)
    forecast = forecast_of(problem, names, seed)
    direct = solve(problem, "targets-only", runs=_RUNS, seed=seed).forecast if names else forecast
    with campaign.database.read() as tx:
        version = plans.next_number(tx)
    explained = zip(numbers(names), slots, explain(problem, names), strict=False)
    steps = [
        plans.StoredStep(
            plan=version,
            step=at,
            account=account,
            due_at=slot,
            chance=step.chance,
            helps=numbers(list(step.helps)),
            gains=list(step.helps.values()),
        )
        for at, (account, slot, step) in enumerate(explained, 1)
    ]
    row = plans.StoredPlan(
        plan=version,
        created_at=now,
        revision=revision,
        graph_digest=record.snapshot.digest,
        model=fit.model if fit else None,
        method=METHOD,
        policy=policy,
        seed=seed,
        iterations=iterations,
        situation=record.situation.to_json(),
        basis=json.dumps(basis),
        reason=reason,
        status=status.value,
        expected=forecast.expected_target_follows,
        standard_error=forecast.standard_error,
        low=forecast.interval[0],
        high=forecast.interval[1],
        targets_only=direct.expected_target_follows,
        finishes_at=slots[len(steps) - 1] + OUTCOME_WINDOW if steps else None,
        warnings=[note for note in forecast.warnings if steps],
    )
    chances = forecast.target_chances
    with campaign.database.write() as tx:
        plans.add(tx, row, steps, dict(zip(numbers(list(chances)), chances.values(), strict=True)))
        kept = {step.account for step in steps}
        proposals.remove(tx, [each for each in proposals.of_mode(tx, "api") if each not in kept])


def _changes(tx: Transaction, settings: Settings) -> list[str]:
    last = plans.latest(tx)
    before = json.loads(last.basis) if last else {}
    return [key for key, value in _basis(tx, settings).items() if before.get(key) != value]


def _basis(tx: Transaction, settings: Settings) -> dict[str, str]:
    fit = fits.adopted(tx)
    relevant = {"budget", "seed", "deadline", "plan", "pace", "steps", "model"}
    inputs = {
        "graph": tx.state.graph_revision,
        "targets": choices.weights(tx),
        "choices": [choices.marked(tx, "never", "skipped"), choices.marked(tx, "keep")],
        "settings": settings.model_dump_json(include=relevant),
        "model": fit and fit.model,
        "answers": relations.last_change(tx),
        "log": interactions.last_sent(tx),
    }
    return {
        key: hashlib.sha256(repr(each).encode()).hexdigest()[:16] for key, each in inputs.items()
    }
