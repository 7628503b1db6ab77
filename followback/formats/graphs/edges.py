"""Reading a table of follows."""

import re
from collections.abc import Iterable, Sequence

from followback import remedies
from followback.formats.ambiguity import Choice, UnclearError, which_direction
from followback.formats.contents import MAX_FOLLOWS, TOO_MANY_FOLLOWS, Contents
from followback.formats.tables import cells
from followback.formats.tables.columns import ENDS, DirectionHint, Layout
from followback.formats.tables.loading import Rows, Table, is_blank_or_comment
from followback.formats.tables.rows import Row
from followback.messages import Message, Remedy
from followback.model.records import Profile

Lists = Iterable[tuple[int, str, Sequence[str]]]
"""Each account with its line and its list."""

_OTHER_TIES = re.compile("retweet|repost|mention|repl(y|ie)|quote")
_WIDEST_PAIR = 4


def read_follows(table: Table, layout: Layout, contents: Contents) -> None:
    """The hot loop, for millions of rows. Each distinct cell is parsed once, in the `except`."""
    a, b = layout.fields["follower"], layout.fields["followee"]
    direction, hint = contents.options.direction, layout.direction_hint
    if direction == "reverse":
        a, b = b, a
    start = len(contents.follower)
    width = len(table.header) or max(map(len, table.first_rows()), default=2)
    known: dict[str, int] = {}
    add_follower, add_followee = contents.follower.append, contents.followee.append
    rows = table.rows()
    if layout.fields.keys() & {"relationship", "type", "is_follow"}:
        rows = _only_follows(table, layout, contents)
    if layout.fields.keys() & {"follower_username", "followee_username"}:
        rows = _with_handles(rows, table, layout, contents)
    for line, row in rows:
        try:
            follower, followee = known[row[a]], known[row[b]]
            if len(row) > width:
                raise KeyError
        except (KeyError, IndexError):
            if is_blank_or_comment(row) or row == table.header:
                continue
            row.extend([""] * (max(a, b) + 1 - len(row)))
            table.check_width(line, row)
            try:  # `cells.located` would slow the reading by a tenth
                if not table.header and len(row) > width:
                    _refuse_adjacency_row(row, known)
                for cell in row[a], row[b]:
                    if cell.strip() in ("NA", "NULL", "NaN", "nan"):
                        raise cells.CellError("an account is missing. Remove the row.") from None
                    if cell not in known:
                        known[cell] = contents.name(cell, table.place(line))
            except cells.CellError as error:
                raise table.error(line, error) from None
            follower, followee = known[row[a]], known[row[b]]
        if line > MAX_FOLLOWS:
            raise table.error(line, TOO_MANY_FOLLOWS)
        add_follower(follower)
        add_followee(followee)
    has_any, summary = len(contents.follower) > start, summarise(table.name, start, contents)
    if has_any and not direction and hint not in ("stated", "followers"):
        _check_file_name(table, hint, start, contents)
        if hint != "arrows":
            summary = Message(summary, remedies.REVERSE_DIRECTION)
    contents.understood.append(summary)
    if direction == "both":
        followers = contents.follower[start:]
        contents.follower.extend(contents.followee[start:])
        contents.followee.extend(followers)
    # Lists of followers show only a part of what each follower follows.
    if hint != "followers" and (hint, direction) != ("lists", "reverse"):
        for account in set(contents.follower[start:]):
            contents.listed.setdefault(account, True)


def read_lists(name: str, lists: Lists, contents: Contents, unit: str) -> None:
    """An account with an empty list is kept too."""

    def rows() -> Rows:
        for line, owner, members in lists:
            if len(contents.follower) + len(members) > MAX_FOLLOWS:
                raise table.error(line, TOO_MANY_FOLLOWS)
            if not members:
                with cells.located(place := table.place(line)):
                    contents.name(owner, place)
            for member in members:
                yield line, [owner, member]

    table = Table(name, ["account", "its list"], None, rows, unit)
    read_follows(table, Layout.of_ends(0, 1, "lists"), contents)


def summarise(name: str, start: int, contents: Contents) -> str:
    """Of the follows from `start` on."""
    count = len(contents.follower) - start
    example = ", such as {} follows {}".format(*_labels(start, contents)) if count else ""
    return f"{name}: {count:,} follows{example}"


def _labels(at: int, contents: Contents) -> list[str]:
    return [contents.mentions[ends[at]].label for ends in (contents.follower, contents.followee)]


def _refuse_adjacency_row(row: list[str], known: dict[str, int]) -> None:
    extras = [cell for cell in row[2:] if cell.strip()]
    if extras and extras[0].lstrip().startswith(("#", "{")):
        return
    if len(extras) + 2 > _WIDEST_PAIR or any(len(cell) > 3 and cell in known for cell in extras):
        raise cells.CellError(
            "it seems to be an account with its list, but the rows above are pairs. "
            "Put one follow on each line, or move this line to the top."
        )


def _check_file_name(table: Table, hint: DirectionHint, start: int, contents: Contents) -> None:
    """Ask if the file's name suggests the reverse direction, or ties other than follows."""
    name = table.file_name
    followers, followees = contents.follower[start:], contents.followee[start:]
    first, second = _labels(start, contents)
    may_be_reversed = bool(re.search("followed.?by", name))
    if "followers" in name and not re.search("following|friend", name):
        few_owners = hint == "pairs" and 2 * len(set(followers)) < len(set(followees))
        may_be_reversed |= few_owners or hint == "lists"
    if may_be_reversed:
        problem = f"{table.name} is named for being followed, and has {first} before {second}."
        raise which_direction(problem, first, second)
    other = _OTHER_TIES.search(name)
    if other and not re.search("follow|friend", name) and contents.options.kind != "follows":
        raise UnclearError(
            f"{table.name} is named for ties other than follows. Give a file of follows.",
            choices=[Choice(f"{first} does follow {second}", {"direction": "forward"})],
            advice=Remedy("If it does hold follows, rename it."),
        )


def _only_follows(table: Table, layout: Layout, contents: Contents) -> Rows:
    """Drop other kinds of edge, which NodeXL mixes in, and ask about undirected ones."""
    others = 0
    for line, row in table.rows():
        if row == table.header:
            continue
        record = Row(table, layout.fields, line, row)
        relationship, kind = (record.cell(e).strip().lower() for e in ("relationship", "type"))
        if kind == "undirected" and not contents.options.direction:
            problem = f"{record.place}: the edge is undirected."
            first, second = (cells.text(record.cell(end)) for end in ENDS)
            raise which_direction(problem, first, second, both=True)
        names_a_tie = relationship or _OTHER_TIES.search(kind)
        is_other = names_a_tie and not re.search("follow|friend", relationship or kind)
        if is_other or record.get("is_follow", cells.yes_no) is False:
            others += 1
        else:
            yield line, row
    if others:
        contents.warnings.append(f"{table.name}: {others:,} rows are not follows; left out.")


def _with_handles(rows: Rows, table: Table, layout: Layout, contents: Contents) -> Rows:
    """Also mention each id with its handle, which another column gives."""
    fields, seen = layout.fields, set[str]()
    links = [(fields[e], fields[f"{e}_username"]) for e in ENDS if f"{e}_username" in fields]
    for line, row in rows:
        yield line, row  # the reader reports a faulty id first
        for at, handle in links:
            if max(at, handle) >= len(row) or row[at] in seen or is_blank_or_comment(row):
                continue
            if row != table.header and not cells.is_missing(row[handle]):
                seen.add(row[at])
                if (name := cells.account(row[at])).isdigit():
                    contents.mention(Profile(name, cells.handle(row[handle])), table.place(line))
