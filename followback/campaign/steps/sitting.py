"""Opening a sitting when the operator comes, or when a whole one is allowed again."""

from datetime import datetime, timedelta

from followback.campaign.calendar import pace, slots, visits
from followback.campaign.calendar.visits import SITTING, Visits
from followback.campaign.folder import Campaign
from followback.campaign.plans import candidates
from followback.campaign.settings import WEEKDAYS, Settings
from followback.campaign.steps import guards
from followback.storage import interactions, sittings
from followback.storage.sittings import Sitting
from followback.storage.transaction import Transaction

_SEEN_AGAIN = timedelta(minutes=20)


def record_visit(campaign: Campaign, *, attended: bool) -> None:
    """Note that the operator is there, if they are, and open a sitting if its time has come."""
    settings = campaign.settings
    if settings.mode != "assisted" and not pace.rules(settings).sittings_per_day:
        return
    # `tick` keeps the file locked, so what is read here still holds when it is written to.
    with campaign.database.read() as tx:
        now = campaign.now(tx)
        if guards.halt_reason(tx, settings, now):
            return
        came = visits.read(tx, settings, now)
        opens = came.is_over and (attended or _has_room(tx, settings, came, now))
    seen_at = came.last.seen_at if came.last else None
    if opens:
        with campaign.database.write() as tx:
            coming = candidates.upcoming(tx, settings)
            if not coming or coming[0].waits:
                sittings.excuse(tx)
            sittings.close(tx, left_over=_is_left_over(tx, settings, now))
            sittings.add(tx, Sitting(now, now if attended else None))
    elif attended and (not seen_at or now - seen_at > _SEEN_AGAIN):
        with campaign.database.write() as tx:
            sittings.see(tx, now)


def _has_room(tx: Transaction, settings: Settings, came: Visits, now: datetime) -> bool:
    """With nobody there, a sitting opens only on a chosen day, and once it can be a whole one."""
    rules = pace.rules(settings)
    today = pace.local_date(rules, now)
    if WEEKDAYS[today.weekday()] not in settings.pace.days:
        return False
    size = min(pace.sitting_size(rules), slots.steps_left(tx, settings))
    if pace.calendar(rules, interactions.sent_times(tx), now, size)[-1] > now:
        return False
    # A day's later sittings keep to their planned times.
    same_day = came.last and pace.local_date(rules, came.last.opened_at) == today
    coming = candidates.upcoming(tx, settings)
    return not same_day or bool(candidates.ready(settings, coming, now))


def _is_left_over(tx: Transaction, settings: Settings, now: datetime) -> bool:
    """Whether the plan wanted steps on the last sitting's day that were not taken."""
    if settings.mode != "assisted" or not (last := sittings.latest(tx)):
        return False
    coming = candidates.upcoming(tx, settings)
    if settings.pace.sittings_per_day:
        offered = candidates.offered(tx, settings)
        return any(step.account in offered for step in coming)
    ended = min(last.opened_at + pace.DAY, now - SITTING)
    return sum(step.due_at < ended for step in coming) > 1
