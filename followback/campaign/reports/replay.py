"""Playing a campaign's record again, with no network."""

from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from followback.campaign.folder import Campaign
from followback.campaign.plans.forecast import RUNS
from followback.campaign.plans.inputs import PlanInputs
from followback.campaign.plans.make import choose_steps
from followback.campaign.plans.parameters import PlanParameters
from followback.campaign.plans.staleness import METHOD
from followback.campaign.plans.training_data import TrainingData
from followback.campaign.reports.status import status
from followback.errors import InputError
from followback.model.planning.simulate import simulate
from followback.model.response.features import TERMS
from followback.model.response.fitting import fit
from followback.model.response.prior import UPDATE_METHOD
from followback.model.response.scores import Scores, score
from followback.progress import Progress, silent
from followback.storage import accounts, fits, interactions, plans, rounds
from followback.storage.fits import StoredFit, Update
from followback.storage.plans import StoredPlan, StoredStep
from followback.text import counted

_SECOND = timedelta(seconds=1)
_OLD_METHOD = "it was made by another release's method"
_ERASED = "accounts that it used have since been erased or merged"


@dataclass(frozen=True, kw_only=True)
class ScoredForecast:
    """`error` is the forecast less the targets won. Only the last round has it, once it ends."""

    plan: int
    expected: float
    interval: tuple[float, float]
    error: float | None


@dataclass(frozen=True, kw_only=True)
class Replay:
    """`difference` is the first one found, or None. `skipped` says what could not be checked.

    `forecasts_checked` counts the plans whose search cannot be repeated, since an earlier release
    made them or an account has been erased. Their steps were simulated again, and gave about the
    same forecast.
    """

    fits_checked: int
    plans_checked: int
    forecasts_checked: int
    difference: str | None
    skipped: tuple[str, ...]
    target_follows: int
    forecasts: tuple[ScoredForecast, ...]
    step_scores: Scores | None

    def __str__(self) -> str:
        made, same = counted(len(self.forecasts), "plan"), counted(self.plans_checked, "plan")
        text = (
            f"Checked {self.plans_checked + self.forecasts_checked} of {made}: {same} and "
            f"{counted(self.fits_checked, 'fit')} came out the same."
        )
        if self.forecasts_checked:
            text += (
                f" For {self.forecasts_checked}, the stored steps give about the same forecast, "
                "but the search cannot be repeated: an earlier release made them, or an account "
                "has since been erased or merged."
            )
        return text


class _UncheckableError(Exception):
    pass


class _DifferenceError(Exception):
    pass


def replay(campaign: Campaign, *, progress: Progress = silent) -> Replay:
    """Make every fit and plan again from the record as it then stood, and score the forecasts.

    It needs no network and changes nothing. A difference is returned, not raised.
    """
    with campaign.database.read() as tx:
        history, fitted, log = plans.history(tx), fits.history(tx), interactions.log(tx)
        erased, began = tx.state.erased_revision, [each.started_at for each in rounds.starts(tx)]
    events: list[StoredFit | StoredPlan] = [*fitted, *history]
    events.sort(key=lambda row: row.revision)
    checked, skipped, difference = Counter[str](), [], None
    for done, row in enumerate(events):
        name = f"fit {row.model}" if isinstance(row, StoredFit) else f"plan {row.plan}"
        progress("Replaying", done, len(events))
        is_erased = erased > row.revision
        try:
            if isinstance(row, StoredFit):
                _check_fit(campaign, row)
                checked["fit"] += 1
            else:
                checked[_check_plan(campaign, row, is_erased=is_erased)] += 1
        except _UncheckableError as error:
            skipped.append(f"{name}: {error}")
        except (InputError, _DifferenceError) as error:
            # An erased account could explain an InputError.
            if is_erased and isinstance(error, InputError):
                skipped.append(f"{name}: {_ERASED}")
                continue
            difference = f"{name}, made {row.created_at:%Y-%m-%d %H:%M} UTC: {error}"
            break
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
                error=row.expected - standing.target_follows
                if ended and all(each <= row.created_at for each in began)
                else None,
            )
            for row in history
        ),
        step_scores=score(chances, answers) if scored else None,
    )


def _check_fit(campaign: Campaign, row: StoredFit) -> None:
    with campaign.database.read() as tx:
        data = TrainingData.read(tx, row.revision)
    if row.prior == "hedged":
        update = Update.of_fit(row)
        if update.method != UPDATE_METHOD:
            raise _UncheckableError(_OLD_METHOD)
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


def _check_plan(campaign: Campaign, row: StoredPlan, *, is_erased: bool) -> str:
    """Returns what could be checked: the whole "plan", or its "forecast"."""
    with campaign.database.read() as tx:
        parameters, fitted = PlanParameters.of_plan(row), fits.numbered(tx, row.model)
        record = PlanInputs.read(tx, parameters, row.revision, fitted)
        if record.snapshot.digest != row.graph_digest:
            # Until an archive said which account is the operator's, it was one like any other.
            other = PlanInputs.read(tx, parameters, row.revision, fitted, with_agent=True)
            record = other if other.snapshot.digest == row.graph_digest else record
        steps, chances = plans.steps(tx, row.plan), plans.target_chances(tx, row.plan)
    is_same_graph = record.snapshot.digest == row.graph_digest
    if not is_same_graph and not is_erased:
        raise InputError("the graph is not the one that it was made from")
    if row.method != METHOD or not is_same_graph:
        if not _forecast_holds(row, record, steps, chances):
            raise _UncheckableError(_OLD_METHOD if is_same_graph else _ERASED)
        return "forecast"
    problem, stored = record.problem(), [step.account for step in steps]
    names, slots, _ = choose_steps(record, problem, row.policy, row.iterations, row.seed)
    again = record.snapshot.numbers(names)
    for step, (old, new) in enumerate(zip(stored, again, strict=False), 1):
        if old != new:
            with campaign.database.read() as tx:
                rows = accounts.fetch(tx, [old, new])
            label = rows[old].label if old in rows else "an unknown account"
            raise _DifferenceError(f"step {step} was {label}, and comes out as {rows[new].label}")
    if len(stored) != len(again):
        raise _DifferenceError(f"it had {len(stored)} steps, and comes out with {len(again)}")
    forecast = simulate(problem, names, runs=RUNS, seed=row.seed, slots=slots, interval=False)
    was, now = row.expected, forecast.expected_target_follows
    if abs(now - was) > 1e-4:
        raise _DifferenceError(f"its forecast was {was:.4f}, and comes out as {now:.4f}")
    return "plan"


def _forecast_holds(
    row: StoredPlan, record: PlanInputs, steps: list[StoredStep], chances: dict[int, float]
) -> bool:
    """Simulate the stored steps that are left, and compare the targets that are left.

    It is loose, since the luck is drawn differently, and an erased account no longer helps.
    """
    there, times = set(record.snapshot.accounts.tolist()), record.params.times
    steps, slots = [step for step in steps if step.account in there], [-1]
    for step in steps:
        slots.append(max(bisect_left(times, step.due_at - _SECOND), slots[-1] + 1))
    names, problem = record.snapshot.names([step.account for step in steps]), record.problem()
    try:
        again = simulate(problem, names, runs=RUNS, slots=slots[1:], interval=False)
    except InputError:
        return False
    stored = row.expected - sum(chance for n, chance in chances.items() if n not in there)
    gap = abs(again.expected_target_follows - stored)
    return gap <= 6 * row.standard_error + 0.05 * stored + 0.01
