"""Text that the operator typed, or pasted from a page of X that they have open."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal

from followback.errors import InputError
from followback.formats.tables import cells
from followback.formats.x import page_words as words
from followback.model.records import Profile

MAX_CHARACTERS = 2_000_000
_MAX_NAME = 50
_MAX_COUNT = 10**9  # nobody has this many, and Turkish pages write "B" for a thousand
_HANDLE = r"[A-Za-z0-9_]{1,15}"
_LONE_HANDLE = re.compile(rf"@({_HANDLE})")
_MENTION = re.compile(rf"(?<![\w@])@({_HANDLE})(?!\w)")
_NAMED = re.compile(rf"([^@,;]{{1,{_MAX_NAME}}}?) \(?@({_HANDLE})\)?")
_MARKED = re.compile(rf"(@{_HANDLE}?) ?({words.FOLLOWS_YOU.pattern})", re.IGNORECASE)
_NUMBER = r"\d(?:[\d.,'\u2019]| (?=\d{3}\b)){0,20}(?: ?[^\W\d_]{1,7}\.?)??"
_BOTH_COUNTS = re.compile(
    rf"(?<!\S)({_NUMBER})\s*(?:{words.FOLLOWING})[\s,;\u00b7|]*({_NUMBER})\s*(?:{words.FOLLOWERS})\b",
    re.IGNORECASE,
)
_POWERS = {"k": 3, "tsd": 3, "m": 6, "mio": 6, "mln": 6, "million": 6, "\u4e07": 4}


@dataclass(frozen=True, kw_only=True)
class Pasted:
    """What a text says. Handles have no `@`, and a count is None if it was not there or unclear.

    `profiles` are the listed accounts in order; a typed id or address of an id has no handle.
    `ignored` are the handles that were seen and not taken, and `unsure` those among them that may
    be listed accounts all the same. `warnings` are sentences for the operator.
    """

    profiles: tuple[Profile, ...] = ()
    follows_you: tuple[str, ...] = ()
    ignored: tuple[str, ...] = ()
    unsure: tuple[str, ...] = ()
    owner: str | None = None
    following_count: int | None = None
    followers_count: int | None = None
    warnings: tuple[str, ...] = ()


@dataclass
class _PastedPage:
    """`raw` keeps the spaces round each line, which show where a link split a bio."""

    raw: list[str]
    lines: list[str]
    owner: str | None = None
    operator: Profile | None = None
    outside: set[int] = field(default_factory=set)

    def line(self, at: int) -> str:
        return self.lines[at] if 0 <= at < len(self.lines) else ""

    def handle(self, at: int) -> str | None:
        found = _LONE_HANDLE.fullmatch(self.line(at))
        return found[1] if found else None

    def name(self, at: int) -> str | None:
        """The display name above the handle on a line."""
        above = self.line(at - 1)
        if len(above) > _MAX_NAME or self.handle(at - 1) or words.BOILERPLATE.fullmatch(above):
            return None
        return above or None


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
    """Read a "Following" page, a profile's header, a typed list, or several in a row.

    Raises InputError if the text is too long, holds pages of two accounts, or says nothing.
    """
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"The text is over {MAX_CHARACTERS:,} characters. Paste it in parts.")
    text = cells.visible(text).replace("\xa0", " ").replace("\u202f", " ").replace("\uff20", "@")
    text = _MARKED.sub(r"\1\n\2", text.replace("\r\n", "\n"))
    text, counts, warnings = _take_counts(text)
    raw = [line for line in text.splitlines() if line.strip()]
    page = _PastedPage(raw, [line.strip() for line in raw])
    _mark_surroundings(page)
    unsure: list[str] = []
    profiles = _typed_accounts(page)
    if profiles is None:
        profiles, unsure = _page_accounts(page)
    taken: dict[str, Profile] = {}
    for each in profiles:
        taken.setdefault(each.label.lower(), each)
    taken.pop(f"@{page.owner}".lower(), None)
    used = {*taken, f"@{page.owner}".lower()}
    ignored = _distinct(_MENTION.findall(text), used)
    unsure = list(_distinct(unsure, used))
    if not taken and not ignored and not page.owner and not warnings and counts == (None, None):
        raise InputError(
            "The text names no account and no counts. Paste a Following page, or type handles."
        )
    if unsure:
        warnings.append(
            f"Left out, as they may be mentions in bios: @{', @'.join(unsure)}. "
            "Type any that are in the list."
        )
    badges = [at for at, line in enumerate(page.lines) if words.FOLLOWS_YOU.fullmatch(line)]
    marked = [page.handle(at - 1) for at in badges]
    return Pasted(
        profiles=tuple(taken.values()),
        follows_you=_distinct([each for each in marked if each], set()),
        ignored=ignored,
        unsure=tuple(unsure),
        owner=page.owner,
        following_count=counts[0],
        followers_count=counts[1],
        warnings=tuple(warnings),
    )


def _distinct(handles: list[str], without: set[str]) -> tuple[str, ...]:
    first: dict[str, str] = {}
    for handle in handles:
        first.setdefault(f"@{handle.lower()}", handle)
    return tuple(handle for key, handle in first.items() if key not in without)


def _take_counts(text: str) -> tuple[str, tuple[int | None, int | None], list[str]]:
    """The text with a mark where a header's counts stood. Counts within a line are a bio's."""
    headers = [
        each
        for each in _BOTH_COUNTS.finditer(text)
        if re.search(r"(^|\n|\d{4}|@\w+)[ \t]*$", text[max(each.start() - 40, 0) : each.start()])
    ]
    if not headers:
        return text, (None, None), []
    if len({each.groups() for each in headers}) > 1:
        return text, (None, None), ["The text has several pairs of counts, so none was taken."]
    counts: list[int | None] = []
    warnings = []
    for spelling in headers[0].groups():
        try:
            counts.append(read_count(spelling))
        except InputError as error:
            counts.append(None)
            warnings.append(str(error))
    return text.replace(headers[0][0], f"\n{words.COUNTS}\n"), (counts[0], counts[1]), warnings


def _mark_surroundings(page: _PastedPage) -> None:
    """Find the lines of the account switcher, the header, the posts and the sidebar."""
    start, in_sidebar = 0, False
    for at, line in enumerate(page.lines):
        if words.PAGE_START.fullmatch(line):
            start, in_sidebar = at, False
        elif words.SIDEBAR.fullmatch(line):
            in_sidebar = True
        elif words.SIDEBAR_END.fullmatch(line):
            in_sidebar = False
        elif page.handle(at) and _is_account_switcher(page, at):
            page.operator = Profile(None, page.handle(at), name=page.name(at))
            page.outside.update(range(start, at + 1))
            start = at + 1
        elif words.TABS.fullmatch(line) and words.TAB.fullmatch(page.line(at + 1)):
            above = [each for each in range(max(start, at - 4), at) if page.handle(each)]
            _set_owner(page, page.handle(above[-1]) if above else None)
            page.outside.update(range(above[-1] - 1 if above else at, at + 1))
            start, in_sidebar = at + 1, False
        elif line == words.COUNTS:
            above = [each for each in range(start, at) if page.handle(each)]
            if above and not all(page.handle(each) for each in range(start, at)):
                _set_owner(page, page.handle(above[0]))
                page.outside.update(range(start, at))
            elif len(above) == 1:
                _set_owner(page, page.handle(above[0]))
            page.outside.add(at)
            start = at + 1
        if in_sidebar or page.line(at + 1).startswith("\u00b7"):  # a post's time follows its author
            page.outside.add(at)


def _is_account_switcher(page: _PastedPage, at: int) -> bool:
    menu = [bool(words.MENU.fullmatch(page.line(each))) for each in range(at - 4, at)]
    return sum(menu) >= 2 and any(menu[-2:])


def _set_owner(page: _PastedPage, handle: str | None) -> None:
    if handle and page.owner and handle.lower() != page.owner.lower():
        raise InputError(
            f"The text has pages of both @{page.owner} and @{handle}. Paste one account at a time."
        )
    page.owner = page.owner or handle


def _typed_accounts(page: _PastedPage) -> list[Profile] | None:
    """The accounts of a text that holds nothing else, or None if it is a page."""
    inside = [at for at in range(len(page.lines)) if at not in page.outside]
    handles = [at for at in inside if page.handle(at)]
    if any(words.BOILERPLATE.fullmatch(page.lines[at]) for at in inside[1:]):
        return None
    named = [at for at in handles if re.fullmatch(r"\w+", page.name(at) or "")]
    if any(_resembles(page.line(at - 1), page.line(at)) for at in named):
        return None
    if named and named == handles and not all(page.line(at - 1).islower() for at in named):
        return None
    found: list[Profile] = []
    for at in inside:
        line = cells.without_bullet(page.lines[at])
        if line.endswith(":") or words.BOILERPLATE.fullmatch(line):
            continue
        if (accounts := _accounts_on(line)) is None:
            return None
        found += accounts
    return found


def _accounts_on(line: str) -> list[Profile] | None:
    named = _NAMED.fullmatch(line)
    if named and ("(" in line or _resembles(named[1], named[2])):
        return [Profile(None, named[2], name=named[1].strip(" -:\u2013"))]
    found = []
    for part in re.split(r"[,;|\t]|\band\b(?= @)", line):
        names = part.split()
        if len(names) > 1 and not all(name.startswith("@") or "/" in name for name in names):
            return None
        for name in names:
            try:
                account = cells.account(name)
            except cells.CellError:
                return None
            if account.isdigit():
                found.append(Profile(account))
            elif re.fullmatch(rf"@?{_HANDLE}", account):
                found.append(Profile(None, account.removeprefix("@")))
            else:
                return None
    return found


def _page_accounts(page: _PastedPage) -> tuple[list[Profile], list[str]]:
    """The accounts of a page's list, and the handles that cannot be told from mentions."""
    handles = [at for at in range(len(page.lines)) if page.handle(at) and at not in page.outside]
    with_button = {at for at in handles if _has_button(page, at)}
    # Without bios, names and handles alternate and nothing can be a mention.
    bare = all(
        page.handle(at + 1) or page.handle(at) or words.BOILERPLATE.fullmatch(page.lines[at])
        for at in range(handles[0] if handles else 0, len(page.lines))
        if at not in page.outside
    ) and not any(_continues_bio(page, at) for at in handles)
    profiles, unsure = [], []
    for at in handles:
        profile = Profile(None, page.handle(at), name=page.name(at))
        # The operator's own entry has no button.
        sure = at in with_button or profile == page.operator
        if sure or words.FOLLOWS_YOU.fullmatch(page.line(at + 1)):
            profiles.append(profile)
        elif not profile.name or _continues_bio(page, at):
            continue
        elif with_button:
            if _resembles(profile.name, page.lines[at]) and at == handles[-1]:
                unsure.append(page.lines[at][1:])  # the selection may have ended above its button
        elif bare or at == handles[0] or _resembles(profile.name, page.lines[at]):
            profiles.append(profile)
        else:
            unsure.append(page.lines[at][1:])
    if not handles:
        lines = (line for at, line in enumerate(page.lines) if at not in page.outside)
        unsure = [handle for line in lines for handle in _MENTION.findall(line)]
    return profiles, unsure


def _has_button(page: _PastedPage, at: int) -> bool:
    below = at + 1 + bool(words.FOLLOWS_YOU.fullmatch(page.line(at + 1)))
    for line in page.line(below), page.line(below + 1):
        if hint := words.BUTTON_HINT.fullmatch(line):
            return hint[1].lower() == page.lines[at][1:].lower()
        if not words.BUTTON.fullmatch(page.line(below)):
            return False
    return True


def _continues_bio(page: _PastedPage, at: int) -> bool:
    """A browser puts a bio's link on a line of its own, and leaves the text round it as it was."""
    if not page.name(at):
        return True
    before, after = page.raw[at - 1], "".join(page.raw[at + 1 : at + 2])
    if _resembles(before, page.lines[at]) and not words.LEAD_IN.search(before.strip()):
        return False
    split = before.endswith(" ") and not page.raw[at].endswith(" ")
    goes_on = bool(re.match(r"[.,;)|&/]|'s|\u2019s", after.strip())) or (
        after.startswith(" ") and not page.raw[at].startswith(" ")
    )
    return split or goes_on or bool(words.LEAD_IN.search(before.strip()))


def _resembles(name: str, handle: str) -> bool:
    """Whether a handle holds the start of a word of the name, as most do."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    parts = re.findall(r"[a-z]+", plain)
    handle = handle.lower().lstrip("@")
    if len(parts) > 5:
        return False
    if parts and len(handle) > 1 and handle.startswith("".join(parts)):
        return True
    return any(len(part) > 2 and part[:4] in handle for part in parts if part not in ("the", "and"))
