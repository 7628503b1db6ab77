"""Where each target stands."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

from followback.campaign.graph.reach import Assessor, Reach
from followback.campaign.plans import candidates
from followback.campaign.settings import Settings
from followback.campaign.steps.waiting import release_day
from followback.storage import accounts, choices, follows, interactions, relations
from followback.storage.interactions import Interaction
from followback.storage.plans import RemainingPlan
from followback.storage.transaction import Transaction

Unwon = Literal[
    "followed, then left", "did not follow", "gone", "may yet answer", "no answer recorded"
]
_FORECAST = ("planned", "may yet answer", "no answer recorded")


@dataclass(frozen=True, kw_only=True)
class Target:
    """`chance` is simulated, and None where there is nothing to forecast.

    `friends_following` is None while its list or the operator's followers are unknown. `due_at` is
    when its step is expected, and `repost_only` says that the operator follows it already.
    A target that `waits_for_list` has no step until some of whom they follow is known, or
    under a deadline until the day `waits_until`.
    `reach` is "within reach", "long shot", "out of reach" or "unknown", and None once they follow.
    `reason` says why.
    """

    account_id: str
    label: str
    weight: float
    state: str
    chance: float | None
    friends_following: int | None
    due_at: datetime | None
    repost_only: bool
    waits_for_list: bool = False
    waits_until: date | None = None
    reach: Reach | None = None
    reason: str = ""


def targets(
    tx: Transaction, settings: Settings, ahead: RemainingPlan | None, now: datetime
) -> tuple[Target, ...]:
    """Those won first, then by their chances."""
    steps = {step.account: step for step in interactions.log(tx)}
    weights, barred = choices.weights(tx), candidates.barred(tx, settings)
    followers, followed = (set(relations.at(tx, side)) for side in ("followers", "following"))
    planned = {step.account: step.due_at for step in ahead.steps} if ahead else {}
    chances, overlaps = ahead.chances if ahead else {}, follows.overlaps(tx, list(weights), now)
    waiting = candidates.waiting(tx, settings)
    waits_until = release_day(tx, settings, now) if waiting else None
    hoped = [chances.get(number, 0.0) for number in weights]
    verdicts = dict(zip(weights, Assessor(tx, settings).assess(list(weights), hoped), strict=True))
    found = []
    for number, account in accounts.fetch(tx, weights).items():
        if number in followers:
            state = "follows you"
        elif account.state != "active":
            state = f"is {account.state}"
        elif number in steps:
            state = unwon_state(steps[number], now)
        else:
            state = barred.get(number, "planned" if number in planned else "not planned")
        reach: Reach | None = verdicts[number].reach
        reason: str = verdicts[number].reason
        if state == "follows you":
            reach, reason = None, ""
        elif state not in (*_FORECAST, "not planned") and number not in waiting:
            reach = "out of reach"
            reason = f"No step is possible: this account {barred.get(number, state)}."
        found.append(
            Target(
                account_id=account.ref,
                label=account.label,
                weight=weights[number],
                state=state,
                chance=chances.get(number) if state in _FORECAST else None,
                friends_following=overlaps.get(number),
                due_at=planned.get(number),
                repost_only=number in followed and number not in barred,
                waits_for_list=number in waiting,
                waits_until=waits_until if number in waiting else None,
                reach=reach,
                reason=reason,
            )
        )
    return tuple(sorted(found, key=lambda t: (t.state != "follows you", -(t.chance or 0), t.label)))


def unwon_state(step: Interaction, now: datetime) -> Unwon:
    """The state of an account that was approached and does not follow now."""
    if step.said_yes or step.first_seen_at or step.moot:
        return "followed, then left"
    if not step.is_open:
        return "did not follow"
    if not step.is_active:
        return "gone"
    return "may yet answer" if step.is_in_its_week(now) else "no answer recorded"
