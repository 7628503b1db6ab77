"""Reading tables with a row an account: profiles, targets, lists, plans and interactions."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import TypeVar

from followback.errors import InputError
from followback.formats import cells
from followback.formats.columns import IDENTITY, Layout
from followback.formats.contents import Contents
from followback.formats.tables import SAMPLE, Table, is_filler
from followback.model.records import Outcome, Profile

T = TypeVar("T")


@dataclass(frozen=True)
class Record:
    """A row whose cells are asked for by field."""

    table: Table
    fields: dict[str, int]
    line: int
    row: list[str]

    @property
    def place(self) -> str:
        return f"{self.table.name}, {self.table.unit} {self.line}"

    def cell(self, field: str) -> str:
        at = self.fields.get(field, len(self.row))
        return self.row[at] if at < len(self.row) else ""

    def get(self, field: str, parse: Callable[[str], T | None]) -> T | None:
        if field not in self.fields:
            return None
        cell = self.cell(field)
        try:
            return parse(cell) if cell.strip() else None
        except cells.CellError as error:
            column = self.table.header[self.fields[field]].strip()
            raise InputError(f"{self.place}, column {column}: {error}") from None


def overflow(table: Table, row: list[str]) -> None:
    if table.header and any(cell.strip() for cell in row[len(table.header) :]):
        raise cells.CellError(
            f"it has {len(row)} cells under {len(table.header)} headings. "
            "Put quotes round any value that holds the separator."
        )


def records(table: Table, layout: Layout) -> Iterator[Record]:
    fields = dict(layout.fields)
    for field in "following_count", "followers_count":
        if field in fields and _is_flag(table, fields[field]):
            del fields[field]
    for line, row in table.rows():
        comment = is_filler(row) and not (row and row[0].strip() and _names_itself(row, fields))
        if comment or row == table.header or _is_aside(row, fields):
            continue
        try:
            overflow(table, row)
        except cells.CellError as error:
            raise table.error(line, error) from None
        yield Record(table, fields, line, row)


def _is_aside(row: list[str], fields: dict[str, int]) -> bool:
    """A row of totals or of units, as spreadsheets have. A handle may be "Total" too."""
    named = any(fields.get(field) == 0 for field in IDENTITY[1:])
    totals = not named and row[0].strip(" :").lower() in ("total", "totals", "grand total", "sum")
    return totals or all(re.fullmatch(r"\s*(\(.*\)|\[.*\]|-?)\s*", cell) for cell in row)


def _names_itself(row: list[str], fields: dict[str, int]) -> bool:
    """A row that opens with a name or bio such as "#1 fan" is no comment."""
    return 0 in (fields.get("name"), fields.get("bio")) and len(row) > max(fields.values()) > 0


def _is_flag(table: Table, column: int) -> bool:
    """Some exporters have a `following` column that is a yes or a no, not a count."""
    if table.header[column].strip().lower() not in ("following", "followed"):
        return False
    sample = ("".join(row[column : column + 1]) for _, row in islice(table.rows(), SAMPLE))
    return any(cell.strip().lower() in ("true", "false", "yes", "no") for cell in sample)


def _identify(record: Record, contents: Contents, details: Profile) -> int:
    account_id = record.get("id", lambda c: None if cells.is_missing(c) else cells.account(c))
    username = record.get("username", cells.handle)
    if account_id and username and cells.is_missing(username):
        username = None
    if account_id and not username and "username" not in record.fields:
        label = record.get("label", cells.handle)
        is_handle = label and label.replace("_", "").isalnum() and label != account_id
        username = label if is_handle else None
    if account_id and not account_id.isdigit():
        bare = account_id.removeprefix("@")
        if bare != account_id or bare.lower() == (username or bare).lower():
            account_id, username = None, username or bare
    if not account_id and not username:
        has_column = any(field in record.fields for field in IDENTITY[:3])
        name = record.get("account" if has_column else "name", cells.account)
        if not name:
            raise InputError(f"{record.place}: it names no account. Fill it in, or remove the row.")
        account_id, username = (name, None) if name.isdigit() else (None, name.removeprefix("@"))
    return contents.mention(replace(details, id=account_id, username=username), record.place)


def read_accounts(table: Table, layout: Layout, contents: Contents, *, targets: bool) -> list[int]:
    """Return the mentions in the table's order, or in that of its `step` column."""
    found = []
    for record in records(table, layout):
        counted = not record.get("estimated", cells.yes_no)
        protected = record.get("protected", cells.yes_no)
        details = Profile(
            None,
            following_count=record.get("following_count", cells.count) if counted else None,
            followers_count=record.get("followers_count", cells.count) if counted else None,
            name=record.get("name", cells.text),
            bio=record.get("bio", cells.text),
            state="protected" if protected else None,
        )
        mention = _identify(record, contents, details)
        if (listed := record.get("listed", cells.yes_no)) is not None:
            contents.listed[mention] = listed
        weight = record.get("target_weight", cells.amount)
        if targets and weight is None:
            weight = record.get("weight", cells.amount)
        if targets or weight or record.get("is_target", cells.yes_no):
            contents.targets[mention] = weight
        if targets or contents.options.kind == "plan":
            contents.places[mention] = record.place
        found.append((record.get("step", cells.count) or 0, mention))
    return [mention for _, mention in sorted(found)]


def read_interactions(table: Table, layout: Layout, contents: Contents) -> None:
    rows = list(records(table, layout))
    times = (row.cell(field) for row in rows for field in ("sent_at", "first_seen_at"))
    time = partial(cells.time, order=contents.options.dates or cells.date_order(times))
    named = any(field in layout.fields for field in IDENTITY)
    yes = 0
    for record in rows:
        sent_at, seen_at = record.get("sent_at", time), record.get("first_seen_at", time)
        delay = record.get("delay_hours", cells.amount)
        if "delay_hours" not in layout.fields and sent_at and seen_at and seen_at >= sent_at:
            delay = (seen_at - sent_at).total_seconds() / 3600
        response = record.get("response", cells.text)
        outcome = Outcome(
            followed_back=record.get("followed_back", cells.yes_no),
            overlap=record.get("overlap", cells.count),
            following_count=record.get("following_count", cells.count),
            followers_count=record.get("followers_count", cells.count),
            kind=record.get("kind", cells.kind) or "follow+repost",
            response=response and response.lower(),
            delay_hours=delay,
            sent_at=sent_at,
            agent_id=record.get("agent_id", cells.account),
            agent_following_count=record.get("agent_following_count", cells.count),
            agent_followers_count=record.get("agent_followers_count", cells.count),
        )
        anonymous = not named or not any(record.cell(field).strip() for field in IDENTITY)
        contents.outcomes.append(
            (None if anonymous else _identify(record, contents, Profile(None)), outcome)
        )
        yes += bool(outcome.followed_back)
    contents.understood.append(f"{table.name}: {len(rows):,} interactions, {yes:,} followed back")
