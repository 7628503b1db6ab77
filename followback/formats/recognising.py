"""Telling by its content what each file is, and handing it to its reader."""

import re
from collections.abc import Iterable
from pathlib import Path

from followback.errors import InputError
from followback.formats import structured, tables
from followback.formats.columns import IDENTITY, Kind, Layout
from followback.formats.contents import MAX_FOLLOWS, Contents, ReadOptions
from followback.formats.edges import read_follows
from followback.formats.headless import as_edge_list, read_names
from followback.formats.own_lists import joined
from followback.formats.rows import read_accounts, read_interactions
from followback.formats.sources import Source, as_utf8, sources
from followback.formats.tables import Table

# A bare list of accounts does not say what it is, so its file's name may.
_NAME_HINTS: dict[str, Kind] = {
    r"(my[-_ ]?)?followers?([-_ ][\d\-_ ()]*)?": "followers",
    r"(my[-_ ]?)?following([-_ ][\d\-_ ()]*)?": "following",
    r".*target.*": "targets",
}
_EXAMPLES: dict[Kind, str] = {
    "follows": "follower_id, followee_id",
    "interactions": "followed_back, overlap, following_count, followers_count",
}


def read_files(paths: Iterable[Path | str], options: ReadOptions) -> Contents:
    contents = Contents(options)
    for path in paths:
        for source in sources(Path(path)):
            _read_source(source, contents)
            contents.check_ids()
    for own in contents.own:
        own.as_of = options.as_of or contents.archived_at.get(own.archive or "") or own.as_of
    contents.own = joined(contents.own)
    return contents


def _read_source(source: Source, contents: Contents) -> None:
    options = contents.options
    if source.data.startswith(b"PK\x03\x04"):
        for sheet in tables.from_workbook(source):
            _read_table(sheet, source, contents)
        return
    if source.data.startswith(b"PAR1") and b"\0" in source.data[:200]:
        _read_table(tables.from_parquet(source, MAX_FOLLOWS), source, contents)
        return
    data, warning = as_utf8(source, options.encoding)
    contents.warnings += [warning] if warning else []
    if not data or data.isspace():
        raise InputError(f"{source.name} is empty. Check that it is the right file.")
    start = data[:4000].lstrip()
    if head := structured.ARCHIVE.match(data):
        structured.read_archive_part(source, data, head, contents)
    elif start.startswith((b"{", b"[")):
        if table := structured.read_json(source, data, contents):
            _read_table(table, source, contents)
    elif start.startswith(b"<"):
        structured.read_xml(source, data.lstrip(), contents)
    else:
        _read_table(tables.from_text(source.name, data, options.separator), source, contents, data)


def _read_table(table: Table, source: Source, contents: Contents, text: bytes = b"") -> None:
    layout, kind = table.layout, contents.options.kind
    if text.startswith(b"made_at,call,") or table.header[:2] == ["made_at", "call"]:
        contents.understood.append(f"{table.name}: an exported ledger, which is not read")
        return
    hint = next(
        (each for name, each in _NAME_HINTS.items() if re.fullmatch(name, source.stem)), None
    )
    if layout is None and not table.header and kind in (None, "follows"):
        surely = kind == "follows" or source.stem == "follows"
        listed = not surely and source.stem == "targets"
        if not listed and (edges := as_edge_list(table, surely=surely)):
            read_follows(edges, Layout("follows", {"follower": 0, "followee": 1}), contents)
            return
    found = layout.kind if layout else None
    if kind in _EXAMPLES and found != kind:
        raise InputError(f"{table.name} holds no {kind}. It needs the columns {_EXAMPLES[kind]}.")
    if layout and found == "follows":
        if kind not in (None, "follows"):
            raise InputError(f"{table.name} holds follows, not {kind}. Give another file.")
        read_follows(table, layout, contents)
    elif layout and found == "interactions" and kind in (None, "interactions"):
        read_interactions(table, layout, contents)
    else:
        if kind is None and hint is None and re.search("follow|friend", source.stem):
            if found != "accounts":
                raise InputError(
                    f"{table.name} is a list of accounts, and does not say whose. Pass --as "
                    "followers or --as following (with --of if not yours), or --as targets."
                )
            contents.warnings.append(
                f"{table.name} was read as profiles only. If it is someone's list, pass --as "
                "followers or --as following, with --of if it is not yours."
            )
        kind = kind or hint or found or "targets"
        _use_accounts(table, kind, _accounts_in(table, kind, contents, text), source, contents)


def _accounts_in(table: Table, kind: Kind, contents: Contents, text: bytes) -> list[int]:
    layout = table.layout
    if layout and any(field in layout.fields for field in IDENTITY):
        return read_accounts(table, layout, contents, targets=kind == "targets")
    if table.header:
        raise InputError(
            f"{table.name}: none of the columns {', '.join(table.header)[:200]} names an account. "
            "Call one id or username."
        )
    if text:
        lines = list(enumerate(re.split(r"\r\n|\r|\n", text.decode()), 1))
    else:
        lines = [(number, ",".join(row)) for number, row in table.rows()]
    members = read_names(table.name, lines, contents)
    if not members:
        raise InputError(f"{table.name} names no account. Check that it is the right file.")
    return members


def _use_accounts(
    table: Table, kind: Kind, members: list[int], source: Source, contents: Contents
) -> None:
    what = {"plan": "steps", "followers": "accounts that follow you"}.get(kind, kind)
    if kind == "followers" or kind == "following":
        if contents.options.of:
            structured.add_list(table.name, contents.options.of, kind, members, contents)
            return
        contents.add_own(kind, members, source)
        what = what.replace("following", "accounts that you follow")
    elif kind == "plan":
        contents.plan += members
    elif kind == "targets":
        contents.targets = dict.fromkeys(members) | contents.targets
    example = f", such as {contents.mentions[members[0]].label}" if members else ""
    contents.understood.append(f"{table.name}: {len(members):,} {what}{example}")
