"""The clipboard's HTML for a page of X. It is only parsed: nothing is rendered or fetched."""

import re
from collections.abc import Iterator
from typing import Any

from followback.formats.x import page_words as words
from followback.formats.x.page import HANDLE, CopiedPage, side_of
from followback.model.records import Profile, Side

START = re.compile(
    r"\s*+<(?:(?:!doctype html|html|meta|div|span|table)\b|!--Start|[^<>]*data-testid=)", re.I
)
_PRIVATE = "//*[@data-testid='sidebarColumn' or @data-testid='DMDrawer'] | //script | //style"
_LIST_ADDRESS = re.compile(rf"/({HANDLE})/(following|\w*followers\w*)/?$")
_AVATAR = "UserAvatar-Container-"


def _parse(text: str) -> Any:
    """Returns the root element, with emoji as text and without the sidebar and the messages."""
    from lxml import html

    parser = html.HTMLParser(encoding="utf-8", no_network=True)
    root = html.document_fromstring(f"<html><body>{text}".encode(errors="replace"), parser)
    for element in root.xpath(_PRIVATE):
        element.drop_tree()
    for picture in root.iter("img"):
        picture.text = picture.get("alt") if "emoji" in picture.get("src", "emoji") else None
    return root


def read_pages(text: str) -> Iterator[CopiedPage]:
    root = _parse(text)
    for column in _marked(root, "primaryColumn") or [root]:
        yield _profile(column) if _marked(column, "UserName") else _list(column)


def table_rows(text: str) -> list[list[str]]:
    """The cells of a table that an exporter saved as a web page."""
    return [[_text(cell) for cell in row.xpath("th|td")] for row in _parse(text).iter("tr")]


def _text(element: Any) -> str:
    return " ".join(element.text_content().split())


def _marked(element: Any, mark: str) -> list[Any]:
    return list(element.xpath(".//*[@data-testid=$mark]", mark=mark))


def _list(column: Any) -> CopiedPage:
    page, tabs = CopiedPage(), column.xpath(".//*[@role='tab']")
    addresses = [_LIST_ADDRESS.search(tab.get("href", "")) for tab in tabs]
    if owner := next((each[1] for each in addresses if each), None):
        page.owner = Profile(None, owner)
    if owner or any(words.FOLLOWING.fullmatch(_text(tab)) for tab in tabs[2:]):
        page.tab = _open_side(tabs, addresses)
    for cell in _marked(column, "UserCell"):
        if entry := _entry(cell):
            page.entries.append(entry)
            if _marked(cell, "userFollowIndicator"):
                page.follows_you.append(entry.username or "")
    return page


def _open_side(tabs: list[Any], addresses: list[re.Match[str] | None]) -> Side | None:
    """The open tab's address may be empty, and is then the one that the other tabs lack."""
    opened = [at for at, tab in enumerate(tabs) if tab.get("aria-selected") == "true"]
    if not opened:
        return None
    labels = [_text(tab) for tab in tabs]
    for label, address in zip(labels, addresses, strict=True):
        if address and address[2] == "following":
            return side_of(labels[opened[0]], labels, label)
    return "followers" if addresses[opened[0]] else side_of(labels[opened[0]], labels)


def _entry(cell: Any) -> Profile | None:
    avatars = cell.xpath(".//@data-testid[starts-with(., $mark)]", mark=_AVATAR)
    links = cell.xpath(".//a[@href]")
    handles = [each.removeprefix(_AVATAR) for each in avatars if each != f"{_AVATAR}unknown"]
    handles += [link.get("href").rpartition("/")[2] for link in links]
    if not handles or not re.fullmatch(HANDLE, handles[0]):
        return None
    name = next(filter(None, map(_text, links)), None)
    # A bio is the last text with a direction of its own, but for a button and its hidden hint.
    labels = "@id or ancestor::a or ancestor::*[contains(@data-testid, 'follow')]"
    bios = [_text(each) for each in cell.xpath(f".//div[@dir='auto'][not({labels})]")]
    return Profile(None, handles[0], name=name, bio="".join(bios[-1:]) or None)


def _profile(column: Any) -> CopiedPage:
    """The accounts that a profile suggests among its posts are no list of its own."""
    [heading, *_] = _marked(column, "UserName")
    pieces = list(heading.itertext())
    places = [at for at, each in enumerate(pieces) if re.fullmatch(f"@{HANDLE}", each.strip())]
    if not places:
        return CopiedPage()
    handle, name = pieces[places[-1]].strip()[1:], " ".join("".join(pieces[: places[-1]]).split())
    bio = next(map(_text, _marked(column, "UserDescription")), None)
    page = CopiedPage(owner=Profile(None, handle, name=name or None, bio=bio or None))
    if _marked(heading, "userFollowIndicator"):
        page.follows_you.append(handle)
    counts: dict[bool, str] = {}
    for link in column.xpath(".//a"):
        parts = [each.strip() for each in link.itertext() if each.strip()]
        if len(parts) == 1:
            parts = parts[0].rsplit(" ", 1)
        number = next((each for each in parts if each[0].isdigit()), None)
        address = _LIST_ADDRESS.search(link.get("href", ""))
        label = address[2].removeprefix("verified_") if address else "".join(parts[-1:])
        if number and (words.FOLLOWING.fullmatch(label) or words.FOLLOWERS.fullmatch(label)):
            counts.setdefault(bool(words.FOLLOWING.fullmatch(label)), number)
    page.counts = (counts[True], counts[False]) if len(counts) == 2 else None
    return page
