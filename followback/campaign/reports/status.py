"""Where a campaign stands."""

from dataclasses import dataclass
from datetime import datetime

from followback.campaign.folder import Campaign
from followback.campaign.plans.inputs import slots_left
from followback.campaign.plans.view import upcoming
from followback.campaign.steps import guards
from followback.connectors.base import DOLLAR
from followback.model.follow import FollowModel
from followback.model.records import OUTCOME_WINDOW
from followback.storage import (
    accounts,
    choices,
    fits,
    follows,
    interactions,
    journal,
    ledger,
    plans,
)
from followback.storage import relations as relation_store
from followback.storage.database import Transaction
from followback.storage.interactions import Interaction


@dataclass(frozen=True, kw_only=True)
class Target:
    """`chance` is the latest plan's simulated one: None where there is nothing to forecast."""

    account_id: str
    label: str
    weight: float
    state: str
    chance: float | None
    friends_following: int | None


@dataclass(frozen=True, kw_only=True)
class Failure:
    at: datetime
    operation: str
    message: str


@dataclass(frozen=True, kw_only=True)
class Standing:
    """`interactions` counts imported ones too, and `steps_sent` those against the budget."""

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

    def __str__(self) -> str:
        simulated = " (simulated)" if self.mode == "simulated" else ""
        return (
            f"{self.steps_sent} of {self.budget} steps sent, {self.follow_backs} follow-backs, "
            f"{self.target_follows} of {len(self.targets)} targets won{simulated}."
        )


def status(campaign: Campaign) -> Standing:
    """The campaign's figures. It asks nothing of the network."""
    settings = campaign.settings
    with campaign.database.read() as tx:
        now, state, sizes = campaign.now(tx), tx.state, follows.sizes(tx)
        log = [row for row in interactions.log(tx) if row.account]
        waiting, last, fit = interactions.awaiting(tx), plans.latest(tx), fits.adopted(tx)
        coming, held = upcoming(tx), guards.hold(tx, settings, now)
        slots = slots_left(tx, settings, now)[: len(coming)]
        targets = _targets(tx, log, {step.account for step in coming[: len(slots)]}, now)
        ends = [*slots[-1:], *(row.sent_at for row in waiting if row.sent_at)]
        return Standing(
            mode=settings.mode,
            now=now,
            paused=state.paused,
            waiting=held.reason if held else None,
            interactions=len(log),
            steps_sent=interactions.budget_used(tx),
            budget=settings.budget,
            open=len(waiting),
            in_doubt=len(interactions.in_doubt(tx)),
            follow_backs=sum(row.said_yes for row in log),
            target_follows=sum(target.state == "follows you" for target in targets),
            targets=targets,
            spent_usd=ledger.spent(tx) / DOLLAR,
            max_spend_usd=settings.x.max_spend_usd,
            accounts=sizes.accounts,
            follows=sizes.follows,
            lists_read=sizes.lists,
            plan=last.plan if last else None,
            steps_planned=len(slots),
            expected_target_follows=last.expected if last else None,
            interval=(last.low, last.high) if last else None,
            next_step_at=slots[0] if slots and not state.paused else None,
            finishes_at=max(ends) + OUTCOME_WINDOW if ends else None,
            observed_at=state.observed_at,
            model=fits.model_of(fit),
            model_outcomes=fit.n if fit else 0,
            failures=tuple(
                Failure(at=row.ended_at, operation=row.operation, message=row.summary)
                for row in journal.failures(tx)
            ),
        )


def _after_step(step: Interaction, now: datetime) -> str:
    """The state of a target that was approached and does not follow now."""
    if step.said_yes or step.first_seen_at or step.moot:
        return "followed, then left"
    if not step.is_open:
        return "did not follow"
    if step.sent_at and now < step.sent_at + OUTCOME_WINDOW:
        return "may yet answer"
    return "no answer recorded"


def _targets(
    tx: Transaction, log: list[Interaction], planned: set[int], now: datetime
) -> tuple[Target, ...]:
    weights, barred, last = choices.weights(tx), choices.barred(tx), plans.latest(tx)
    followers = set(relation_store.at(tx, "followers", tx.revision))
    chances = plans.target_chances(tx, last.plan) if last else {}
    answers = {row.account: row for row in log}
    overlaps = follows.overlaps(tx, list(weights), now)

    def state_of(number: int, state: str) -> str:
        if number in followers:
            return "follows you"
        if state != "active":
            return f"is {state}"
        if number in answers:
            return _after_step(answers[number], now)
        return barred.get(number) or ("planned" if number in planned else "not planned")

    targets = [
        Target(
            account_id=row.ref,
            label=row.label,
            weight=weights[number],
            state=(state := state_of(number, row.state)),
            chance=chances.get(number) if state in ("planned", "may yet answer") else None,
            friends_following=overlaps.get(number),
        )
        for number, row in accounts.fetch(tx, weights).items()
    ]
    return tuple(
        sorted(targets, key=lambda t: (t.state != "follows you", -(t.chance or 0), t.label))
    )
