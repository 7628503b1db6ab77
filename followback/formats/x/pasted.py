"""Text that the operator typed, or pasted from a page of X that they have open."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import reduce

from followback.errors import InputError
from followback.formats.contents import with_details
from followback.formats.tables import cells
from followback.formats.x import page_html, page_text
from followback.formats.x.page import HANDLE, CopiedPage
from followback.formats.x.typed import read_typed
from followback.messages import Message
from followback.model.records import Profile, Side

MAX_CHARACTERS = 2_000_000
MAX_HTML_CHARACTERS = 30_000_000  # a screen has about 1,300,000
_MAX_COUNT = 10**9  # nobody has this many, and Turkish pages write "B" for a thousand
_MENTION = re.compile(rf"(?<![\w@])@({HANDLE})(?!\w)")
_POWERS = {"k": 3, "tsd": 3, "m": 6, "mio": 6, "mln": 6, "million": 6, "\u4e07": 4}


@dataclass(frozen=True, kw_only=True)
class Pasted:
    """What a text says. Handles have no `@`, and a count is None if it was not there or unclear.

    `profiles` are the listed accounts in order; a typed id or address of an id has no handle.
    `ignored` are the handles that were seen and not taken. `owner` is what the page shows of its
    own account, and `tab` is the list that was open. `copied` is False if all was typed.
    """

    profiles: tuple[Profile, ...]
    follows_you: tuple[str, ...]
    ignored: tuple[str, ...]
    owner: Profile
    tab: Side | None
    copied: bool
    warnings: tuple[str, ...]


def read_count(typed: str) -> int:
    """A count as X shows it, such as `1,234`, `1.234`, `28.8M` or `12,5 K`.

    Raises InputError if it is no count, or could be two, as `1,234K` and `12 mil` could.
    """
    spelling = unicodedata.normalize("NFKC", typed).strip().lower()
    value = None
    if short := re.fullmatch(r"(\d{1,4}(?:[.,]\d{1,2})?)\s?([^\W\d_]+)\.?", spelling):
        if short[2] in _POWERS:
            value = round(Decimal(short[1].replace(",", ".")).scaleb(_POWERS[short[2]]))
    elif re.fullmatch(r"[\d.,' \u2019]+", spelling) and not re.match(r"0[.,]", spelling):
        with suppress(cells.CellError):
            value = cells.count(spelling)
    if value is None or value >= _MAX_COUNT:
        raise InputError(
            f"{typed.strip()[:40]!r} is not a clear count. Write it like 1234 or 28.8M."
        )
    return value


def read_pasted(text: str) -> Pasted:
    """Read a list's page or a profile, as text or HTML, a typed list, or several in a row.

    Raises InputError if the text is too long, mixes accounts or tabs, or says nothing.
    """
    pages: list[CopiedPage] = []
    mentions: list[str] = []
    for part in _parts(text):
        if page_html.START.match(part):
            pages += page_html.read_pages(part)
            continue
        if page_text.has_counts(part) or page_text.is_page(part):
            pages += page_text.read_pages(part)
        else:
            pages.append(CopiedPage(entries=read_typed(part), copied=False))
        mentions += _MENTION.findall(part)
    owners = [page.owner for page in pages if page.owner]
    if len(names := _distinct([each.username or "" for each in owners], set())) > 1:
        raise InputError(
            f"The text has pages of both @{names[0]} and @{names[1]}. Paste one account at a time."
        )
    if len(tabs := {page.tab for page in pages if page.tab}) > 1:
        raise InputError("The text has both a Following and a Followers page. Paste one at a time.")
    taken: dict[str, Profile] = {}
    for entry in (each for page in pages for each in page.entries):
        key = entry.label.lower()
        taken[key] = with_details(taken.get(key, entry), entry)
    own = {each.label.lower() for each in owners}
    used = {*taken, *own}
    counts, warnings = _counts(pages)
    if not used and not mentions and not warnings and counts == [None, None]:
        fault = "The text names no account and no counts. Paste a Following page, or type handles."
        raise InputError(Message(fault, code="no_account"))
    if unsure := _distinct([each for page in pages for each in page.unsure], used):
        warnings.append(
            f"Left out, as they may be mentions or suggestions: @{', @'.join(unsure)}. "
            "Type any that are in the list."
        )
    owner = Profile(None, names[0] if names else None, counts[0], counts[1])
    return Pasted(
        profiles=tuple(each for key, each in taken.items() if key not in own),
        follows_you=_distinct([each for page in pages for each in page.follows_you], set()),
        ignored=_distinct(mentions, used),
        owner=reduce(with_details, owners, owner),
        tab=tabs.pop() if tabs else None,
        copied=any(page.copied and page.entries for page in pages),
        warnings=tuple(warnings),
    )


def require_page(pasted: Pasted, side: Side, handle: str | None, what: str = "This") -> None:
    """Refuse another account's page, and a Followers page as a list of friends or the reverse."""
    owner = pasted.owner.username
    if owner and handle and not handle.isdigit() and owner.lower() != handle.lower():
        raise InputError(
            f"{what} seems to be the page of @{owner}, not of @{handle}. Name that account, "
            "or copy only the list."
        )
    if pasted.tab not in (None, side):
        raise InputError(
            f"{what} is a {str(pasted.tab).capitalize()} page, not a {side.capitalize()} page. "
            f"Open the tab {side.capitalize()}, and copy that."
        )


def _parts(text: str) -> Iterator[str]:
    """Each document of HTML, and the text between them."""
    too_long = "The text is over {:,} characters. Paste it in parts."
    if len(text) > MAX_HTML_CHARACTERS:
        raise InputError(too_long.format(MAX_HTML_CHARACTERS))
    if lost := re.search(r"(?m)^\[Copied page \d+\]\s*$", text):  # see paste.js
        raise InputError(f"{lost[0].strip()} was lost in a reload. Delete it, and paste it again.")
    # Windows puts such lines before the clipboard's HTML.
    text = re.sub(r"(?m)^(?:Version|(?:Start|End)[A-Z]\w+|SourceURL):\S+\s*$", "", text)
    for part in re.split(r"(?=<html\b)|(?<=</html>)", cells.visible(text)):
        if page_html.START.match(part):
            yield part
        elif len(part) > MAX_CHARACTERS:
            raise InputError(too_long.format(MAX_CHARACTERS))
        else:
            yield re.sub("\r\n?", "\n", re.sub("[\xa0\u202f]", " ", part)).replace("\uff20", "@")


def _distinct(handles: list[str], without: set[str]) -> tuple[str, ...]:
    first: dict[str, str] = {}
    for handle in handles:
        first.setdefault(f"@{handle.lower()}", handle)
    return tuple(handle for key, handle in first.items() if key not in without)


def _counts(pages: list[CopiedPage]) -> tuple[list[int | None], list[str]]:
    pairs = {page.counts for page in pages if page.counts}
    if len(pairs) > 1:
        return [None, None], ["The text has several pairs of counts, so none was taken."]
    counts: list[int | None] = [None, None]
    warnings = []
    for at, spelling in enumerate(pairs.pop() if pairs else ()):
        try:
            counts[at] = read_count(spelling)
        except InputError as error:
            warnings.append(str(error))
    return counts, warnings
