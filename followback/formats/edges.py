"""Reading a table of follows."""

from followback.formats import cells
from followback.formats.columns import Layout
from followback.formats.contents import MAX_FOLLOWS, Contents
from followback.formats.rows import overflow
from followback.formats.tables import Rows, Table, is_filler
from followback.model.records import Profile


def read_follows(table: Table, layout: Layout, contents: Contents) -> None:
    """The loop is kept bare, since files have millions of rows: a name is checked only once."""
    a, b = layout.fields["follower"], layout.fields["followee"]
    direction = contents.options.direction
    if direction == "reverse":
        a, b = b, a
    start, width = len(contents.follower), len(table.header) or 10**6
    known: dict[str, int] = {}
    add_follower, add_followee = contents.follower.append, contents.followee.append
    for line, row in _only_follows(table, layout, contents):
        try:
            follower, followee = known[row[a]], known[row[b]]
            if len(row) > width:
                raise KeyError
        except (KeyError, IndexError):
            if is_filler(row) or row == table.header:
                continue
            row.extend([""] * (max(a, b) + 1 - len(row)))
            place = f"{table.name}, {table.unit} {line}"
            try:
                overflow(table, row)
                for cell in row[a], row[b]:
                    if cell not in known:
                        if cell.strip() in ("NA", "NULL", "NaN", "nan"):
                            raise cells.CellError(
                                "an account is missing. Remove the row."
                            ) from None
                        known[cell] = contents.name(cell, place)
                        _link_owner(row, cell, layout, contents, place)
            except cells.CellError as error:
                raise table.error(line, error) from None
            follower, followee = known[row[a]], known[row[b]]
        if line > MAX_FOLLOWS:
            raise table.error(line, f"the limit is {MAX_FOLLOWS:,} follows. Import a part.")
        add_follower(follower)
        add_followee(followee)
    followers, followees = contents.follower[start:], contents.followee[start:]
    if direction == "both":
        contents.follower.extend(followees)
        contents.followee.extend(followers)
    if layout.whole_lists:
        for account in set(contents.follower[start:]):
            contents.listed.setdefault(account, True)
    summary = f"{table.name}: {len(followers):,} follows"
    if followers:
        example = (contents.mentions[side[0]].label for side in (followers, followees))
        summary += ", such as {} follows {}".format(*example)
        if table.layout is None and direction is None:
            summary += " (if it is the other way round, pass --direction reverse)"
    contents.understood.append(summary)


def _only_follows(table: Table, layout: Layout, contents: Contents) -> Rows:
    """NodeXL mixes follows with mentions and replies, and Gephi can leave the direction open."""
    relationship, kind = layout.fields.get("relationship"), layout.fields.get("type")
    if relationship is None and kind is None:
        return table.rows()

    def filtered() -> Rows:
        others = 0
        for line, row in table.rows():
            words = ["" if at is None else "".join(row[at : at + 1]) for at in (relationship, kind)]
            if words[1].strip().lower() == "undirected" and not contents.options.direction:
                raise table.error(
                    line, "the edge is undirected. Pass --direction both, forward or reverse."
                )
            if words[0].strip() and not any(w in words[0].lower() for w in ("follow", "friend")):
                others += 1
            else:
                yield line, row
        if others:
            contents.warnings.append(f"{table.name}: {others:,} rows are not follows; left out.")

    return filtered()


def _link_owner(row: list[str], cell: str, layout: Layout, contents: Contents, place: str) -> None:
    """minet repeats its input's columns, which may tie the owner's id to a handle."""
    at, handle = layout.fields.get("id"), layout.fields.get("username")
    is_end = at in (layout.fields["follower"], layout.fields["followee"])
    if at is not None and is_end and row[at] == cell and handle is not None and handle < len(row):
        contents.mention(Profile(cells.account(cell), cells.handle(row[handle])), place)
