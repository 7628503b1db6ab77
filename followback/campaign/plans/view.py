"""Stored plans as the operator sees them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from followback.campaign.folder import Campaign
from followback.campaign.plans.inputs import Situation, slots_left
from followback.model.records import OUTCOME_WINDOW
from followback.model.steps import Step
from followback.storage import accounts, choices, interactions, plans, proposals
from followback.storage.database import Transaction
from followback.storage.plans import StoredStep


@dataclass(frozen=True, kw_only=True)
class PlannedStep(Step):
    """`why` is `helps` in words. `due_at` is the earliest time that the pace allows."""

    label: str
    why: str
    due_at: datetime


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The latest plan's steps that are still to come. Its figures are simulated.

    `added`, `dropped` and `moved` compare it with the plan before, leaving out steps since sent.
    `finishes_at` is when the last outcome will close.
    """

    version: int
    created_at: datetime
    reason: str
    policy: str
    status: str
    seed: int
    iterations: int
    expected_target_follows: float
    standard_error: float
    interval: tuple[float, float]
    targets_only: float
    previous_expected: float | None
    finishes_at: datetime | None
    steps: tuple[PlannedStep, ...]
    added: tuple[str, ...]
    dropped: tuple[str, ...]
    moved: int
    warnings: tuple[str, ...]

    def __str__(self) -> str:
        low, high = self.interval
        return (
            f"Plan {self.version}: {len(self.steps)} steps, "
            f"{self.expected_target_follows:.2f} target "
            f"follows expected (simulated; 95% interval {low:.2f} to {high:.2f})."
        )


def upcoming(tx: Transaction) -> list[StoredStep]:
    """The latest plan's steps that no guard bars."""
    barred = choices.barred(tx)
    return [step for step in plans.steps(tx) if step.account not in barred]


def describe(
    tx: Transaction, steps: Sequence[StoredStep], times: Sequence[datetime]
) -> list[PlannedStep]:
    weights = choices.weights(tx)
    rows = accounts.fetch(tx, {each for step in steps for each in (step.account, *step.helps)})

    def described(step: StoredStep, due_at: datetime) -> PlannedStep:
        row, gains = rows[step.account], zip(step.helps, step.gains, strict=True)
        helped = {number: gain for number, gain in gains if rows[number].ref}
        core = Step(
            account_id=row.ref,
            username=row.username,
            is_target=step.account in weights,
            chance=step.chance,
            helps={rows[number].ref: gain for number, gain in helped.items()},
        )
        labels: Mapping[str, str] = {rows[number].ref: rows[number].label for number in helped}
        return PlannedStep(**vars(core), label=row.label, why=core.reason(labels), due_at=due_at)

    return [described(step, due_at) for step, due_at in zip(steps, times, strict=False)]


def current_plan(campaign: Campaign) -> Plan | None:
    """The latest plan, on the calendar as it now stands; None before the first."""
    settings = campaign.settings
    with campaign.database.read() as tx:
        history = plans.history(tx)
        if not history:
            return None
        last, previous = history[-1], history[-2] if len(history) > 1 else None
        due = proposals.of_mode(tx, "assisted")
        coming = sorted(upcoming(tx), key=lambda step: step.account not in due)
        steps = describe(tx, coming, slots_left(tx, settings, campaign.now(tx)))
        new = [step.account for step in plans.steps(tx, last.plan)]
        sent = {row.account for row in interactions.log(tx, last.revision)}
        old = (
            [each for each in Situation.of_plan(last).start if each not in sent]
            if previous
            else new
        )
        rows = accounts.fetch(tx, {*old, *new})
    both = set(old) & set(new)
    orders = ([each for each in order if each in both] for order in (old, new))
    return Plan(
        version=last.plan,
        created_at=last.created_at,
        reason=last.reason,
        policy=last.policy,
        status=last.status,
        seed=last.seed,
        iterations=last.iterations,
        expected_target_follows=last.expected,
        standard_error=last.standard_error,
        interval=(last.low, last.high),
        targets_only=last.targets_only,
        previous_expected=previous.expected if previous else None,
        finishes_at=steps[-1].due_at + OUTCOME_WINDOW if steps else None,
        steps=tuple(steps),
        added=tuple(rows[each].label for each in new if each not in both),
        dropped=tuple(rows[each].label for each in old if each not in both and each in rows),
        moved=sum(a != b for a, b in zip(*orders, strict=True)),
        warnings=tuple(last.warnings),
    )
