"""A daily reminder as an iCalendar file (RFC 5545)."""

import re
import uuid
from datetime import UTC
from os import PathLike
from pathlib import Path

from followback.campaign.calendar import pace, slots
from followback.campaign.folder import Campaign
from followback.campaign.settings import WEEKDAYS
from followback.disk import write_text
from followback.errors import InputError
from followback.text import printable


def reminder(campaign: Campaign, path: str | PathLike[str], *, at: str = "09:00") -> None:
    """Write a calendar file with an alarm at the local time `at` on each of the operator's days.

    It ends on the deadline or, with none, on the last day that plans count on. It holds no address
    and no account. Raises InputError for a bad time or path, and if no day is left.
    """
    if not (clock := re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])", at.strip())):
        raise InputError(f"The reminder's time is {at[:40]!r}. Write it like 09:00 or 19:30.")
    settings, folder = campaign.settings, campaign.folder.resolve()
    with campaign.database.read() as tx:
        now = campaign.now(tx)
        days = [pace.local_date(settings.pace, each) for each in slots.expected(tx, settings, now)]
    if not (days := [day for day in days if WEEKDAYS[day.weekday()] in settings.pace.days]):
        raise InputError("No day of steps is left to remind you of. Start another round first.")
    weekdays = ",".join(day[:2].upper() for day in settings.pace.days)
    title = re.sub(r"[\\;,]", r"\\\g<0>", printable(f"followback: today's steps ({folder.name})"))
    # Times with no zone are the calendar's own, so they keep their hour when the clocks change.
    text = f"""BEGIN:VCALENDAR
VERSION:2.0
PRODID:-//followback//reminder//EN
BEGIN:VEVENT
UID:{uuid.uuid5(uuid.NAMESPACE_URL, folder.as_uri())}
DTSTAMP:{now.astimezone(UTC):%Y%m%dT%H%M%SZ}
DTSTART:{days[0]:%Y%m%d}T{clock[1]:0>2}{clock[2]}00
DURATION:PT15M
RRULE:FREQ=DAILY;BYDAY={weekdays};UNTIL={settings.deadline or days[-1]:%Y%m%d}T235959
SUMMARY:{title}
BEGIN:VALARM
ACTION:DISPLAY
TRIGGER:PT0S
DESCRIPTION:{title}
END:VALARM
END:VEVENT
END:VCALENDAR"""
    # A line may have 75 bytes: so many ASCII characters, or a quarter as many of any kind.
    parts = (re.findall(".{1,74}" if e.isascii() else ".{1,18}", e) for e in text.split("\n"))
    write_text(Path(path), "".join("\r\n ".join(each) + "\r\n" for each in parts))
