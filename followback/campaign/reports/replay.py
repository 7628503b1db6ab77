"""Playing a campaign's record again, with no network."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from followback.campaign.folder import Campaign
from followback.campaign.plans import make
from followback.campaign.plans.forecast import RUNS
from followback.campaign.plans.inputs import PlanInputs
from followback.campaign.plans.parameters import PlanParameters
from followback.campaign.plans.staleness import METHOD
from followback.campaign.plans.training_data import TrainingData
from followback.campaign.reports.status import status
from followback.errors import InputError
from followback.model.planning.problem import Problem
from followback.model.planning.simulate import simulate
from followback.model.response.features import TERMS
from followback.model.response.fitting import fit
from followback.model.response.prior import UPDATE_METHOD
from followback.model.response.scores import Scores, score
from followback.progress import Progress, silent
from followback.storage import accounts, fits, interactions, plans
from followback.storage.fits import StoredFit, Update
from followback.storage.plans import StoredPlan


@dataclass(frozen=True, kw_only=True)
class ScoredForecast:
    """`error` is the forecast less the targets won, and is None until the campaign has ended."""

    plan: int
    expected: float
    interval: tuple[float, float]
    error: float | None


@dataclass(frozen=True, kw_only=True)
class Replay:
    """`difference` is the first one found, or None. `skipped` says what could not be checked.

    `forecasts_checked` counts the plans of an earlier release, whose search cannot be repeated:
    of those, the graph and the forecast were checked.
    """

    fits_checked: int
    plans_checked: int
    forecasts_checked: int
    difference: str | None
    skipped: tuple[str, ...]
    target_follows: int
    forecasts: tuple[ScoredForecast, ...]
    step_scores: Scores | None


class _UncheckableError(Exception):
    pass


def replay(campaign: Campaign, *, progress: Progress = silent) -> Replay:
    """Make every fit and plan again from the record as it then stood, and score the forecasts.

    It needs no network and changes nothing. A difference is returned, not raised.
    """
    with campaign.database.read() as tx:
        history, fitted, log = plans.history(tx), fits.history(tx), interactions.log(tx)
        erased = tx.state.erased_revision
    events: list[StoredFit | StoredPlan] = [*fitted, *history]
    events.sort(key=lambda row: row.revision)
    checked, skipped, difference = Counter[str](), [], None
    for done, row in enumerate(events):
        kind, number = ("fit", row.model) if isinstance(row, StoredFit) else ("plan", row.plan)
        progress("Replaying", done, len(events))
        try:
            found = _difference(campaign, row, is_erased=erased > row.revision)
        except _UncheckableError as error:
            skipped.append(f"{kind} {number}: {error}")
            continue
        if found:
            difference = f"{kind} {number}, made {row.created_at:%Y-%m-%d %H:%M} UTC: {found}"
            break
        checked["forecast" if isinstance(row, StoredPlan) and row.method != METHOD else kind] += 1
    standing = status(campaign)
    ended = not standing.open and not standing.steps_planned
    scored = [r for r in log if r.predicted is not None and r.followed_back is not None]
    chances, answers = np.array([(r.predicted, r.followed_back) for r in scored]).reshape(-1, 2).T
    return Replay(
        fits_checked=checked["fit"],
        plans_checked=checked["plan"],
        forecasts_checked=checked["forecast"],
        difference=difference,
        skipped=tuple(skipped),
        target_follows=standing.target_follows,
        forecasts=tuple(
            ScoredForecast(
                plan=row.plan,
                expected=row.expected,
                interval=(row.low, row.high),
                error=row.expected - standing.target_follows if ended else None,
            )
            for row in history
        ),
        step_scores=score(chances, answers) if scored else None,
    )


def _difference(campaign: Campaign, row: StoredFit | StoredPlan, *, is_erased: bool) -> str | None:
    """The checks raise InputError for a difference that an erased account could explain."""
    try:
        if isinstance(row, StoredPlan):
            return _check_plan(campaign, row)
        _check_fit(campaign, row)
    except InputError as error:
        if not is_erased:
            return str(error)
        raise _UncheckableError("accounts that it used have since been erased or merged") from None
    return None


def _check_fit(campaign: Campaign, row: StoredFit) -> None:
    with campaign.database.read() as tx:
        data = TrainingData.read(tx, row.revision)
    if row.prior == "hedged":
        update = Update.of_fit(row)
        if update.method != UPDATE_METHOD:
            raise _UncheckableError("it was made by another release's method")
        with campaign.database.read() as tx:
            snapshot = data.snapshot(tx, dict(update.weights))
        model = data.model(snapshot, guess=update.guess)
        stored, again, count = update.mean, model.mean, model.steps_learnt_from
    else:
        fitted = fit(data.for_plain_fit(), prior=row.prior)
        stored, again, count = fits.model_of(row), fitted.model, fitted.n
    if count != row.n:
        raise InputError(f"it used {row.n} outcomes, and the record now has {count}")
    for term in TERMS:
        old, new = getattr(stored, term), getattr(again, term)
        if abs(old - new) > 1e-5:
            raise InputError(f"{term} was {old:.5f}, and comes out as {new:.5f}")


def _check_plan(campaign: Campaign, row: StoredPlan) -> str | None:
    with campaign.database.read() as tx:
        parameters, fitted = PlanParameters.of_plan(row), fits.numbered(tx, row.model)
        record = PlanInputs.read(tx, parameters, row.revision, fitted)
        if record.snapshot.digest != row.graph_digest:
            # Until an archive said which account is the operator's, it was one like any other.
            record = PlanInputs.read(tx, parameters, row.revision, fitted, with_agent=True)
        stored = [step.account for step in plans.steps(tx, row.plan)]
    if record.snapshot.digest != row.graph_digest:
        raise InputError("the graph is not the one that it was made from")
    problem = record.problem()
    limits = row.policy, row.iterations, row.seed
    if row.method != METHOD:
        return _check_old_forecast(row, problem, record.snapshot.names(stored))
    names, slots, _ = make.choose_steps(record, problem, *limits, silent)
    again = record.snapshot.numbers(names)
    for step, (old, new) in enumerate(zip(stored, again, strict=False), 1):
        if old != new:
            with campaign.database.read() as tx:
                rows = accounts.fetch(tx, [old, new])
            was = rows[old].label if old in rows else "an unknown account"
            return f"step {step} was {was}, and comes out as {rows[new].label}"
    if len(stored) != len(again):
        return f"it had {len(stored)} steps, and comes out with {len(again)}"
    expected = simulate(
        problem, names, runs=RUNS, seed=row.seed, slots=slots, interval=False
    ).expected_target_follows
    if abs(expected - row.expected) > 1e-4:
        return f"its forecast was {row.expected:.4f}, and comes out as {expected:.4f}"
    return None


def _check_old_forecast(row: StoredPlan, problem: Problem, names: tuple[str, ...]) -> str | None:
    """Another method drew other luck and treated open outcomes a little differently."""
    try:
        expected = simulate(problem, names, runs=RUNS, interval=False).expected_target_follows
    except InputError as error:
        raise _UncheckableError(f"it was made by another release's method ({error})") from None
    if abs(expected - row.expected) > 6 * row.standard_error + 0.05 * row.expected + 0.01:
        raise _UncheckableError("another release's method forecast it differently")
    return None
