"""The operator's visits: which sitting is under way, and what the past ones show."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

from followback.campaign.calendar import pace
from followback.campaign.calendar.habit import Day, Habit, learn
from followback.campaign.settings import Settings
from followback.storage import interactions, plans, proposals, sittings
from followback.storage.sittings import Sitting
from followback.storage.transaction import Transaction

SITTING = timedelta(hours=1)
"""Steps within this time are one sitting."""

PAST_MIDNIGHT = timedelta(hours=4)
"""A sitting may run on into the next day for so long after it opened."""

_HALF_A_DAY = timedelta(hours=12)


@dataclass(frozen=True)
class Visits:
    """`done` counts the steps of the last sitting, and `today` the sittings of its day.

    `is_over` says that the time for a new sitting has come, and `is_live` that the operator may
    still be at the last one. `last_at` is when they last came.
    """

    habit: Habit
    last: Sitting | None
    last_at: datetime | None
    done: int
    today: int
    is_over: bool
    is_live: bool


def read(tx: Transaction, settings: Settings, now: datetime) -> Visits:
    history, sent = sittings.history(tx), interactions.own_times(tx)
    last = history[-1] if history else None
    has_due = settings.mode == "assisted" and bool(proposals.of_mode(tx, "assisted"))
    habit, today = Habit(), pace.local_date(settings.pace, now)
    if settings.mode == "assisted" and settings.pace.learn:
        days = _days(settings, history, sent)
        habit = learn(days, settings.pace.days, today, is_owed=has_due or is_late(tx, now))
    if last is None:
        return Visits(habit, None, max(sent, default=None), 0, 0, is_over=True, is_live=False)
    day = pace.local_date(settings.pace, last.opened_at)
    same_day = sum(pace.local_date(settings.pace, each.opened_at) == day for each in history)
    done = [each for each in sent if each >= last.opened_at]
    active_at = max([last.opened_at, last.seen_at or last.opened_at, *done])
    if today > day:
        is_over = now - last.opened_at >= PAST_MIDNIGHT
    else:
        rested = bool(done) and now - done[-1] >= timedelta(minutes=settings.pace.gap_minutes)
        is_over = same_day < settings.pace.sittings_per_day and rested and not has_due
    came = [each.opened_at for each in history if each.seen_at]
    return Visits(
        habit=habit,
        last=last,
        last_at=max([*came, *sent], default=None),
        done=len(done),
        today=same_day,
        is_over=is_over,
        is_live=not is_over and (has_due or now - active_at < SITTING),
    )


def is_late(tx: Transaction, now: datetime) -> bool:
    """Whether the latest plan's time for a step is long past, and the step still open."""
    due = plans.first_open_time(tx)
    return due is not None and now - due > _HALF_A_DAY


def _days(settings: Settings, history: list[Sitting], sent: list[datetime]) -> list[Day]:
    days: dict[date, Day] = {}
    for each in history:
        on = pace.local_date(settings.pace, each.opened_at)
        looked = each.seen_at is not None or days.get(on, Day(on)).looked
        days[on] = Day(on, 0, looked, each.left_over, each.excused)
    openings = [each.opened_at for each in history]
    for moment in sent:
        # A sitting that runs past midnight is still one day's.
        before = openings[: bisect_right(openings, moment)][-1:]
        began = before[0] if before and moment - before[0] < PAST_MIDNIGHT else moment
        on = pace.local_date(settings.pace, began)
        day = days.get(on, Day(on))
        days[on] = replace(day, done=day.done + 1)
    return [days[on] for on in sorted(days)]
