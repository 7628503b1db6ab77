"""The times at which the remaining steps can be expected to be taken."""

import math
from bisect import insort
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import chain, count

from followback.campaign.calendar import pace, visits
from followback.campaign.calendar.pace import DAY
from followback.campaign.calendar.visits import SITTING, Visits
from followback.campaign.settings import WEEKDAYS, PaceSettings, Settings
from followback.storage import choices, interactions, plans, rounds, sittings
from followback.storage.transaction import Transaction

_MOST_WAITING = 28 * DAY
_SHORTEST_CAMPAIGN = 7 * DAY
_WAKING_DAY = timedelta(hours=14)
_LONG_CAMPAIGN = 10 * DAY


def steps_left(tx: Transaction, settings: Settings) -> int:
    return max(settings.budget - interactions.budget_used(tx), 0)


def expected(
    tx: Transaction, settings: Settings, now: datetime, until: datetime | None = None
) -> list[datetime]:
    """A slot for each step that the budget allows, and more where there is time to wait.

    The slots of one sitting have one time. Spare slots end at `until`: a horizon that moved on
    with each new plan would put the targets off for ever.
    """
    left, came = steps_left(tx, settings), visits.read(tx, settings, now)
    closing, last_safe = pace.closing_time(settings), _last_safe_time(tx, settings, came, now)
    # With a least gain the budget may never be used, so slots for all of it would move on too.
    if until and settings.plan.least_gain and not settings.deadline:
        wanted = {*plans.accounts_in(tx), *choices.weights(tx), *choices.marked(tx, "keep")}
        left = min(left, max(len(wanted - choices.barred(tx).keys()), 1))
    slots: list[datetime] = []
    for moment in _times(settings, came, interactions.sent_times(tx), now) if left else ():
        if moment >= closing:
            break
        opens_a_day = bool(slots) and moment - slots[0] >= DAY - 4 * SITTING
        if moment >= last_safe and opens_a_day:
            break
        if len(slots) >= left:
            until = until or _horizon(settings, slots)
            if moment > slots[-1] and moment >= _with_slack(pace.rules(settings), until):
                break
        slots.append(moment)
    return slots


def _with_slack(rules: PaceSettings, until: datetime) -> datetime:
    """The last sitting may now be expected later in its day than it was."""
    if rules.sittings_per_day != 1:
        return until + timedelta(seconds=1)
    return pace.end_of_day(rules, until) if rules.calendar_days else until + 8 * SITTING


def _horizon(settings: Settings, needed: list[datetime]) -> datetime:
    if settings.deadline:
        return needed[-1] + _MOST_WAITING
    if pace.rules(settings).sittings_per_day:
        return max(needed[-1] + DAY, needed[0] + _SHORTEST_CAMPAIGN)
    return needed[-1]


def _last_safe_time(tx: Transaction, settings: Settings, came: Visits, now: datetime) -> datetime:
    """A plan ends on its targets, so it must end early enough to survive a missed visit."""
    closing, habit = pace.closing_time(settings), came.habit
    if settings.mode == "simulated" or not settings.deadline:
        return closing
    first = [each.started_at for each in rounds.starts(tx)[-1:]]
    began = min([now, *(first or [each.opened_at for each in sittings.history(tx)[:1]])])
    spare = 1 + habit.longest - round(habit.every)
    if habit.every < 2 and closing - began >= _LONG_CAMPAIGN:
        spare = max(spare, 2)
    return closing - spare * DAY


def _times(
    settings: Settings, came: Visits, sent: list[datetime], now: datetime
) -> Iterator[datetime]:
    rules, habit = pace.rules(settings), came.habit
    if not rules.sittings_per_day and not habit.is_slower:
        chosen = rules.model_copy(update={"days": settings.pace.days})
        while True:
            now = pace.next_slot(chosen, sent, now)
            insort(sent, now)
            yield now
    parts = rules.sittings_per_day or 1
    # The last day is the open targets' last chance, whatever the habit.
    is_last_day = rules.calendar_days and pace.local_date(rules, now) == settings.deadline
    usual = habit.steps if habit.steps and not is_last_day else rules.steps_per_day
    size = math.ceil(min(usual, rules.steps_per_day) / parts)
    for arrival, taken in _visits(settings, came, now):
        start = pace.next_slot(rules, sent, arrival)
        for _ in range(size - taken):
            moment = pace.next_slot(rules, sent, start)
            # Nobody waits at a sitting for the daily limit to free another step.
            is_late = moment > start + SITTING or moment >= pace.end_of_day(rules, start)
            if rules.sittings_per_day and is_late:
                break
            insort(sent, moment)
            yield start if rules.sittings_per_day else moment


def _visits(settings: Settings, came: Visits, now: datetime) -> Iterator[tuple[datetime, int]]:
    """Each expected visit, with the steps that it has had already."""
    parts = pace.rules(settings).sittings_per_day or 1
    apart = max(_WAKING_DAY / parts, timedelta(minutes=settings.pace.gap_minutes))
    if came.last and not came.is_over:
        anchor = max(came.last.opened_at, came.last_at or now)
        if came.is_live:
            anchor = anchor if came.done else now
            yield now, came.done
        for later in range(1, parts - came.today + 1):
            yield max(anchor + later * apart, now), 0
        days = _days_after(settings, anchor - (came.today - 1) * apart, came.habit.every)
    else:
        days = _days_after(settings, came.last_at or now, came.habit.every)
        first = max(next(days), now) if came.last_at else _on_a_chosen_day(settings, now)
        today = pace.local_date(settings.pace, now)
        if came.last and pace.local_date(settings.pace, came.last.opened_at) == today:
            first = now  # the day's next sitting
        days = chain([first], _days_after(settings, first, came.habit.every))
    for day in days:
        for part in range(parts):
            yield max(day + part * apart, now), 0


def _days_after(settings: Settings, anchor: datetime, every: float) -> Iterator[datetime]:
    """The same time of day, on every so many of the chosen days."""
    passed = 0
    for visit in count(1):
        while passed < round(visit * every):
            anchor = _on_a_chosen_day(settings, pace.a_day_later(pace.rules(settings), anchor))
            passed += 1
        yield anchor


def _on_a_chosen_day(settings: Settings, moment: datetime) -> datetime:
    while WEEKDAYS[pace.local_date(settings.pace, moment).weekday()] not in settings.pace.days:
        moment = pace.a_day_later(pace.rules(settings), moment)
    return moment
