"""Reading tables with one account a row: profiles, targets, lists, plans and interactions."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from followback.errors import InputError
from followback.formats.ambiguity import Choice, UnclearError
from followback.formats.contents import MAX_FOLLOWS, TOO_MANY_FOLLOWS, Contents
from followback.formats.tables import cells
from followback.formats.tables.columns import IDENTITY, MARKS, Layout
from followback.formats.tables.loading import Table, is_blank_or_comment
from followback.formats.tables.values import split_list
from followback.messages import Message
from followback.model.records import Outcome, Profile
from followback.model.response.features import FIELDS
from followback.text import abridged

T = TypeVar("T")
_SIDES = ("following", "followers")
_UNIT = re.compile(r"\s*(\(.*\)|\[.*\]|-?)\s*")
_DATE_ORDERS = Choice("day first", {"dates": "dmy"}), Choice("month first", {"dates": "mdy"})


@dataclass(frozen=True)
class Row:
    """A row whose cells are asked for by field."""

    table: Table
    fields: dict[str, int]
    line: int
    values: list[str]

    @property
    def place(self) -> str:
        return self.table.place(self.line)

    def cell(self, field: str) -> str:
        at = self.fields.get(field, len(self.values))
        return self.values[at] if at < len(self.values) else ""

    def get(self, field: str, parse: Callable[[str], T | None]) -> T | None:
        if field not in self.fields or not (cell := self.cell(field)).strip():
            return None
        try:
            return parse(cell)
        except cells.CellError as error:
            place = f"{self.place}, column {self.table.header[self.fields[field]].strip()}"
            if isinstance(error, cells.DateOrderError):
                raise UnclearError(
                    f"{place}: {Message(error).page}", choices=_DATE_ORDERS
                ) from None
            raise InputError(f"{place}:", error) from None


def _data_rows(table: Table, layout: Layout, contents: Contents) -> Iterator[Row]:
    fields = layout.fields
    for line, row in table.rows():
        if _is_comment(row, fields) or row == table.header or all(map(_UNIT.fullmatch, row)):
            continue
        if _is_totals(row, fields):
            contents.understood.append(f"{table.place(line)} was taken as totals")
            continue
        table.check_width(line, row)
        yield Row(table, fields, line, row)


def _is_totals(row: list[str], fields: dict[str, int]) -> bool:
    """A handle may be "Total" too, and then has an @, an id, a name or nothing beside it."""
    filled = {at: cell.strip() for at, cell in enumerate(row) if cell.strip()}
    named_in = fields.get("username", fields.get("account", fields.get("name")))
    label = named_in if named_in in filled and cells.is_total(row[named_in]) else min(filled)
    if not cells.is_total(filled.pop(label)) or "estimated" in fields:
        return False
    if label != named_in:
        return named_in not in filled
    words = {at for at, cell in filled.items() if cell[0].isalpha()}
    has_name = fields["name"] in words if "name" in fields else bool(words)
    return bool(filled) and not has_name and fields.get("id") not in filled


def _is_comment(row: list[str], fields: dict[str, int]) -> bool:
    """A row that opens with a name or bio such as "#1 fan" is none."""
    is_text = 0 in (fields.get("name"), fields.get("bio")) and len(row) > max(fields.values()) > 0
    return is_blank_or_comment(row) and not (is_text and row[0].strip())


def _identity(row: Row) -> tuple[str | None, str | None]:
    """The row's id and handle, of which it may have neither."""
    account_id = row.get("id", _account_if_any)
    username = row.get("username", cells.handle)
    exported = "estimated" in row.fields  # there, even NA is a handle
    if username and not exported and cells.is_missing(row.cell("username")):
        username = None
    if username and not account_id and not cells.account_or_blank(f"@{username}"):
        username = username if username.isdigit() else None
    if account_id and not username and "username" not in row.fields:
        label = row.get("label", cells.handle)
        is_handle = label and label.replace("_", "").isalnum() and label != account_id
        username = label if is_handle else None
    if account_id and not account_id.isdigit():
        bare = account_id.removeprefix("@")
        if bare != account_id or bare.lower() == (username or bare).lower():
            account_id, username = None, username or bare
    if account_id or username:
        return account_id, username
    has_column = any(field in row.fields for field in IDENTITY[:3])
    name = row.get("account" if has_column else "name", _account_if_any)
    if not name:
        return None, None
    return (name, None) if name.isdigit() else (None, name.removeprefix("@"))


def _account_if_any(cell: str) -> str | None:
    return None if cells.is_missing(cell) else cells.account(cell)


def _counts(row: Row) -> dict[str, Any]:
    """An export marks each count that is an estimate. Older ones have one mark for both."""
    names = list(FIELDS)
    for side in _SIDES:
        mark = f"{side}_estimated" if f"{side}_estimated" in row.fields else "estimated"
        if row.get(mark, cells.yes_no):
            names.remove(f"{side}_count")
    return {name: row.get(name, cells.count) for name in names}


def read_accounts(table: Table, layout: Layout, contents: Contents, *, targets: bool) -> list[int]:
    """Return the mentions in the table's order, or in that of its `step` column."""
    found, skipped = [], []
    in_lists: dict[str, int] = {}
    for row in _data_rows(table, layout, contents):
        account_id, username = _identity(row)
        if not account_id and not username:
            if contents.options.kind == "plan":
                raise table.error(row.line, "it names no account. Fill it in, or remove it.")
            skipped.append(row.line)
            continue
        profile = Profile(
            account_id,
            username,
            **_counts(row),
            name=row.get("name", cells.text),
            bio=row.get("bio", cells.text),
            state="protected" if row.get("protected", cells.yes_no) else None,
        )
        mention = contents.mention(profile, row.place)
        if "following_estimated" not in layout.fields and row.get("estimated", cells.yes_no):
            written = [row.get(f"{side}_count", cells.count) for side in _SIDES]
            contents.flagged_counts[mention] = written
        _read_lists(row, mention, in_lists, contents)
        if (listed := row.get("listed", cells.yes_no)) is not None:
            contents.listed[mention] = listed
        for role, side in MARKS.items():
            if row.get(role, cells.yes_no):
                contents.marks.setdefault((side, table.name), []).append(mention)
        weight = row.get("target_weight", cells.amount)
        if targets and weight is None:
            weight = row.get("weight", cells.amount)
        if targets or weight or row.get("is_target", cells.yes_no):
            contents.targets[mention] = weight
        if targets or contents.options.kind == "plan":
            contents.places[mention] = row.place
        found.append((row.get("step", cells.count) or 0, mention))
    if skipped and not found:
        raise InputError(f"{table.name}: no row names an account. Fill in its ids or handles.")
    note_skipped(table.name, table.unit, skipped, contents)
    return [mention for _, mention in sorted(found)]


def note_skipped(name: str, unit: str, lines: list[int], contents: Contents) -> None:
    if lines:
        rows = "1 row has" if len(lines) == 1 else f"{len(lines):,} rows have"
        shown = ", ".join(map(str, lines[:5])) + (", ..." if len(lines) > 5 else "")
        contents.warnings.append(f"{name}: {rows} no id or handle ({unit} {shown}); skipped.")


def _read_lists(row: Row, owner: int, known: dict[str, int], contents: Contents) -> None:
    """A cell may hold all the friends, or all the followers, of its row's account."""

    def mentions(cell: str) -> list[int] | None:
        if cells.is_missing(cell):
            return None
        names = split_list(cell)
        for name in names:
            if name not in known:
                known[name] = contents.name(name, row.place)
        return [known[name] for name in names]

    if (friends := row.get("following_list", mentions)) is not None:
        contents.follower.extend([owner] * len(friends))
        contents.followee.extend(friends)
        contents.listed[owner] = True
    if followers := row.get("followers_list", mentions):
        contents.follower.extend(followers)
        contents.followee.extend([owner] * len(followers))
    if (friends or followers) and len(contents.follower) > MAX_FOLLOWS:
        raise InputError(f"{row.place}: {TOO_MANY_FOLLOWS}")


def read_interactions(table: Table, layout: Layout, contents: Contents) -> None:
    rows = list(_data_rows(table, layout, contents))
    times = (row.cell(field) for row in rows for field in ("sent_at", "first_seen_at"))
    time = partial(cells.time, order=contents.options.dates or cells.date_order(times))
    yes, unnamed = 0, []
    for row in rows:
        sent_at, seen_at = row.get("sent_at", time), row.get("first_seen_at", time)
        delay = row.get("delay_hours", cells.amount)
        if "delay_hours" not in layout.fields and sent_at and seen_at and seen_at >= sent_at:
            delay = (seen_at - sent_at).total_seconds() / 3600
        response = row.get("response", cells.text)
        counts: dict[str, Any] = {name: row.get(name, cells.count) for name in FIELDS}
        outcome = Outcome(
            followed_back=row.get("followed_back", cells.yes_no),
            overlap=row.get("overlap", cells.count),
            **counts,
            kind=row.get("kind", cells.kind) or "follow+repost",
            response=response and response.lower(),
            delay_hours=delay,
            silent_hours=row.get("silent_hours", cells.amount),
            seen_hours=row.get("seen_hours", cells.amount),
            sent_at=sent_at,
            agent_id=row.get("agent_id", cells.account),
            agent_following_count=row.get("agent_following_count", cells.count),
            agent_followers_count=row.get("agent_followers_count", cells.count),
        )
        who = Profile(*_identity(row))
        mention = contents.mention(who, row.place) if who.id or who.username else None
        if mention is None and (name := "".join(map(row.cell, IDENTITY[:3])).strip()):
            unnamed.append(f"{table.unit} {row.line}, {name[:40]!r}")
        contents.outcomes.append((mention, outcome))
        yes += bool(outcome.followed_back)
    if unnamed:
        contents.warnings.append(
            f"{table.name}: rows that have no handle only teach the model, and their accounts may "
            f"be approached again: {abridged(unnamed)}. Give their handles or ids."
        )
    contents.understood.append(f"{table.name}: {len(rows):,} interactions, {yes:,} followed back")
