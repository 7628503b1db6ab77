"""The inputs of a plan that have no history in the database."""

import json
from dataclasses import asdict, dataclass
from datetime import UTC, datetime, timedelta

from followback.campaign.calendar import pace, slots, visits
from followback.campaign.plans import candidates
from followback.campaign.settings import ModelSettings, PlanSettings, Settings
from followback.model.response.analysis import estimate_delay
from followback.model.response.follow import Kind
from followback.storage import choices, interactions, plans, relations, rounds
from followback.storage.plans import StoredPlan
from followback.storage.transaction import Transaction

_HOUR = timedelta(hours=1)
# Until a second visit shows otherwise, the operator may be as slow as either of these.
_FEWEST_STEPS_A_DAY, LONGEST_ABSENCE_DAYS = 2, 4


@dataclass(frozen=True, kw_only=True)
class PlanParameters:
    """A plan stores it. Times are seconds since the epoch and accounts are numbers.

    `hours` are the slots, from `starts_at`. `first` are the steps that the operator has before
    them, which open the plan, and `urgent` is how many targets must go at the first sitting.
    `delay_hours` is None where the model has its own. With `settle`, the search may stop before its
    limit. The defaults are those of planning method 1, with `hours_a_step` in place of `hours`.
    """

    starts_at: float
    observed_at: float | None
    steps_left: int
    delay_hours: float | None
    delay_spread: float
    kind: Kind
    guess: bool
    targets: list[int]
    weights: list[float]
    excluded: list[int]
    keep: list[int]
    first: list[int]
    start: list[int]
    hours_a_step: float = 2.0
    hours: list[float] | None = None
    urgent: int = 0
    margin: float | None = None
    hedged: bool = False
    learn: bool = True
    least_gain: float = 0.0
    settle: bool = False

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def of_plan(cls, plan: StoredPlan) -> "PlanParameters":
        return cls(**json.loads(plan.situation))

    @property
    def times(self) -> list[datetime]:
        start = datetime.fromtimestamp(self.starts_at, UTC)
        return [start + hours * _HOUR for hours in self.hours or ()]


def horizon_of(plan: StoredPlan | None) -> datetime | None:
    """When the calendar of a plan ended."""
    times = PlanParameters.of_plan(plan).times if plan else []
    return times[-1] if times else None


def current(
    tx: Transaction, settings: Settings, now: datetime, until: datetime | None = None
) -> PlanParameters:
    """`until` is the horizon to keep, and is None for a fresh one."""
    weights, barred = choices.required_weights(tx), candidates.barred(tx, settings)
    # An answer that is still open belongs to the round of its step, not to this one's forecast.
    earlier = set(rounds.former_targets(tx)) - set(relations.at(tx, "followers"))
    weights = {n: weight for n, weight in weights.items() if n not in earlier} or weights
    times, observed_at = slots.expected(tx, settings, now, until), tx.state.observed_at
    waiting = candidates.waiting(tx, settings)  # each keeps a step of the budget
    room = min(len(times), max(slots.steps_left(tx, settings) - len(waiting), 0))
    before_them, approved = _offered(tx, settings, times, now)
    first = before_them[:room]
    kept = [n for n in dict.fromkeys([*approved, *choices.marked(tx, "keep")]) if n not in barred]
    later = [each for each in kept if each not in first][: room - len(first)]
    delay_hours, delay_spread = _delay(tx, settings.model)
    open_targets = min(len(weights.keys() - barred.keys()), room)
    return PlanParameters(
        starts_at=(times[0] if times else now).timestamp(),
        observed_at=observed_at.timestamp() if observed_at else None,
        steps_left=room,
        hours=[round((each - times[0]) / _HOUR, 9) for each in times],
        delay_hours=delay_hours,
        delay_spread=delay_spread,
        kind=settings.steps.kind,
        guess=settings.plan.guess_unread and settings.model.learn,  # guessing fits a model too
        targets=list(weights),
        weights=list(weights.values()),
        excluded=[*choices.marked(tx, *choices.BARRING), *waiting],
        # An offered step that is kept is in both lists, since a new plan may withdraw the offer.
        keep=[each for each in kept if each in first] + later,
        first=first,
        start=plans.accounts_in(tx),
        urgent=_urgent(tx, settings, open_targets, now),
        margin=settings.plan.margin,
        hedged=settings.model.kind == "hedged",
        learn=settings.model.learn,
        least_gain=settings.plan.least_gain,
        settle=settings.plan.iterations == PlanSettings().iterations,
    )


def _offered(
    tx: Transaction, settings: Settings, times: list[datetime], now: datetime
) -> tuple[list[int], list[int]]:
    """The offered steps that must open the plan, and the approved ones that it must only keep."""
    offered = candidates.offered(tx, settings)
    if settings.mode != "assisted":
        approved = [account for account, each in offered.items() if each.is_approved(now)]
        coming = candidates.upcoming(tx, settings)
        held = {step.account for step in coming[len(candidates.ready(settings, coming, now)) :]}
        return [each for each in approved if each not in held], approved
    in_sittings, last = bool(settings.pace.sittings_per_day), visits.read(tx, settings, now).last
    if last and (in_sittings or settings.deadline):  # what an earlier visit left is planned anew
        offered = {n: each for n, each in offered.items() if each.proposed_at >= last.opened_at}
    room_now = sum(each <= now + visits.SITTING for each in times) if in_sittings else len(offered)
    return list(offered)[:room_now], []


def _delay(tx: Transaction, model: ModelSettings) -> tuple[float | None, float]:
    usual = ModelSettings()
    is_set = (model.delay_hours, model.delay_spread) != (usual.delay_hours, usual.delay_spread)
    if model.kind == "hedged":
        return model.delay_hours if is_set or not model.learn_delay else None, model.delay_spread
    if model.learn and model.learn_delay and (found := estimate_delay(interactions.outcomes(tx))):
        return found.median_hours, found.spread
    return model.delay_hours, model.delay_spread


def _urgent(tx: Transaction, settings: Settings, targets: int, now: datetime) -> int:
    """The targets that a slow operator would not reach before the deadline, if they waited."""
    if settings.mode != "assisted" or not settings.deadline or not settings.pace.sittings_per_day:
        return 0
    if not settings.pace.learn or visits.read(tx, settings, now).habit.visits > 1:
        return 0
    days = (settings.deadline - pace.local_date(settings.pace, now)).days
    later = min(
        min(_FEWEST_STEPS_A_DAY, settings.pace.steps_per_day) * days,
        settings.pace.steps_per_day * (days // LONGEST_ABSENCE_DAYS),
    )
    return max(targets - max(later, 0), 0)
