"""Nested formats: X's archive, API pages and other JSON."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from followback import remedies
from followback.errors import InputError
from followback.formats.contents import Contents
from followback.formats.graphs import networks
from followback.formats.graphs.edges import read_lists, summarise
from followback.formats.sources import Source
from followback.formats.tables import cells
from followback.formats.tables.columns import recognise
from followback.formats.tables.layouts import infer_layout
from followback.formats.tables.loading import Table, as_cell, from_grid, from_records
from followback.formats.tables.rows import read_accounts
from followback.formats.tables.values import are_row_numbers
from followback.model.records import Profile, Side
from followback.text import counted

ARCHIVE = re.compile(rb"\s*window\.(?:YTD\.(\w+)\.part\d+|(__THAR_CONFIG))\s*=")
# Each part's key for an entry, and what its accounts are.
_ARCHIVE_LISTS = {
    "follower": ("follower", "following you"),
    "following": ("following", "that you follow"),
    "block": ("blocking", "that you block"),
    "mute": ("muting", "that you mute"),
}
_NOT_ACCOUNTS = {"ids", "users", "data", "errors", "followers", "following", "friends", "accounts"}
_NOT_ACCOUNTS |= {"handles", "usernames", "screen_names", "members", "nodes", "edges", "links"}
_LIST_URL = re.compile(r"/2/users/(\d+)/(following|followers)")


def _json_values(name: str, text: str, skip: int = 0) -> Iterator[Any]:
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
    value: Any = next(_json_values(source.name, data.decode(), head.end()), None)
    place, folder = source.name, PurePath(source.name).parent
    # The parts of one archive lie in one folder or zip.
    archive = str(folder.parent if folder.name == "data" else folder)
    try:
        if part == "manifest":
            made = cells.time(value["archiveInfo"]["generationDate"])
            contents.archived_at[archive] = made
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
                contents.own.append(contents.list_of(side, members, source, archive))
            contents.understood.append(f"{source.name}: {counted(len(members), 'account')} {who}")
        else:
            raise InputError(f"{place} is not of use. Give follower.js, following.js or the zip.")
    except cells.CellError as error:
        raise InputError(f"{place}: {error}") from None
    except (LookupError, TypeError, AttributeError):
        if part != "manifest":
            raise InputError(f"{place} is not shaped like an X archive. Get it again.") from None


def read_posts(source: Source, contents: Contents) -> None:
    """An archive's lists have only ids, and its posts tie some of them to handles."""
    try:
        named = _named_in_posts(json.loads(source.data.partition(b"=")[2].rstrip(b"; \r\n")))
        contents.ties += [contents.mention(each, source.name) for each in named]
    except (ValueError, TypeError, AttributeError, RecursionError):
        contents.warnings.append(f"{source.name} is damaged, so no handles were taken from it.")


def _named_in_posts(entries: list[dict[str, Any]]) -> list[Profile]:
    """The accounts that posts mention, answer or repost, each under its latest handle."""
    posts = [entry.get("tweet", entry) for entry in entries]
    handles: dict[str, str] = {}
    for post in sorted(posts, key=lambda each: as_cell(each.get("id_str")).zfill(20)):
        mentions = _inside(post, "entities", "user_mentions") or []
        named = [(each.get("id_str"), each.get("screen_name")) for each in mentions]
        named.append((post.get("in_reply_to_user_id_str"), post.get("in_reply_to_screen_name")))
        for account_id, handle in named:
            if handle and str(account_id).isdigit():  # a deleted account has the id -1
                handles.pop(str(account_id), None)
                handles[str(account_id)] = str(handle)
    return [Profile(*each) for each in handles.items()]


def read_json(name: str, data: bytes, contents: Contents) -> Table | None:
    """Read graphs, maps of lists and pages of a list at once; return other records as a table."""
    values = list(_json_values(name, data.decode()))
    if len(values) == 1 and networks.is_node_link(values[0]):
        networks.read_node_link(name, values[0], contents)
        return None
    items = [item for value in values for item in (value if isinstance(value, list) else [value])]
    if items and all(map(_is_map_of_lists, items)):
        contents.require_follows_wanted(name)
        entries = enumerate((entry for each in items for entry in each.items()), 1)
        maps = ((n, owner, list(map(as_cell, listed or []))) for n, (owner, listed) in entries)
        read_lists(name, maps, contents, "entry")
        return None
    if items and all(isinstance(item, list) for item in items):
        return from_grid(name, [list(map(as_cell, item)) for item in items], "record")
    if users := [user for item in items for user in _timeline_users(item)]:
        return replace(from_records(name, users), is_list=True, is_screen=True)
    records: list[dict[str, Any]] = []
    lists: dict[tuple[str, str], list[dict[str, Any]]] = {}
    unfinished = set()
    for page in items:
        if not isinstance(page, dict):
            records.append({"account": page})
        elif request := _LIST_URL.search(str(_inside(page, "__twarc", "url"))):
            lists.setdefault((request[1], request[2]), []).extend(_users(page))
            unfinished.discard(request[1])
            if _inside(page, "meta", "next_token") or not ("data" in page or "meta" in page):
                unfinished.add(request[1])
        else:
            records.extend(_users(page))
    for (owner, side), users in lists.items():
        members = []
        if users:
            table = from_records(name, users)
            layout = infer_layout(table, "accounts", contents)
            members = read_accounts(table, layout, contents, targets=False)
        add_list(name, owner, side, members, contents, whole=owner not in unfinished)
    if lists and not records:
        return None
    last = items[-1] if items and isinstance(items[-1], dict) else {}
    more = last.get("next_cursor") or _inside(last, "meta", "next_token")
    is_list = isinstance(last.get("ids"), list)
    return replace(from_records(name, records), is_list=is_list, whole=not more)


def _timeline_users(page: object) -> Iterator[dict[str, Any]]:
    """The accounts in a reply to X's own site, which nests each deep inside a timeline."""
    stack = [page["data"]] if isinstance(page, dict) and isinstance(page.get("data"), dict) else []
    while stack:
        value = stack.pop()
        if isinstance(value, list):
            stack += reversed(value)
        elif isinstance(value, dict):
            user = _inside(value, "user_results", "result")
            if isinstance(user, dict) and "rest_id" in user:
                record = {"rest_id": user["rest_id"]}
                for key in "legacy", "core", "relationship_perspectives":
                    record |= user[key] if isinstance(user.get(key), dict) else {}
                yield record
            else:
                stack += reversed(value.values())


def add_list(
    name: str, owner: str, side: str, members: list[int], contents: Contents, *, whole: bool
) -> int:
    """Someone's list of followers or of friends, as follows. Returns the owner's mention."""
    with cells.located(remedies.LIST_OWNER):
        mention = contents.name(owner, name)
    start, ends = len(contents.follower), ([mention] * len(members), members)
    follower, followee = ends if side == "following" else reversed(ends)
    contents.follower.extend(follower)
    contents.followee.extend(followee)
    if side == "following":
        contents.listed[mention] = whole
    contents.understood.append(summarise(name, start, contents))
    return mention


def _is_map_of_lists(value: object) -> bool:
    """Accounts with their lists, rather than columns with their cells or a page with its ids."""
    if not isinstance(value, dict) or not any(isinstance(each, list) for each in value.values()):
        return False
    if len(value) < 30 and (recognise(list(value)) or _NOT_ACCOUNTS & {k.lower() for k in value}):
        return False
    lists = [each for each in value.values() if each is not None]
    if not all(isinstance(each, list) for each in lists):
        return False
    return not any(isinstance(member, dict | list) for each in lists for member in each)


def _inside(page: dict[str, Any], outer: str, inner: str) -> Any:
    return page[outer].get(inner) if isinstance(page.get(outer), dict) else None


def _users(page: dict[str, Any]) -> list[dict[str, Any]]:
    """The records in one JSON object: a page of either API, a wrapper, columns, or itself."""
    if page.keys() & {"data", "meta", "errors"} and not page.keys() & {"users", "ids"}:
        found = _inside(page, "includes", "users") or page.get("data") or []
        listed = found if isinstance(found, list) else [found]
        return [each for each in listed if isinstance(each, dict)]
    values = list(page.values())
    if values and all(isinstance(each, dict) for each in values):
        if all(cells.account_or_blank(key) for key in page) and not recognise(list(page)):
            if are_row_numbers(list(page)):
                return values
            keyed = (("id" if key.isdigit() else "account", key) for key in page)
            return [{role: key} | page[key] for role, key in keyed]
        if all(all(map(str.isdigit, each)) for each in values):  # pandas' columns
            page = {key: list(each.values()) for key, each in page.items()}
    lists = {key: each for key, each in page.items() if isinstance(each, list)}
    if isinstance(page.get("ids"), list):
        return [{"id": each} for each in page["ids"]]
    if isinstance(page.get("users"), list) or (len(lists) == 1 and not recognise(list(page))):
        members = lists.get("users", next(iter(lists.values())))
        if "users" in lists or any(isinstance(each, dict) for each in members):
            return [each if isinstance(each, dict) else {"account": each} for each in members]
    is_table = len(lists) == len(page) and len({len(each) for each in lists.values()}) == 1
    if is_table and recognise(list(page)):
        return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
    return [page]
