"""The plain text of a page of X: a header, then a name, a handle and a bio for each entry.

A browser puts a mention in a bio on a line of its own, and keeps the spaces round it.
"""

import re
from collections.abc import Iterator
from itertools import pairwise, takewhile

from followback.formats.x import page_words as words
from followback.formats.x.page import HANDLE, CopiedPage, side_of
from followback.formats.x.typed import has_handle, only_accounts
from followback.model.records import Profile

_MAX_NAME, _MAX_BIO, _MAX_TABS = 50, 400, 8
_SUGGESTED = 3
_LONE_HANDLE = re.compile(rf"@({HANDLE})")
_BARE_HANDLE = re.compile(r"[a-z\d_]+")
_MARKED = re.compile(rf"(@{HANDLE}?) ?({words.FOLLOWS_YOU.pattern})", re.IGNORECASE)
_NUMBER = r"\d(?:[\d.,'\u2019]| (?=\d{3}\b)){0,20}(?: ?[^\W\d_]{1,7}\.?)??"
# Counts after other words on their line are a bio's.
_COUNTS = re.compile(
    rf"(^|\d{{4}} |@{HANDLE} )[ \t]*({_NUMBER})\s*(?:{words.FOLLOWING.pattern})[\s,;\u00b7|]*"
    rf"({_NUMBER})\s*(?:{words.FOLLOWERS.pattern})\b",
    re.IGNORECASE | re.MULTILINE,
)
_COUNTS_MARK = "\uffff"
_GOES_ON = re.compile(r" |[,;)]|['\u2019]s|\. \S")


class _Lines(list[str]):
    """Lines that are not blank, with their spaces."""

    def text(self, at: int) -> str:
        return self[at].strip() if 0 <= at < len(self) else ""

    def handle(self, at: int) -> str | None:
        found = _LONE_HANDLE.fullmatch(self.text(at))
        return found[1] if found else None

    def name(self, at: int) -> str | None:
        """The line above a handle, if it could be a display name."""
        above = self.text(at - 1)
        unfit = len(above) > _MAX_NAME or self.handle(at - 1) or words.FIXED.fullmatch(above)
        return above if above and self.handle(at) and not unfit else None

    def has_mark(self, at: int) -> bool:
        return bool(words.FOLLOWS_YOU.fullmatch(self.text(at + 1)))

    def is_dated(self, at: int) -> bool:
        """A time follows the author of a post or of a message."""
        return bool(re.fullmatch(r"\u00b7(.{0,9}\d.{0,6})?", self.text(at + 1)))

    def splits_bio(self, at: int) -> bool:
        before, own = (len(line) - len(line.rstrip(" ")) for line in (self[at - 1], self[at]))
        return before > own


def is_page(text: str) -> bool:
    """Whether it was copied from X rather than typed: most handles have a name above them."""
    lines = _lines(text)
    handles = [at for at in range(len(lines)) if lines.handle(at)]
    if handles and any(words.FOOTER.fullmatch(line) for line in lines):
        return True
    if any(lines.has_mark(at) or words.FIXED.fullmatch(lines.text(at + 1)) for at in handles):
        return True
    below = {at for at in handles if lines.name(at) and not has_handle(lines[at - 1])}
    named = [
        at for at in below if not re.fullmatch(rf"{_BARE_HANDLE.pattern}|.*:", lines.text(at - 1))
    ]
    others = [
        at
        for at, line in enumerate(lines)
        if not below & {at, at + 1} and (has_handle(line) or _BARE_HANDLE.fullmatch(line))
    ]
    # A page has few handles without a name, but for the mentions in its bios.
    return len(named) > sum(not lines.splits_bio(at) for at in others)


def has_counts(text: str) -> bool:
    return bool(_COUNTS.search(text))


def read_pages(text: str) -> Iterator[CopiedPage]:
    """Several pages may have been pasted in a row."""
    page = _Lines()
    for line in _lines(text):
        is_footer = bool(words.FOOTER.fullmatch(line))
        if is_footer or words.PAGE_START.fullmatch(line.strip()):
            yield from _read(page, has_footer=is_footer)
            page = _Lines()
        else:
            page.append(line)
    yield from _read(page, has_footer=False)


def _lines(text: str) -> _Lines:
    text = _MARKED.sub(r"\1\n\2", text.replace(_COUNTS_MARK, ""))
    text = _COUNTS.sub(rf"\1\n{_COUNTS_MARK}\2{_COUNTS_MARK}\3\n", text)
    # A badge after a name leaves a blank line, and a space before it is no sign of a bio.
    if re.search(r"\S ?\n\S", text):
        text = re.sub(r" (?=\n\n@)", "", text)
    return _Lines(line for line in text.splitlines() if line.strip())


def _read(lines: _Lines, *, has_footer: bool) -> Iterator[CopiedPage]:
    """What comes before a header is the menu and the drawer of messages, and is dropped."""
    operator = next((at for at in range(len(lines)) if _is_account_switcher(lines, at)), None)
    own = None if operator is None else lines.handle(operator)
    lines = lines if operator is None else _Lines(lines[operator + 1 :])
    named = [at for at in range(len(lines)) if lines.name(at) and not lines.is_dated(at)]
    page, start = CopiedPage(), 0
    for at in range(len(lines)):
        if at < start:
            continue
        if lines[at].startswith(_COUNTS_MARK) and not page.owner:
            yield _profile(_Lines(lines[start : at + 1]))
            page, start = CopiedPage(copied=False), at + 1
        elif header := _tabs(lines, at, is_first=not page.owner and at - 1 in named[:2]):
            owner = at - 1 - bool(words.NEW_POSTS.fullmatch(lines.text(at - 1)))
            if page.owner:
                yield _with_entries(page, _Lines(lines[start : owner - 1]), own, has_footer=False)
            page, start = header
            if handle := lines.handle(owner):
                page.owner = Profile(None, handle, name=lines.name(owner))
    if page.copied:
        yield _with_entries(page, _Lines(lines[start:]), own, has_footer=has_footer)
    elif all(only_accounts(line) and "@" in line for line in lines[start:]):
        page.entries = [each for line in lines[start:] for each in only_accounts(line)]
        yield page


def _is_account_switcher(lines: _Lines, at: int) -> bool:
    if not lines.handle(at):
        return False
    menu = [bool(words.MENU.fullmatch(lines.text(each))) for each in range(at - 4, at)]
    return sum(menu) >= 2 and any(menu[-2:]) and not lines.is_dated(at)


def _tabs(lines: _Lines, at: int, *, is_first: bool) -> tuple[CopiedPage, int] | None:
    """If a list's tabs start at this line: a page with the open one, and where the list starts.

    After the tabs and one more line the open tab's label comes again, which shows in any language.
    """
    if is_first:
        above_entries = takewhile(lambda each: each[0] != "@", lines[at : at + _MAX_TABS])
        run = [each.strip() for each in above_entries]
        for end in range(4, len(run)):
            if run[end] in run[: end - 1] and not any(map(words.AFTER_LIST.fullmatch, run[:end])):
                return CopiedPage(tab=side_of(run[end], run[: end - 1])), at + end + 1
    if not words.TAB.fullmatch(lines.text(at)) or not words.TAB.fullmatch(lines.text(at + 1)):
        return None
    run = [each.strip() for each in lines[at : at + _MAX_TABS]]
    run = list(takewhile(lambda e: words.TAB.fullmatch(e) or words.NEW_POSTS.fullmatch(e), run))
    if run[0] == run[1]:  # a button and a bio
        return None
    return CopiedPage(tab=side_of(run[-1], run) if run[-1] in run[:-1] else None), at + len(run)


def _profile(lines: _Lines) -> CopiedPage:
    """The owner's name is in the bar at the top too, which tells them from others."""
    counts = len(lines) - 1
    _, following, followers = lines[counts].split(_COUNTS_MARK)[:3]
    page = CopiedPage(counts=(following, followers))
    handles = [at for at in range(counts) if lines.handle(at) and not lines.is_dated(at)]
    twice = (at for at in handles if lines.name(at) in [*map(lines.text, range(at - 9, at - 1))])
    at = next(twice, handles[0] if handles else None)
    if at is not None:
        # The place, the link and the month of joining share the last line.
        end = counts - bool(re.search(r"20\d\d\D{0,4}\d?\d?\D?$", lines.text(counts - 1)))
        page.owner = Profile(None, lines.handle(at), name=lines.name(at), bio=_bio(lines, at, end))
        page.follows_you = [page.owner.username or ""] if lines.has_mark(at) else []
    return page


def _with_entries(
    page: CopiedPage, lines: _Lines, operator: str | None, *, has_footer: bool
) -> CopiedPage:
    end = next((at for at in range(len(lines)) if _is_after_list(lines, at)), len(lines))
    entries = _entries(lines, [at for at in range(end) if lines.handle(at)], operator, page.unsure)
    # Where it is not clear where the last bio ends, it could run on into the messages.
    is_end_clear = not lines.handle(end) if end < len(lines) else not has_footer
    if has_footer and end == len(lines):
        # In another language the sidebar is only known by its suggestions, which have no bios.
        last = entries[-_SUGGESTED:]
        while len(last) > 1 and any(_bio(lines, a, b - 1) for a, b in pairwise(last)):
            last.pop(0)
        page.unsure += [lines.text(at)[1:] for at in last]
        entries = entries[: len(entries) - len(last)]
    for at, below in pairwise([*entries, end + 1]):
        bio = _bio(lines, at, below - 1) if below <= end or is_end_clear else None
        page.entries.append(Profile(None, lines.handle(at), name=lines.name(at), bio=bio))
        if lines.has_mark(at):
            page.follows_you.append(lines.text(at)[1:])
    return page


def _is_after_list(lines: _Lines, at: int) -> bool:
    is_heading = words.AFTER_LIST.fullmatch(lines.text(at)) and not lines.handle(at + 1)
    return bool(is_heading or (lines.handle(at) and lines.is_dated(at)))


def _entries(
    lines: _Lines, handles: list[int], operator: str | None, unsure: list[str]
) -> list[int]:
    """The lines of the handles that are no mentions. Doubtful ones are added to `unsure`."""

    def has_button(at: int) -> bool:
        return bool(words.BUTTON.fullmatch(lines.text(at + 1 + lines.has_mark(at))))

    # Chromium copies no buttons. Where they were copied, only the operator's entry has none.
    others = [at for at in handles if lines.handle(at) != operator]
    with_buttons = bool(others) and has_button(others[0])
    may_be_a_bio = sum(map(has_button, others)) == 1  # such as "Follow back"
    entries = []
    for at in handles:
        if lines.has_mark(at) or (with_buttons and has_button(at)):
            entries.append(at)
        elif not lines.name(at) or lines.splits_bio(at):
            continue
        elif with_buttons and lines.handle(at) != operator:
            unsure += [lines.text(at)[1:]] if may_be_a_bio else []
        elif entries and _may_continue_bio(lines, at):
            unsure.append(lines.text(at)[1:])
        else:
            entries.append(at)
    return entries


def _may_continue_bio(lines: _Lines, at: int) -> bool:
    """A mention with no space before it, as in `(@name)`, or one whose space was trimmed."""
    before, after = lines[at - 1], "".join(lines[at + 1 : at + 2])
    goes_on = _GOES_ON.match(before) or _GOES_ON.match(after)
    return bool(words.LEAD_IN.search(before.strip()) or (goes_on and lines[at][0] != " "))


def _bio(lines: _Lines, handle: int, end: int) -> str | None:
    text = "\n".join(e for e in lines[handle + 1 : end] if not words.FIXED.fullmatch(e.rstrip()))
    bio = " ".join(re.sub(r"(?<=[(/-])\n(?=@)|\n(?=[,.;)/'\u2019])", "", text).split())
    return bio if 0 < len(bio) <= _MAX_BIO and _COUNTS_MARK not in bio else None
