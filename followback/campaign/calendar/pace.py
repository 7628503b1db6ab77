"""When steps may happen. Times are instants, so a change of the clocks moves none."""

from bisect import insort
from collections.abc import Sequence
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

from followback.campaign.settings import DAILY_CEILING, Pace, Settings, minutes_of

DAY = timedelta(hours=24)


def next_slot(pace: Pace, sent: Sequence[datetime], now: datetime) -> datetime:
    """The first time from `now` at which a step is allowed; `sent` is in order.

    It depends only on what was really sent, so missed slots are never made up in a burst.
    """
    moment, allowed = now, min(pace.steps_per_day, DAILY_CEILING)
    if sent:
        moment = max(moment, sent[-1] + timedelta(minutes=pace.gap_minutes))
    if len(sent) >= allowed:
        moment = max(moment, sent[-allowed] + DAY)
    moment = moment.astimezone(UTC)
    start, end = minutes_of(pace.active_hours)
    zone = ZoneInfo(pace.time_zone)
    # Stepping through UTC is right even on days when a local hour is missing or comes twice.
    while True:
        local = moment.astimezone(zone)
        minute = local.hour * 60 + local.minute
        if start <= minute < end or (end < start and not end <= minute < start):
            return moment
        wait = min((start - minute) % 1440, 15 - minute % 15)
        moment = moment.replace(second=0, microsecond=0) + timedelta(minutes=wait)


def calendar(pace: Pace, sent: Sequence[datetime], now: datetime, steps: int) -> list[datetime]:
    """The earliest times of the next steps."""
    times, slots = list(sent), []
    for _ in range(steps):
        now = next_slot(pace, times, now)
        insort(times, now)
        slots.append(now)
    return slots


def hours_a_step(pace: Pace) -> float:
    """The long-run spacing of steps, nights included."""
    steps = 6 * pace.steps_per_day
    slots = calendar(pace, [], datetime(2026, 1, 5, tzinfo=UTC), 2 * steps + 1)
    return (slots[-1] - slots[steps]) / timedelta(hours=steps)


def closing_time(settings: Settings) -> datetime:
    """The end of the deadline's day in the operator's zone."""
    if not settings.deadline:
        return datetime.max.replace(tzinfo=UTC)
    zone = ZoneInfo(settings.pace.time_zone)
    return datetime.combine(settings.deadline + DAY, time(), zone).astimezone(UTC)
