"""The agent's own lists among a set of files, each with its own date."""

import re
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import PurePath

from followback.formats.sources import Source
from followback.model.records import Side

_DATE_IN_NAME = re.compile(r"(?<!\d)(20\d\d)([-_. ]?)(\d\d)\2(\d\d)(?!\d)")
_REST_OF_DAY = timedelta(days=1, seconds=-1)


@dataclass
class AccountList:
    """The agent's list, or that of `owner`, as of a time. `members` are mentions.

    `cut_short` marks pages of the API whose last one points to a further page. `needs_count` marks
    a copied page, or an export of the size at which exporters stop.
    """

    side: Side
    name: str
    as_of: datetime
    members: list[int] = field(default_factory=list)
    archive: str | None = None
    cut_short: bool = False
    needs_count: bool = False
    owner: str | None = None


def archive_of(source: Source) -> str:
    """The parts of one archive lie in one folder or zip."""
    folder = PurePath(source.name).parent
    return str(folder.parent if folder.name == "data" else folder)


def date_of(name: str, modified: datetime) -> datetime:
    """The file's time, moved into the day in its name if it has one: copying changes the time."""
    for found in _DATE_IN_NAME.finditer(PurePath(name).name):
        try:
            day = datetime(int(found[1]), int(found[3]), int(found[4]), tzinfo=UTC)
        except ValueError:
            continue
        return min(max(modified, day), day + _REST_OF_DAY)
    return modified


def joined(parts: list[AccountList]) -> list[AccountList]:
    """The parts of an archive's list, and files of one side and time, are one list."""
    lists: dict[tuple[object, ...], AccountList] = {}
    for part in parts:
        first = lists.setdefault((part.side, part.owner, part.archive or part.as_of), part)
        if first is not part:
            first.members += part.members
            first.cut_short &= part.cut_short
            first.needs_count &= part.needs_count
    return sorted(lists.values(), key=lambda each: each.as_of)
