"""Whether a step may happen now. Every way of sending one asks here, inside its transaction."""

from dataclasses import dataclass
from datetime import datetime

from followback import remedies
from followback.campaign.calendar import pace
from followback.campaign.calendar.visits import PAST_MIDNIGHT
from followback.campaign.graph import building
from followback.campaign.plans import candidates
from followback.campaign.settings import Settings
from followback.messages import Message
from followback.storage import choices, interactions, plans, sittings
from followback.storage.transaction import Transaction


@dataclass(frozen=True)
class Hold:
    """Why no step may happen. `until` is None where waiting will not change that."""

    reason: str
    until: datetime | None = None


def halt_reason(tx: Transaction, settings: Settings, now: datetime) -> Hold | None:
    """What halts all steps, even those that are due already."""
    if paused := tx.state.paused:
        return Hold(Message(f"The campaign is paused: {paused.rstrip('.')}.", remedies.RESUME))
    if interactions.budget_used(tx) >= settings.budget:
        return Hold(f"The budget of {settings.budget} steps is used.")
    if now >= pace.closing_time(settings):
        return Hold(f"The deadline, {settings.deadline}, has passed.")
    if building.is_pending(tx, settings):
        reason = "Steps wait until the targets' lists are read."
        return Hold(Message(reason, remedies.AWAIT_BUILDING, code="building"))
    return None


def end_reason(tx: Transaction, settings: Settings, now: datetime) -> str | None:
    """Why the round is over, if it is. Before the first step, targets may be yet to come."""
    used = interactions.budget_used(tx)
    if used >= settings.budget:
        return "All its steps are taken."
    if now >= pace.closing_time(settings):
        return "Its last day has passed."
    is_left = not used or open_targets(tx, settings) or candidates.upcoming(tx, settings)
    return None if is_left else "No target is left to approach."


def open_targets(tx: Transaction, settings: Settings) -> list[int]:
    """Those that can still get a step, now or once their list is known."""
    return sorted(choices.weights(tx).keys() - candidates.ruled_out(tx, settings).keys())


def pace_block(tx: Transaction, settings: Settings, now: datetime) -> Hold | None:
    """What keeps one more step from being sent, or from falling due."""
    if halted := halt_reason(tx, settings, now):
        return halted
    # A step that is due may be done at any moment, so it counts as sent now.
    due = len(candidates.offered(tx, settings)) if settings.mode == "assisted" else 0
    slot = pace.next_slot(
        pace.rules(settings), sorted(interactions.sent_times(tx) + [now] * due), now
    )
    if due and (slot > now or interactions.budget_used(tx) + due >= settings.budget):
        return Hold("A step is waiting for you: mark it done, or skip it.")
    if slot >= pace.closing_time(settings):
        return Hold(f"The pace allows no more steps before the deadline, {settings.deadline}.")
    return Hold("The pace allows no step yet.", slot) if slot > now else None


def next_step_block(tx: Transaction, settings: Settings, now: datetime) -> Hold | None:
    """What `pace_block` says, or else that the plan itself has no step for now."""
    held = pace_block(tx, settings, now)
    if (held and not held.until) or not plans.latest(tx):
        return held
    if not (coming := candidates.upcoming(tx, settings)):
        if candidates.waiting(tx, settings):
            return Hold("The plan has no more steps until you paste a waiting target's list.")
        return Hold("The plan has no more steps.")
    planned = _offered_from(tx, settings, coming[0].due_at, now)
    if candidates.ready(settings, coming, now) or (held and held.until and held.until > planned):
        return held
    if coming[0].waits:
        return Hold("The plan waits for answers that will help its next steps.", planned)
    return Hold("The plan has no more steps for now.", planned)


def _offered_from(tx: Transaction, settings: Settings, due: datetime, now: datetime) -> datetime:
    """A plan expects the usual hour, but with calendar days the operator may come earlier."""
    rules, last = pace.rules(settings), sittings.latest(tx)
    in_sittings = rules.calendar_days and rules.sittings_per_day
    if not in_sittings or not last or due < pace.end_of_day(rules, last.opened_at):
        return due
    opens = max(pace.midnight(rules, pace.local_date(rules, due)), last.opened_at + PAST_MIDNIGHT)
    return pace.next_slot(rules, interactions.sent_times(tx), max(opens, now))


def allows(tx: Transaction, settings: Settings, now: datetime, account: int) -> bool:
    return pace_block(tx, settings, now) is None and account not in candidates.barred(tx, settings)
