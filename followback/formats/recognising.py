"""Detecting each file's format from its content, and calling its reader."""

import re
from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path

from followback import remedies
from followback.errors import InputError
from followback.formats import unsupported
from followback.formats.ambiguity import Choice, UnclearError
from followback.formats.contents import MAX_FOLLOWS, AccountList, Contents, ReadOptions
from followback.formats.graphs import matrices, networks
from followback.formats.graphs.edges import read_follows, read_lists, summarise
from followback.formats.old_exports import restore_true_counts
from followback.formats.sources import POSTS, Source, as_utf8, date_of, sources
from followback.formats.tables import cells, loading, no_header
from followback.formats.tables.columns import Kind, Layout
from followback.formats.tables.layouts import infer_layout, record_reading
from followback.formats.tables.loading import Table
from followback.formats.tables.rows import read_accounts, read_interactions
from followback.formats.x import page_html, page_text, pasted, structured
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
_NEEDED_COLUMNS = {
    "follows": "follower_id, followee_id",
    "interactions": "followed_back, overlap, following_count, followers_count",
}
_KINDS_OF_LIST = (
    Choice("accounts that follow you", {"kind": "followers"}),
    Choice("accounts that you follow", {"kind": "following"}),
    Choice("your targets", {"kind": "targets"}),
)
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
            _FileReader(source, contents).read()
            contents.check_ids()
            date = options.as_of or date_of(source.name, source.modified)
            contents.dates += [date] * (len(contents.mentions) - len(contents.dates))
    restore_true_counts(contents)
    contents.join_own_lists()
    return contents


def check_columns_found(options: ReadOptions, *read: Contents) -> None:
    for name in filter(None, options.columns.values()):
        if not any(name in contents.columns_found for contents in read):
            tables = (table for contents in read for table in contents.tables)
            known = ", ".join(dict.fromkeys(each for table in tables for each in table.columns))
            remedy = f"Choose from {known[:400]}." if known else "Check the heading."
            raise InputError(f"No table has a column {name!r}. {remedy}")


def add_others_list(found: AccountList, contents: Contents) -> None:
    whole = not found.cut_short and not found.needs_count
    name, owner = found.name, found.owner or ""
    mention = structured.add_list(name, owner, found.side, found.members, contents, whole=whole)
    if found.side == "following" and not found.cut_short:
        contents.others[mention] = found


class _FileReader:
    """Adds one file to `contents`. `kind` is the operator's word for it, and `hint` its name's."""

    def __init__(self, source: Source, contents: Contents) -> None:
        self.source, self.contents, self.kind = source, contents, contents.options.kind
        hints = (kind for name, kind in _NAME_HINTS.items() if re.fullmatch(name, source.stem))
        self.hint = next(hints, None)

    def read(self) -> None:
        source = self.source
        if POSTS.fullmatch(source.name):
            structured.read_posts(source, self.contents)
        elif source.data.startswith(b"PK\x03\x04"):
            for sheet in loading.from_workbook(source):
                self._read_table(sheet)
        elif source.data.startswith(b"PAR1") and b"\0" in source.data[:200]:
            self._read_table(loading.from_parquet(source, MAX_FOLLOWS))
        else:
            self._read_text()

    def _read_text(self) -> None:
        source, contents, name = self.source, self.contents, self.source.name
        unsupported.refuse_binary(name, source.data)
        data, warning = as_utf8(source, contents.options.encoding)
        contents.warnings += [warning] if warning else []
        if not data or data.isspace():
            raise InputError(f"{name} is empty. Check that it is the right file.")
        unsupported.refuse_text(name, data)
        start = data[:4000].lstrip()
        if head := structured.ARCHIVE.match(data):
            structured.read_archive_part(source, data, head, contents)
        elif start.startswith((b"{", b"[")) and not _MARKDOWN_LINK.match(start):
            if table := structured.read_json(name, data, contents):
                self._read_table(table)
        elif page_html.START.match(start.decode(errors="ignore")):
            self._read_html(data.decode())
        elif start.startswith(b"<"):
            networks.read_xml(name, data.lstrip(), contents)
        elif head := networks.GML.match(data):
            networks.read_gml(name, data, head, contents)
        elif networks.PAJEK.match(data):
            networks.read_pajek(name, data, contents)
        elif networks.GDF.match(data):
            networks.read_gdf(name, data, contents)
        elif not matrices.read_matrix_market(name, data, contents):
            table = loading.from_text(name, data, contents.options.separator)
            first_lines = data[:20_000].decode(errors="ignore").replace("\r", "\n")
            is_headed = table.header and first_lines.lstrip('"').startswith(table.header[0])
            if not is_headed and first_lines.count("\n@") > 1 and page_text.is_page(first_lines):
                self._read_copied(data.decode())
            else:
                self._read_table(table)

    def _read_html(self, text: str) -> None:
        name = self.source.name
        if "data-testid=" in text:
            self._read_copied(text)
        elif (table := loading.from_grid(name, page_html.table_rows(text), "row")).layout:
            self._read_table(table)
        else:
            raise InputError(
                f"{name} seems to be a web page, with no table of accounts. Export CSV or "
                "JSON, or download the file that the page shows."
            )

    def _read_copied(self, text: str) -> None:
        """A page of X that was copied into a file. Its header says whose list it is, and which."""
        contents, name = self.contents, self.source.name
        try:
            page = pasted.read_pasted(text)
        except InputError as error:
            raise InputError(f"{name}:", error) from None
        contents.warnings += page.warnings
        profiles, owner = page.profiles, page.owner.username
        # A tab says which list it is, but not whose.
        shown: Kind | None = page.tab if owner else None
        if owner and not profiles:
            profiles, shown, owner = (page.owner,), "accounts", None
        table = Table(name, [], None, lambda: iter(()), is_list=True, is_screen=True)
        kind = shown if shown and not self.kind else self._kind_of_list(table, "targets")
        if kind == "followers" or kind == "following":
            pasted.require_page(page, kind, cells.handle(contents.options.of or ""), name)
        members = [contents.mention(each, name) for each in profiles]
        if fans := [contents.mention(Profile(None, each), name) for each in page.follows_you]:
            contents.marks["followers", name] = fans
        self._use_accounts(table, kind, members, owner)

    def _read_table(self, table: Table) -> None:
        contents, kind = self.contents, self.kind
        if table.text.startswith(b"made_at,call,") or table.header[:2] == ["made_at", "call"]:
            contents.understood.append(f"{table.name}: an exported ledger, which is not read")
            return
        may_be_follows = kind in (None, "follows")
        if may_be_follows and (lists := matrices.as_matrix(table, contents)):
            read_lists(table.name, lists, contents, table.unit)
            return
        if not table.header:
            expected = kind or ("follows" if self.source.stem == "follows" else self.hint)
            table = no_header.with_headings(table, expected, contents)
        if table.header:
            self._read_columns(no_header.with_row_names(table))
        elif not (may_be_follows and self._read_bare_follows(table)):
            kind = self._kind_of_list(table, "targets")
            self._use_accounts(table, kind, no_header.read_names(table, contents))

    def _read_columns(self, table: Table) -> None:
        contents = self.contents
        layout = infer_layout(table, self.kind, contents, self.hint)
        kind, start = layout.kind, len(contents.follower)
        if kind == "follows":
            contents.require_follows_wanted(table.name)
            if "follower" in layout.fields:
                read_follows(table, layout, contents)
            else:
                read_accounts(table, layout, contents, targets=False)
                contents.understood.append(summarise(table.name, start, contents))
        elif kind == "interactions" and self.kind in (None, "interactions"):
            read_interactions(table, layout, contents)
        else:
            kind = self._kind_of_list(table, kind)
            members = read_accounts(table, layout, contents, targets=kind == "targets")
            self._use_accounts(table, kind, members)
        record_reading(table, layout, kind, contents)

    def _read_bare_follows(self, table: Table) -> bool:
        contents, stem = self.contents, self.source.stem
        is_follows = "follows" in (self.kind, stem)
        titles = [" ".join(row).lower() for row in table.first_rows(1) if loading.is_title(row)]
        if not is_follows and (stem == "targets" or any("target" in each for each in titles)):
            return False
        body = matrices.without_size_line(table)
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
        width = max(sum(bool(cell.strip()) for cell in row) for row in edges.first_rows())
        numbered = replace(edges, header=[str(at) for at in range(1, width + 1)])
        record_reading(numbered, layout, "follows", contents)
        return True

    def _kind_of_list(self, table: Table, found: Kind) -> Kind:
        """The kind of a list of accounts. `found` is what its columns suggest."""
        if self.kind and (columns := _NEEDED_COLUMNS.get(self.kind)):
            raise InputError(f"{table.name} holds no {self.kind}. It needs the columns {columns}.")
        if chosen := self.kind or self.hint:
            return chosen
        is_named_as_list = re.search("follow|friend", self.source.stem)
        if table.is_list or (found != "accounts" and is_named_as_list):
            question = f"{table.name} is a list of accounts, and does not say whose."
            raise UnclearError(question, choices=_KINDS_OF_LIST, advice=remedies.SAY_KIND_OF_LIST)
        if is_named_as_list:
            note = f"{table.name} was read as profiles only."
            self.contents.warnings.append(Message(note, remedies.SAY_WHOSE_LIST))
        return found

    def _use_accounts(
        self, table: Table, kind: Kind, members: list[int], owner: str | None = None
    ) -> None:
        """`owner` is the handle that heads a copied page."""
        contents, name = self.contents, table.name
        if kind == "followers" or kind == "following":
            if not table.whole:
                contents.warnings.append(f"{name} stops before the last page of its list.")
            is_export = len(table.header) > 1 and len(members) in _EXPORTERS_STOP_AT
            found = contents.list_of(kind, members, self.source)
            found.cut_short, found.needs_count = not table.whole, table.is_screen or is_export
            found.owner = contents.options.of or owner
            if contents.options.of:
                add_others_list(found, contents)
                return
            contents.own.append(found)
            if owner:  # only the campaign knows whether that is the agent
                contents.understood.append(f"{name}: the {kind.capitalize()} page of @{owner}")
                return
        elif kind == "plan":
            contents.plan += members
        elif kind == "targets":
            contents.targets = dict.fromkeys(members) | contents.targets
        example = f", such as {contents.mentions[members[0]].label}" if members else ""
        contents.understood.append(f"{name}: {len(members):,} {_NOUNS.get(kind, kind)}{example}")
