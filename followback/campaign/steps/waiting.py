"""Holding a target back until their list is known."""

import math
from collections.abc import Iterable
from datetime import date, datetime

from followback import remedies
from followback.campaign.calendar import pace, visits
from followback.campaign.folder import Campaign
from followback.campaign.names import known, listed
from followback.campaign.plans import candidates
from followback.campaign.plans.parameters import LONGEST_ABSENCE_DAYS
from followback.campaign.settings import WEEKDAYS, Settings
from followback.campaign.steps import guards
from followback.errors import InputError
from followback.storage import accounts, choices, coverage, proposals
from followback.storage.transaction import Transaction

_OR_SKIP = "To leave them out, use", remedies.command("skip"), "instead."


def wait(campaign: Campaign, names: Iterable[str], *, undo: bool = False) -> None:
    """Leave the targets `names` out of the plans until some of whom they follow is known.

    A target can be approached only once. `undo` lets them in again with no list, and so does `tick`
    some days before a deadline. Raises InputError for an account that is no target, cannot be
    approached or has a known list, and if the deadline is too near.
    """
    with campaign.database.write() as tx:
        settings, chosen = campaign.settings, [known(tx, name) for name in listed(names)]
        numbers = [each.number for each in chosen]
        choices.set_mark(tx, numbers, "waiting", on=not undo)
        if undo:
            return
        ruled_out = candidates.ruled_out(tx, settings)
        unlisted = choices.weights(tx).keys() - coverage.with_friends(tx)
        for each in chosen:
            if each.number not in unlisted:
                raise InputError(f"{each.label} is not a target whose list is unknown.", *_OR_SKIP)
            if reason := ruled_out.get(each.number):
                raise InputError(f"{each.label} {reason}, so there is no step to hold.")
        if is_too_late(tx, settings, campaign.now(tx)):
            raise InputError(
                f"The deadline, {settings.deadline}, is too near to hold a target back. "
                "Paste their list now, or take the step without it.",
                *_OR_SKIP,
            )
        proposals.remove(tx, numbers)


def release_day(tx: Transaction, settings: Settings, now: datetime) -> date | None:
    """When waiting ends: in time for every open target's step, after the longest absence."""
    if not settings.deadline:
        return None
    habit = visits.read(tx, settings, now).habit
    targets = guards.open_targets(tx, settings)
    needed = math.ceil(len(targets) / (habit.steps or settings.pace.steps_per_day))
    day, chosen_days = settings.deadline, habit.longest + needed * habit.every
    while chosen_days > 0:
        day -= pace.DAY
        chosen_days -= WEEKDAYS[day.weekday()] in settings.pace.days
    return min(day, settings.deadline - LONGEST_ABSENCE_DAYS * pace.DAY)


def release_before_deadline(campaign: Campaign) -> list[str]:
    """Let the waiting targets in once their time is up. Returns a warning for each."""
    settings = campaign.settings
    with campaign.database.read() as tx:
        numbers, now = candidates.waiting(tx, settings), campaign.now(tx)
        if not numbers or now >= pace.closing_time(settings) or not is_too_late(tx, settings, now):
            return []
    with campaign.database.write() as tx:
        choices.set_mark(tx, numbers, "waiting", on=False)
        return [
            f"The deadline is near, so {each.label} no longer waits for their list."
            for each in accounts.fetch(tx, numbers).values()
        ]


def is_too_late(tx: Transaction, settings: Settings, now: datetime) -> bool:
    day = release_day(tx, settings, now)
    return day is not None and pace.local_date(settings.pace, now) >= day
