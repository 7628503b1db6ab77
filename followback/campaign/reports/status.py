"""Where a campaign stands."""

from dataclasses import dataclass
from datetime import datetime

from followback.campaign.calendar import visits
from followback.campaign.folder import Campaign
from followback.campaign.graph import building
from followback.campaign.plans.current_forecast import remaining_plan
from followback.campaign.plans.plan_diff import shifts
from followback.campaign.plans.training_data import current_model, current_update
from followback.campaign.reports.advice import Advice, advice
from followback.campaign.reports.rounds import Round, history
from followback.campaign.reports.schedules import stalled
from followback.campaign.reports.sentences import learnt
from followback.campaign.reports.targets import Target, targets
from followback.campaign.settings import Settings
from followback.campaign.steps import guards
from followback.connectors.base import DOLLAR
from followback.model.planning.forecast import Forecast
from followback.model.records import OUTCOME_WINDOW
from followback.model.response.follow import FollowModel
from followback.storage import fits, follows, interactions, journal, ledger, plans
from followback.storage.plans import RemainingPlan
from followback.storage.transaction import Transaction
from followback.text import counted


@dataclass(frozen=True, kw_only=True)
class Failure:
    at: datetime
    operation: str
    message: str


@dataclass(frozen=True, kw_only=True)
class CampaignStatus:
    """`interactions` counts imported ones too, and `steps_sent` those against the budget.

    `forecast` is simulated, as things now stand, and None before the first plan;
    `expected_target_follows` and `interval` repeat two of its figures. `model` has the
    coefficients in use, which under the hedged model are a mean, and `model_note` says what it
    has learnt. `model_outcomes` counts the steps that told it something about the chance of a
    follow. `pace_note` is set once plans assume a slower pace than the settings'. `advice` is
    the information that would help most next.

    `target_follows` counts all targets that follow, as the forecast does. `targets_won` leaves out
    those who followed before the campaign. `rounds` end with the current one, and `learnt` is a
    sentence on what the answers show.
    """

    mode: str
    now: datetime
    paused: str | None
    waiting: str | None
    interactions: int
    steps_sent: int
    budget: int
    open: int
    in_doubt: int
    follow_backs: int
    target_follows: int
    targets: tuple[Target, ...]
    spent_usd: float
    max_spend_usd: float | None
    accounts: int
    follows: int
    lists_read: int
    plan: int | None
    steps_planned: int
    expected_target_follows: float | None
    interval: tuple[float, float] | None
    next_step_at: datetime | None
    finishes_at: datetime | None
    observed_at: datetime | None
    model: FollowModel
    model_outcomes: int
    failures: tuple[Failure, ...]
    forecast: Forecast | None
    model_note: str
    pace_note: str | None
    advice: Advice | None
    warnings: tuple[str, ...]
    targets_won: int = 0
    rounds: tuple[Round, ...] = ()
    learnt: str = ""

    def __str__(self) -> str:
        simulated = " (simulated)" if self.mode == "simulated" else ""
        return (
            f"{self.steps_sent} of {self.budget} steps sent, "
            f"{counted(self.follow_backs, 'follow-back')}, "
            f"{self.targets_won} of {counted(len(self.targets), 'target')} won{simulated}."
        )


def status(campaign: Campaign) -> CampaignStatus:
    """The campaign's figures. It asks nothing of the network, and changes nothing."""
    with campaign.database.keep_open(read_only=True):
        ahead = remaining_plan(campaign)
        with campaign.database.read() as tx:
            return _status(campaign, tx, ahead)


def _status(campaign: Campaign, tx: Transaction, ahead: RemainingPlan | None) -> CampaignStatus:
    settings = campaign.settings
    forecast, coming = (ahead.forecast, ahead.steps) if ahead else (None, [])
    now, state, sizes, last = campaign.now(tx), tx.state, follows.sizes(tx), plans.latest(tx)
    log = [step for step in interactions.log(tx) if step.account]
    ends = [
        step.sent_at + OUTCOME_WINDOW
        for step in interactions.awaiting(tx)
        if step.sent_at and not (step.said_yes and now >= step.sent_at + OUTCOME_WINDOW)
    ]
    held = guards.next_step_block(tx, settings, now)
    habit = visits.read(tx, settings, now).habit
    each_target = targets(tx, settings, ahead, now)
    model, learnt_from, model_note = _model(tx, settings)
    rounds = history(tx, settings, now)
    won = {each.account_id for past in rounds for each in past.won}
    warnings = [*stalled(campaign), *(forecast.warnings if forecast else ())]
    warnings += building.notices(campaign, tx)
    if last and coming:
        warnings += shifts(tx, last)
    return CampaignStatus(
        mode=settings.mode,
        now=now,
        paused=state.paused,
        waiting=held.reason if held else None,
        interactions=len(log),
        steps_sent=interactions.budget_used(tx),
        budget=settings.budget,
        open=len(ends),
        in_doubt=len(interactions.in_doubt(tx)),
        follow_backs=sum(step.said_yes for step in log),
        target_follows=sum(target.state == "follows you" for target in each_target),
        targets=each_target,
        spent_usd=ledger.spent(tx) / DOLLAR,
        max_spend_usd=settings.x.max_spend_usd,
        accounts=sizes.accounts,
        follows=sizes.follows,
        lists_read=sizes.lists,
        plan=last.plan if last else None,
        steps_planned=len(coming),
        expected_target_follows=forecast.expected_target_follows if forecast else None,
        interval=forecast.interval if forecast else None,
        next_step_at=coming[0].due_at if coming and not state.paused else None,
        finishes_at=max([*ends, *(s.due_at + OUTCOME_WINDOW for s in coming)], default=None),
        observed_at=state.observed_at,
        model=model,
        model_outcomes=learnt_from,
        failures=tuple(
            Failure(at=run.ended_at, operation=run.operation, message=run.message)
            for run in journal.failures(tx)
        ),
        forecast=forecast,
        model_note=model_note,
        pace_note=str(habit) if habit.is_slower and coming else None,
        advice=advice(tx, settings, ahead),
        warnings=tuple(warnings),
        targets_won=sum(target.account_id in won for target in each_target),
        rounds=rounds,
        learnt=learnt(log),
    )


def _model(tx: Transaction, settings: Settings) -> tuple[FollowModel, int, str]:
    if settings.model.kind == "hedged":
        update = current_update(tx, settings)
        return update.mean, update.n, f"Hedged. {update.description}"
    model, fit = current_model(tx, settings), fits.adopted(tx)
    if fit and settings.model.learn:
        return model, fit.n, f"Refitted to {fit.n:,} outcomes."
    return model, 0, "The published one."
