"""`ReadOptions`, and `Contents`, in which the readers collect what the files hold."""

import logging
from array import array
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from typing import Literal

import numpy as np

from followback import remedies
from followback.errors import InputError
from followback.formats.ambiguity import Choice, UnclearError
from followback.formats.sources import Source, date_of
from followback.formats.tables import cells
from followback.formats.tables.columns import ROLES, Kind
from followback.model.arrays import Ints
from followback.model.network.directory import Directory
from followback.model.records import Outcome, Profile, Side

MAX_FOLLOWS = 50_000_000
TOO_MANY_FOLLOWS = f"the limit is {MAX_FOLLOWS:,} follows. Import a part."


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Overrides for what a reader would otherwise work out from the files.

    `columns` maps a role to a column's heading, or to its number from 1 where there is no header.
    It holds for every table that has that column. An empty name leaves the role unused.
    """

    kind: Kind | None = None
    of: str | None = None
    direction: Literal["forward", "reverse", "both"] | None = None
    encoding: str | None = None
    separator: str | None = None
    dates: cells.DateOrder | None = None
    as_of: datetime | None = None
    trust_ids: bool = False
    complete: bool = False
    columns: Mapping[str, str] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        for role in self.columns:
            if role not in ROLES:
                raise InputError(f"A column has no role {role!r}. Choose from {', '.join(ROLES)}.")
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise InputError(f"The separator is {self.separator!r}. Give one character, or tab.")
        if self.of and self.kind not in ("followers", "following"):
            raise InputError(remedies.OWNER_NEEDS_KIND)

    def answered(self, choice: Choice) -> "ReadOptions":
        """These options with one of an `UnclearError`'s choices."""
        columns = {**self.columns, **choice.changes.get("columns", {})}
        return replace(self, **{**choice.changes, "columns": columns})


@dataclass(frozen=True, kw_only=True)
class TableReading:
    """How a table was read. `roles` maps a role to a column; `examples` are its first rows."""

    name: str
    kind: Kind
    columns: tuple[str, ...]
    roles: Mapping[str, str]
    unused: tuple[str, ...]
    examples: tuple[tuple[str, ...], ...]


@dataclass
class AccountList:
    """The agent's list, or that of `owner`, as of a time. `members` are mentions.

    `cut_short` marks pages of the API whose last one points to a further page. `needs_count` marks
    a copied page, or an export of the size at which exporters stop.
    """

    side: Side
    name: str
    as_of: datetime
    members: list[int]
    archive: str | None = None
    cut_short: bool = False
    needs_count: bool = False
    owner: str | None = None


@dataclass
class Contents:
    """A mention is one occurrence of an account in a file; the integers here index `mentions`.

    `settle` merges the mentions of one account. `dates` gives the date of each mention's file, once
    `gather` has read them all. `listed` says whether an account's friends are all known, and
    `places` gives the file and line of a target or a step. `agents` are the owners of archives,
    and `ties` the accounts that their posts name. `marks` are, by side and file, the accounts that
    an exporter marked as on the agent's lists. `others` are the lists of friends of other accounts.
    """

    options: ReadOptions
    mentions: list[Profile] = field(default_factory=list)
    dates: list[datetime] = field(default_factory=list)
    follower: "array[int]" = field(default_factory=lambda: array("i"))
    followee: "array[int]" = field(default_factory=lambda: array("i"))
    listed: dict[int, bool] = field(default_factory=dict)
    targets: dict[int, float | None] = field(default_factory=dict)
    places: dict[int, str] = field(default_factory=dict)
    own: list[AccountList] = field(default_factory=list)
    agents: list[int] = field(default_factory=list)
    ties: list[int] = field(default_factory=list)
    marks: dict[tuple[Side, str], list[int]] = field(default_factory=dict)
    others: dict[int, AccountList] = field(default_factory=dict)
    blocked: list[int] = field(default_factory=list)
    muted: list[int] = field(default_factory=list)
    archived_at: dict[str, datetime | None] = field(default_factory=dict)
    outcomes: list[tuple[int | None, Outcome]] = field(default_factory=list)
    plan: list[int] = field(default_factory=list)
    flagged_counts: dict[int, list[int | None]] = field(default_factory=dict)
    tables: list[TableReading] = field(default_factory=list)
    columns_found: set[str] = field(default_factory=set)
    understood: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _bare: set[int] = field(default_factory=set)
    _ids: dict[str, str] = field(default_factory=dict)

    def mention(self, profile: Profile, place: str) -> int:
        if profile.id:
            self._ids.setdefault(profile.id, place)
        self.mentions.append(profile)
        return len(self.mentions) - 1

    def name(self, cell: str, place: str) -> int:
        """Mention the account in a cell that may hold an id or a handle."""
        name = cells.account(cell)
        if name.isdigit():
            return self.mention(Profile(name), place)
        if not name.startswith("@"):
            self._bare.add(len(self.mentions))
        return self.mention(Profile(None, name.removeprefix("@")), place)

    def list_of(
        self, side: Side, members: list[int], source: Source, archive: str | None = None
    ) -> AccountList:
        as_of = self.options.as_of or date_of(archive or source.name, source.modified)
        return AccountList(side, source.name, as_of, members, archive)

    def join_own_lists(self) -> None:
        """The parts of an archive's list, and files of one side and time, are one list."""
        lists: dict[tuple[object, ...], AccountList] = {}
        for part in self.own:
            archived_at = self.archived_at.get(part.archive or "")
            part.as_of = self.options.as_of or archived_at or part.as_of
            first = lists.setdefault((part.side, part.owner, part.archive or part.as_of), part)
            if first is not part:
                first.members += part.members
                first.cut_short &= part.cut_short
                first.needs_count &= part.needs_count
        self.own = sorted(lists.values(), key=lambda each: each.as_of)

    def size_of(self, listed: AccountList) -> int:
        mentions = (self.mentions[each] for each in listed.members)
        return len({each.id or each.label.lower() for each in mentions})

    def log(self) -> None:
        logger = logging.getLogger("followback")
        for line in self.understood:
            logger.info("%s", line)
        for line in self.warnings:
            logger.warning("%s", line)

    def require_follows_wanted(self, name: str, *also: Kind) -> None:
        """Refuse a file of follows if `options.kind` says that it holds something else."""
        if self.options.kind not in (None, "follows", *also):
            raise InputError(f"{name} holds follows, not {self.options.kind}. Give another file.")

    def check_ids(self) -> None:
        """Refuse a file whose ids a spreadsheet has rounded."""
        ids, self._ids = self._ids, {}
        if not self.options.trust_ids and (damaged := cells.rounded_id(ids)):
            raise UnclearError(
                f"{ids[damaged]}: the id {damaged} ends in zeros after 15 digits, as a spreadsheet "
                "leaves them. Export the column as text.",
                choices=[Choice("the ids are right", {"trust_ids": True})],
                advice=remedies.TRUST_IDS,
            )

    def resolve_bare_names(self) -> None:
        """A name with no @ is an id if another mention has it as one."""
        ids = {each.id for each in self.mentions}
        for at in self._bare:
            if (name := self.mentions[at].username) and name in ids:
                self.mentions[at] = Profile(name)

    def settle(self) -> tuple[list[Profile], Ints]:
        """The distinct accounts, and which of them each mention is."""
        self.resolve_bare_names()
        directory = Directory()
        numbers = [directory.place(each.id, each.username) for each in self.mentions]
        known: dict[int, Profile] = {}
        numbers = [directory.current(number) for number in numbers]
        for number, each in zip(numbers, self.mentions, strict=True):
            known[number] = with_details(known[number], each) if number in known else each
        profiles = [
            each
            if (each.id, each.username) == (directory.ids[number], directory.usernames[number])
            else replace(each, id=directory.ids[number], username=directory.usernames[number])
            for number, each in known.items()
        ]
        row = {number: at for at, number in enumerate(known)}
        return profiles, np.array([row[number] for number in numbers], np.int32)

    def edges(self, rows: Ints) -> tuple[Ints, Ints]:
        return rows[np.asarray(self.follower, np.int32)], rows[np.asarray(self.followee, np.int32)]


_DETAILS = [each.name for each in fields(Profile)][2:]


def with_details(old: Profile, new: Profile) -> Profile:
    """`old` with whatever `new` says, other than its id and handle."""
    news = {name: value for name in _DETAILS if (value := getattr(new, name)) is not None}
    return replace(old, **news) if news else old
