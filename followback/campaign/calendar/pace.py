"""When steps may happen. Times are instants, so a change of the clocks moves none."""

import math
from bisect import insort
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from followback.campaign.settings import DAILY_CEILING, WEEKDAYS, PaceSettings, Settings, minutes_of

DAY = timedelta(hours=24)


def rules(settings: Settings) -> PaceSettings:
    """The pace that is enforced. Only a person may come on any day, or count by the calendar."""
    if settings.mode == "assisted":
        return settings.pace.model_copy(update={"days": WEEKDAYS})
    sittings = 0 if settings.mode == "api" else settings.pace.sittings_per_day
    return settings.pace.model_copy(update={"sittings_per_day": sittings, "calendar_days": False})


def sitting_size(pace: PaceSettings) -> int:
    """The most steps that may go without a gap."""
    return math.ceil(pace.steps_per_day / pace.sittings_per_day) if pace.sittings_per_day else 1


def next_slot(pace: PaceSettings, sent: Sequence[datetime], now: datetime) -> datetime:
    """The first time from `now` at which a step is allowed; `sent` is in order.

    It depends only on what was really sent, so missed slots are never made up in a burst.
    """
    moment, allowed = now, min(pace.steps_per_day, DAILY_CEILING)
    if len(sent) >= (together := sitting_size(pace)):
        moment = max(moment, sent[-together] + timedelta(minutes=pace.gap_minutes))
    if sent:  # the clock may have been set back
        moment = max(moment, sent[-1])
    if len(sent) >= allowed:
        moment = max(moment, end_of_day(pace, sent[-allowed]))
    if len(sent) >= DAILY_CEILING:
        moment = max(moment, sent[-DAILY_CEILING] + DAY)
    moment = moment.astimezone(UTC)
    start, end = minutes_of(pace.active_hours)
    zone = ZoneInfo(pace.time_zone)
    # Stepping through UTC is right even on days when a local hour is missing or comes twice.
    while True:
        local = moment.astimezone(zone)
        minute = local.hour * 60 + local.minute
        active = start <= minute < end or (end < start and not end <= minute < start)
        if active and WEEKDAYS[local.weekday()] in pace.days:
            return moment
        wait = min((start - minute) % 1440 or 15, 15 - minute % 15)
        moment = moment.replace(second=0, microsecond=0) + timedelta(minutes=wait)


def calendar(
    pace: PaceSettings, sent: Sequence[datetime], now: datetime, steps: int
) -> list[datetime]:
    """The earliest times of the next steps."""
    times, slots = list(sent), []
    for _ in range(steps):
        now = next_slot(pace, times, now)
        insort(times, now)
        slots.append(now)
    return slots


def closing_time(settings: Settings) -> datetime:
    """The end of the deadline's day in the operator's zone."""
    if not settings.deadline:
        return datetime.max.replace(tzinfo=UTC)
    return midnight(settings.pace, settings.deadline + DAY)


def end_of_day(pace: PaceSettings, moment: datetime) -> datetime:
    """When a step at `moment` stops counting against the daily limit."""
    return midnight(pace, local_date(pace, moment) + DAY) if pace.calendar_days else moment + DAY


def a_day_later(pace: PaceSettings, moment: datetime) -> datetime:
    """A calendar day has 23 or 25 hours when the clocks change."""
    zone = ZoneInfo(pace.time_zone) if pace.calendar_days else UTC
    return (moment.astimezone(zone) + DAY).astimezone(UTC)


def midnight(pace: PaceSettings, day: date) -> datetime:
    """The start of `day` in the operator's zone."""
    return datetime.combine(day, time(), ZoneInfo(pace.time_zone)).astimezone(UTC)


def local_date(pace: PaceSettings, moment: datetime) -> date:
    return moment.astimezone(ZoneInfo(pace.time_zone)).date()
