"""Nested formats: X's archive, API pages, JSON records, GraphML and GEXF."""

import io
import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

from followback.errors import InputError
from followback.formats import cells
from followback.formats.columns import Layout
from followback.formats.contents import Contents
from followback.formats.edges import read_follows
from followback.formats.own_lists import archive_of
from followback.formats.rows import read_accounts
from followback.formats.sources import Source
from followback.formats.tables import Table, as_cell, from_records
from followback.model.records import Profile, Side

ARCHIVE = re.compile(rb"\s*window\.(?:YTD\.(\w+)\.part\d+|(__THAR_CONFIG))\s*=")
MAX_DEPTH = 100
# Each part's key for an entry, and what its accounts are.
_ARCHIVE_LISTS = {
    "follower": ("follower", "follow you"),
    "following": ("following", "you follow"),
    "block": ("blocking", "you block"),
    "mute": ("muting", "you mute"),
}
_LIST_URL = re.compile(r"/2/users/(\d+)/(following|followers)")


def json_values(name: str, text: str, skip: int = 0) -> Iterator[Any]:
    """One JSON value, or one after another as in JSON Lines."""
    decoder, gap = json.JSONDecoder(), re.compile(r"[\s;]*")
    at = skip
    while (at := gap.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        try:
            value, at = decoder.raw_decode(text, at)
        except json.JSONDecodeError as error:
            raise InputError(
                f"{name}, line {error.lineno}: this is not sound JSON ({error.msg}). Get it again."
            ) from None
        except (RecursionError, ValueError):
            raise InputError(
                f"{name} nests too deeply or has an endless number. "
                "Check that it is the right file."
            ) from None
        yield value


def read_archive_part(
    source: Source, data: bytes, head: re.Match[bytes], contents: Contents
) -> None:
    part = (head[1] or b"manifest").decode()
    value: Any = next(json_values(source.name, data.decode(), head.end()), None)
    place = source.name
    try:
        if part == "manifest":
            made = cells.time(value["archiveInfo"]["generationDate"])
            contents.archived_at[archive_of(source)] = made
        elif part == "account":
            details = value[0]["account"]
            agent = Profile(cells.account(as_cell(details["accountId"])), str(details["username"]))
            contents.agents.append(contents.mention(agent, place))
            contents.understood.append(f"{source.name}: the archive of {agent.label}")
        elif part in _ARCHIVE_LISTS:
            key, who = _ARCHIVE_LISTS[part]
            members = []
            for number, entry in enumerate(value, 1):
                place = f"{source.name}, entry {number}"
                members.append(contents.name(as_cell(entry.get(key, entry)["accountId"]), place))
            if part == "block":
                contents.blocked += members
            elif part == "mute":
                contents.muted += members
            else:
                side: Side = "followers" if part == "follower" else "following"
                contents.add_own(side, members, source, archive=archive_of(source))
            contents.understood.append(f"{source.name}: {len(members):,} accounts that {who}")
        else:
            raise InputError(f"{place} is not of use. Give follower.js, following.js or the zip.")
    except cells.CellError as error:
        raise InputError(f"{place}: {error}") from None
    except (LookupError, TypeError, AttributeError):
        if part != "manifest":
            raise InputError(f"{place} is not shaped like an X archive. Get it again.") from None


def read_json(source: Source, data: bytes, contents: Contents) -> Table | None:
    """Read API pages of a list at once; return other records as a table."""
    records: list[dict[str, Any]] = []
    lists: dict[tuple[str, str], list[dict[str, Any]]] = {}
    unfinished = set()
    for value in json_values(source.name, data.decode()):
        for page in value if isinstance(value, list) else [value]:
            if not isinstance(page, dict):
                records.append({"account": page})
                continue
            users = _users(page)
            if request := _LIST_URL.search(str(_inside(page, "__twarc", "url"))):
                lists.setdefault((request[1], request[2]), []).extend(users)
                unfinished.discard(request[1])
                if _inside(page, "meta", "next_token") or not ("data" in page or "meta" in page):
                    unfinished.add(request[1])
            else:
                records.extend(users)
    for (owner, side), users in lists.items():
        table = from_records(source.name, users)
        members = (
            read_accounts(table, table.layout, contents, targets=False) if table.layout else []
        )
        add_list(source.name, owner, side, members, contents, whole=owner not in unfinished)
    return from_records(source.name, records) if records or not lists else None


def add_list(
    name: str, owner: str, side: str, members: list[int], contents: Contents, *, whole: bool = True
) -> None:
    """Someone's list of followers or of friends, as follows."""
    try:
        mention = contents.name(owner, name)
    except cells.CellError as error:
        raise InputError(f"--of: {error}") from None
    ends = [mention] * len(members), members
    follower, followee = ends if side == "following" else reversed(ends)
    contents.follower.extend(follower)
    contents.followee.extend(followee)
    if side == "following":
        contents.listed[mention] = whole
    summary = f"{name}: {len(members):,} follows"
    if members:
        first, second = (contents.mentions[end[0]].label for end in (follower, followee))
        summary += f", such as {first} follows {second}"
    contents.understood.append(summary)


def _inside(page: dict[str, Any], outer: str, inner: str) -> Any:
    return page[outer].get(inner) if isinstance(page.get(outer), dict) else None


def _users(page: dict[str, Any]) -> list[dict[str, Any]]:
    if not page.keys() & {"data", "meta", "errors"}:
        return [page]
    found = _inside(page, "includes", "users") or page.get("data") or []
    return [
        each for each in (found if isinstance(found, list) else [found]) if isinstance(each, dict)
    ]


def read_xml(source: Source, data: bytes, contents: Contents) -> None:
    """Streamed, since networkx's readers hold the whole document and then the whole graph."""
    if b"<!ENTITY" in data:
        raise InputError(f"{source.name} defines XML entities, which are refused. Export it again.")
    titles: dict[str, str] = {}
    nodes: list[dict[str, str]] = []
    edges: list[list[str]] = []
    default, depth = None, 0
    parser = ElementTree.XMLParser(encoding="utf-8")
    try:
        for event, element in ElementTree.iterparse(io.BytesIO(data), ("start", "end"), parser):
            tag, get = element.tag.rpartition("}")[2], element.get
            depth += 1 if event == "start" else -1
            if depth > MAX_DEPTH:
                raise InputError(f"{source.name} nests over {MAX_DEPTH} deep. Export it again.")
            if event == "start":
                if tag == "graph":
                    default = get("edgedefault") or get("defaultedgetype") or "undirected"
            elif tag in ("key", "attribute") and get("for") != "edge":
                titles.setdefault(get("id", ""), get("attr.name") or get("title") or "")
            elif tag == "node":
                values = {
                    titles.get(key, key): each.get("value") or each.text or ""
                    for each in element.iter()
                    if (key := each.get("key") or each.get("for"))
                }
                nodes.append({"label": get("label", "")} | values | {"accountid": get("id", "")})
                element.clear()
            elif tag == "edge":
                stated = {"true": "directed", "false": "undirected"}.get(get("directed", ""))
                kind = stated or get("type") or default or ""
                ends = [get("source", ""), get("target", "")]
                edges += [[*ends, kind]] + [[*ends[::-1], kind]] * (kind == "mutual")
                element.clear()
    except ElementTree.ParseError as error:
        raise InputError(f"{source.name} is not sound XML ({error}). Export it again.") from None
    if default is None:
        raise InputError(
            f"{source.name} is XML, but not GraphML or GEXF. Export it as one of them."
        )
    table = replace(from_records(source.name, nodes), unit="node")
    if table.layout:
        read_accounts(table, table.layout, contents, targets=False)
    layout = Layout("follows", {"follower": 0, "followee": 1, "type": 2})
    header = ["source", "target", "type"]
    follows = Table(source.name, header, layout, lambda: enumerate(edges, 1), "edge")
    read_follows(follows, layout, contents)
