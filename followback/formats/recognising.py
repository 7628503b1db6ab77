"""Detecting each file's format from its content, and calling its reader."""

import re
from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path

from followback import remedies
from followback.errors import InputError
from followback.formats import unsupported
from followback.formats.ambiguity import whose_list
from followback.formats.contents import MAX_FOLLOWS, Contents, ReadOptions
from followback.formats.graphs import matrices, networks
from followback.formats.graphs.edges import read_follows, read_lists, summarise
from followback.formats.old_exports import restore_true_counts
from followback.formats.sources import POSTS, Source, as_utf8, sources
from followback.formats.tables import cells, loading, no_header
from followback.formats.tables.columns import Kind, Layout
from followback.formats.tables.layouts import infer_layout, record_reading
from followback.formats.tables.loading import Table
from followback.formats.tables.rows import read_accounts, read_interactions
from followback.formats.x import page_html, page_text, pasted, structured
from followback.formats.x.own_lists import AccountList, date_of, joined
from followback.messages import Message
from followback.model.records import Profile

# A bare list of accounts does not say what it is, so its file's name may.
_NAME_HINTS: dict[str, Kind] = {
    r"(my[-_ ]?)?followers?([-_ ][\d\-_ ()]*)?": "followers",
    r"(my[-_ ]?)?following([-_ ][\d\-_ ()]*)?": "following",
    r".*target.*": "targets",
}
_EXPORTERS_STOP_AT = range(50, 71)
_MARKDOWN_LINK = re.compile(rb"\[[^\]\n]*\]\(")
_NOUNS = {
    "plan": "steps",
    "followers": "accounts that follow you",
    "following": "accounts that you follow",
}


def read_files(paths: Iterable[Path | str], options: ReadOptions) -> Contents:
    """Read files, folders and archives of any known kind.

    Raises UnclearError where one can be read in several ways, and InputError for any other fault.
    """
    contents = gather(paths, options)
    check_columns_found(options, contents)
    return contents


def gather(paths: Iterable[str | PathLike[str]], options: ReadOptions) -> Contents:
    """As `read_files`, where `options.columns` may be meant for other files."""
    contents = Contents(options)
    for path in paths:
        for source in sources(Path(path)):
            _read_source(source, contents)
            contents.check_ids()
            date = options.as_of or date_of(source.name, source.modified)
            contents.dates += [date] * (len(contents.mentions) - len(contents.dates))
    restore_true_counts(contents)
    for own in contents.own:
        own.as_of = options.as_of or contents.archived_at.get(own.archive or "") or own.as_of
    contents.own = joined(contents.own)
    return contents


def check_columns_found(options: ReadOptions, *read: Contents) -> None:
    for name in filter(None, options.columns.values()):
        if not any(name in contents.columns_found for contents in read):
            tables = (table for contents in read for table in contents.tables)
            known = ", ".join(dict.fromkeys(each for table in tables for each in table.columns))
            remedy = f"Choose from {known[:400]}." if known else "Check the heading."
            raise InputError(f"No table has a column {name!r}. {remedy}")


def _read_source(source: Source, contents: Contents) -> None:
    options, name = contents.options, source.name
    if POSTS.fullmatch(name):
        structured.read_posts(source, contents)
        return
    if source.data.startswith(b"PK\x03\x04"):
        for sheet in loading.from_workbook(source):
            _read_table(sheet, source, contents)
        return
    if source.data.startswith(b"PAR1") and b"\0" in source.data[:200]:
        _read_table(loading.from_parquet(source, MAX_FOLLOWS), source, contents)
        return
    unsupported.refuse_binary(name, source.data)
    data, warning = as_utf8(source, options.encoding)
    contents.warnings += [warning] if warning else []
    if not data or data.isspace():
        raise InputError(f"{name} is empty. Check that it is the right file.")
    unsupported.refuse_text(name, data)
    start = data[:4000].lstrip()
    if head := structured.ARCHIVE.match(data):
        structured.read_archive_part(source, data, head, contents)
    elif start.startswith((b"{", b"[")) and not _MARKDOWN_LINK.match(start):
        if table := structured.read_json(source, data, contents):
            _read_table(table, source, contents)
    elif page_html.START.match(start.decode(errors="ignore")):
        _read_html(source, data.decode(), contents)
    elif start.startswith(b"<"):
        networks.read_xml(name, data.lstrip(), contents)
    elif networks.GML.match(data):
        networks.read_gml(name, data, contents)
    elif networks.PAJEK.match(data):
        networks.read_pajek(name, data, contents)
    elif networks.GDF.match(data):
        networks.read_gdf(name, data, contents)
    elif not matrices.read_matrix_market(name, data, contents):
        table = loading.from_text(name, data, options.separator)
        first_lines = data[:20_000].decode(errors="ignore").replace("\r", "\n")
        is_headed = table.header and first_lines.lstrip('"').startswith(table.header[0])
        if not is_headed and first_lines.count("\n@") > 1 and page_text.is_page(first_lines):
            _read_copied(source, data.decode(), contents)
        else:
            _read_table(table, source, contents, data)


def _read_html(source: Source, text: str, contents: Contents) -> None:
    if "data-testid=" in text:
        _read_copied(source, text, contents)
    elif (table := loading.from_grid(source.name, page_html.table_rows(text), "row")).layout:
        _read_table(table, source, contents)
    else:
        raise InputError(
            f"{source.name} seems to be a web page, with no table of accounts. Export CSV or "
            "JSON, or download the file that the page shows."
        )


def _read_copied(source: Source, text: str, contents: Contents) -> None:
    """A page of X that was copied into a file. Its header says whose list it is, and which."""
    try:
        page = pasted.read_pasted(text)
    except InputError as error:
        raise InputError(f"{source.name}:", error) from None
    contents.warnings += page.warnings
    profiles, owner = page.profiles, page.owner.username
    # A tab says which list it is, but not whose.
    shown: Kind | None = page.tab if owner else None
    if owner and not profiles:
        profiles, shown, owner = (page.owner,), "accounts", None
    table = Table(source.name, [], None, lambda: iter(()), is_list=True, is_screen=True)
    if shown and not contents.options.kind:
        kind = shown
    else:
        kind = _kind_of_list(table, "targets", source, contents)
    if kind == "followers" or kind == "following":
        pasted.require_page(page, kind, cells.handle(contents.options.of or ""), source.name)
    members = [contents.mention(each, source.name) for each in profiles]
    if fans := [contents.mention(Profile(None, each), source.name) for each in page.follows_you]:
        contents.marks["followers", source.name] = fans
    _use_accounts(table, kind, members, source, contents, owner)


def _hint(source: Source) -> Kind | None:
    return next((k for name, k in _NAME_HINTS.items() if re.fullmatch(name, source.stem)), None)


def _read_table(table: Table, source: Source, contents: Contents, text: bytes = b"") -> None:
    kind = contents.options.kind
    if text.startswith(b"made_at,call,") or table.header[:2] == ["made_at", "call"]:
        contents.understood.append(f"{table.name}: an exported ledger, which is not read")
        return
    hint = _hint(source)
    may_be_follows = kind in (None, "follows")
    if may_be_follows and (lists := matrices.as_matrix(table, contents)):
        read_lists(table.name, lists, contents, table.unit)
        return
    if not table.header:
        expected = kind or ("follows" if source.stem == "follows" else hint)
        table = no_header.with_headings(table, expected, contents)
    if not table.header:
        if not (may_be_follows and _read_bare_follows(table, source, contents, text)):
            kind = _kind_of_list(table, "targets", source, contents)
            _use_accounts(table, kind, _bare_list(table, contents, text), source, contents)
        return
    table = no_header.with_row_names(table)
    layout = infer_layout(table, kind, contents, hint)
    if layout.kind == "follows":
        contents.require_follows_wanted(table.name)
        kind, start = "follows", len(contents.follower)
        if "follower" in layout.fields:
            read_follows(table, layout, contents)
        else:
            read_accounts(table, layout, contents, targets=False)
            contents.understood.append(summarise(table.name, start, contents))
    elif layout.kind == "interactions" and kind in (None, "interactions"):
        kind = "interactions"
        read_interactions(table, layout, contents)
    else:
        kind = _kind_of_list(table, layout.kind, source, contents)
        members = read_accounts(table, layout, contents, targets=kind == "targets")
        _use_accounts(table, kind, members, source, contents)
    record_reading(table, layout, kind, contents)


def _read_bare_follows(table: Table, source: Source, contents: Contents, text: bytes) -> bool:
    is_follows = contents.options.kind == "follows" or source.stem == "follows"
    titles = [" ".join(row).lower() for _, row in table.sample(1) if loading.is_title(row)]
    if not is_follows and (source.stem == "targets" or any("target" in each for each in titles)):
        return False
    body = matrices.without_size_line(table, text)
    if body is table and (lists := matrices.as_adjacency_lists(table, is_follows=is_follows)):
        read_lists(table.name, lists, contents, table.unit)
        return True
    edges = no_header.as_edge_list(body, is_follows=is_follows or body is not table)
    if not edges:
        return False
    layout = Layout.of_ends(0, 1, "pairs")
    read_follows(edges, layout, contents)
    if not is_follows:
        contents.warnings += no_header.edge_list_warnings(edges)
    width = max(sum(bool(cell.strip()) for cell in row) for _, row in edges.sample())
    numbered = replace(edges, header=[str(at) for at in range(1, width + 1)])
    record_reading(numbered, layout, "follows", contents)
    return True


def _kind_of_list(table: Table, found: Kind, source: Source, contents: Contents) -> Kind:
    """The kind of a list of accounts. `found` is what its columns suggest."""
    kind = contents.options.kind
    if kind == "follows":
        raise InputError(
            f"{table.name} holds no follows. It needs the columns follower_id, followee_id."
        )
    if kind == "interactions":
        raise InputError(
            f"{table.name} holds no interactions. It needs the columns followed_back, overlap, "
            "following_count, followers_count."
        )
    if chosen := kind or _hint(source):
        return chosen
    is_named_as_list = re.search("follow|friend", source.stem)
    if table.is_list or (found != "accounts" and is_named_as_list):
        raise whose_list(table.name)
    if is_named_as_list:
        note = f"{table.name} was read as profiles only."
        contents.warnings.append(Message(note, remedies.SAY_WHOSE_LIST))
    return found


def _bare_list(table: Table, contents: Contents, text: bytes) -> list[int]:
    if text:
        lines = list(enumerate(re.split(r"\r\n|\r|\n", text.decode()), 1))
    else:
        lines = [(number, ",".join(row)) for number, row in table.rows()]
    members = no_header.read_names(table.name, lines, contents)
    if not members and not table.is_list:
        raise InputError(f"{table.name} names no account. Check that it is the right file.")
    return members


def add_others_list(found: AccountList, contents: Contents) -> None:
    whole = not found.cut_short and not found.needs_count
    name, owner = found.name, found.owner or ""
    mention = structured.add_list(name, owner, found.side, found.members, contents, whole=whole)
    if found.side == "following" and not found.cut_short:
        contents.others[mention] = found


def _use_accounts(
    table: Table,
    kind: Kind,
    members: list[int],
    source: Source,
    contents: Contents,
    owner: str | None = None,
) -> None:
    """`owner` is the handle that heads a copied page."""
    if kind == "followers" or kind == "following":
        if not table.whole:
            contents.warnings.append(f"{table.name} stops before the last page of its list.")
        is_export = len(table.header) > 1 and len(members) in _EXPORTERS_STOP_AT
        found = contents.list_of(kind, members, source)
        found.cut_short, found.needs_count = not table.whole, table.is_screen or is_export
        found.owner = contents.options.of or owner
        if contents.options.of:
            add_others_list(found, contents)
            return
        contents.own.append(found)
        if owner:  # only the campaign knows whether that is the agent
            contents.understood.append(f"{table.name}: the {kind.capitalize()} page of @{owner}")
            return
    elif kind == "plan":
        contents.plan += members
    elif kind == "targets":
        contents.targets = dict.fromkeys(members) | contents.targets
    example = f", such as {contents.mentions[members[0]].label}" if members else ""
    contents.understood.append(f"{table.name}: {len(members):,} {_NOUNS.get(kind, kind)}{example}")
