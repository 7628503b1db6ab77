"""Stored plans as the operator sees them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from followback.campaign.folder import Campaign
from followback.campaign.plans.current_forecast import remaining_plan
from followback.campaign.plans.parameters import PlanParameters
from followback.campaign.plans.plan_diff import shifts
from followback.campaign.settings import Settings
from followback.model.planning.forecast import Forecast
from followback.model.planning.steps import Step
from followback.model.records import OUTCOME_WINDOW
from followback.model.response.follow import CONVERSION, Kind
from followback.storage import accounts, choices, coverage, interactions, plans, relations
from followback.storage.plans import RemainingPlan, StoredPlan, StoredStep
from followback.storage.transaction import Transaction

_LEAST_SHOWN = 0.001
_REPOST_ONLY = (
    f"repost only, since you follow them already (the published rate: {CONVERSION['repost']:.0%}, "
    f"against {CONVERSION['follow+repost']:.0%})"
)


@dataclass(frozen=True, kw_only=True)
class PlannedStep(Step):
    """`why` is `helps` in words, `due_at` when the step is expected, and `kind` what it does.

    For a target whose list is unknown, `list_gain` is what pasting a typical one first could add to
    their chance, and `list_note` says so in words. Both are None if there is no room for helpers.
    """

    label: str
    why: str
    due_at: datetime
    kind: Kind
    list_gain: float | None = None
    list_note: str | None = None


@dataclass(frozen=True, kw_only=True)
class Plan(Forecast):
    """The latest plan's steps that are still to come, and their forecast as things now stand.

    `added`, `dropped` and `moved` compare it with the plan before, leaving out steps since sent,
    and `shifts` says whose chances that changed much. `finishes_at` is when the last outcome will
    close.
    """

    version: int
    created_at: datetime
    reason: str
    policy: str
    status: str
    seed: int
    iterations: int
    previous_expected: float | None
    finishes_at: datetime | None
    steps: tuple[PlannedStep, ...]
    added: tuple[str, ...]
    dropped: tuple[str, ...]
    moved: int
    shifts: tuple[str, ...]

    def __str__(self) -> str:
        low, high = self.interval
        return (
            f"Plan {self.version}: {len(self.steps)} steps, {self.expected_target_follows:.2f} "
            f"target follows expected (simulated; 95% interval {low:.2f} to {high:.2f})."
        )


def describe(tx: Transaction, settings: Settings, steps: Sequence[StoredStep]) -> list[PlannedStep]:
    weights, followed = choices.weights(tx), set(relations.at(tx, "following"))
    named = accounts.fetch(tx, {each for step in steps for each in (step.account, *step.helps)})
    open_targets = weights.keys() - set(relations.at(tx, "followers"))
    with_friends = coverage.with_friends(tx) if any(s.list_gain is not None for s in steps) else ()

    def described(step: StoredStep) -> PlannedStep:
        account, gains = named[step.account], zip(step.helps, step.gains, strict=True)
        helped = {named[number]: gain for number, gain in gains if number in open_targets}
        core = Step(
            account_id=account.ref,
            username=account.username,
            is_target=step.account in weights,
            chance=step.chance,
            helps={target.ref: gain for target, gain in helped.items()},
        )
        why = core.reason({target.ref: target.label for target in helped})
        kind: Kind = "repost" if step.account in followed else settings.steps.kind
        if kind == "repost":
            why = f"{why}; {_REPOST_ONLY}"
        gain = None if step.account in with_friends else step.list_gain
        return PlannedStep(
            **vars(core),
            label=account.label,
            why=why,
            due_at=step.due_at,
            kind=kind,
            list_gain=gain,
            list_note=None if gain is None else _list_note(step.chance, gain),
        )

    return [described(step) for step in steps if step.account in named]


def _list_note(chance: float, gain: float) -> str:
    start = "You can approach them only once, and whom they follow is not known."
    if gain < _LEAST_SHOWN:
        return f"{start} Pasting that list would add little, unless it overlaps your other lists."
    return (
        f"{start} Pasting that list first could raise their chance from {chance:.1%} to about "
        f"{min(chance + gain, 1):.1%} (simulated, for a typical list)."
    )


def current_plan(campaign: Campaign) -> Plan | None:
    """The latest plan, on the calendar and the record as they now stand; None before the first.

    It makes no new plan and asks nothing of the network.
    """
    with campaign.database.keep_open(read_only=True):
        now = remaining_plan(campaign)
        with campaign.database.read() as tx:
            last = plans.latest(tx)
            return _described(tx, campaign.settings, last, now) if now and last else None


def _described(tx: Transaction, settings: Settings, last: StoredPlan, now: RemainingPlan) -> Plan:
    previous = plans.numbered(tx, last.plan - 1)
    steps = describe(tx, settings, now.steps)
    old = new = plans.accounts_in(tx, last.plan)
    if previous:
        sent = {step.account for step in interactions.log(tx, last.revision)}
        old = [each for each in PlanParameters.of_plan(last).start if each not in sent]
    named, both = accounts.fetch(tx, {*old, *new}), set(old) & set(new)
    orders = ([each for each in order if each in both] for order in (old, new))
    return Plan(
        **vars(now.forecast),
        version=last.plan,
        created_at=last.created_at,
        reason=last.reason,
        policy=last.policy,
        status=last.status,
        seed=last.seed,
        iterations=last.iterations,
        previous_expected=previous.expected if previous else None,
        finishes_at=steps[-1].due_at + OUTCOME_WINDOW if steps else None,
        steps=tuple(steps),
        added=tuple(named[each].label for each in new if each not in both),
        dropped=tuple(named[each].label for each in old if each not in both and each in named),
        moved=sum(a != b for a, b in zip(*orders, strict=True)),
        shifts=shifts(tx, last),
    )
