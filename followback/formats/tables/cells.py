"""Parsers of one cell: an account, a count, a yes or no, a time. Each may raise CellError."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Literal

from dateutil import parser as date_parser

from followback import remedies
from followback.errors import InputError
from followback.messages import Remedy

DateOrder = Literal["dmy", "mdy"]

MAX_COUNT = 10**12
_MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "\\n"}
_MISSING |= {"?", "-", "\u2013", "\u2014"}
_YES = {"1", "true", "t", "yes", "y", "x", "ja", "wahr", "oui", "vrai", "si", "sí", "verdadero"}
_NO = {"0", "false", "f", "no", "n", "nein", "falsch", "non", "faux", "falso"}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060\u2066\u2069"))
_PROFILE = re.compile(
    r"(?:https?://)?(?:\w+\.)?(?:x|twitter)\.com/(?:#!/)?"
    r"(?:(?:i/user/|intent/\w+\?user_id=)(\d+)|(?:intent/\w+\?screen_name=|@)?(\w+))(?:[/?#&].*)?",
    re.IGNORECASE,
)
_OTHER_PAGES = re.compile(
    "i|home|search|explore|hashtag|intent|share|messages|notifications|settings|compose|login|"
    "signup|tos|privacy",
    re.IGNORECASE,
)
_EXACT_DIGITS = 15
_TOTAL = re.compile("(grand |sub-?)?totals?|sum|average|summe|gesamt", re.IGNORECASE)
_SCIENTIFIC = re.compile(r"(\d)(?:[.,](\d+)e\+?|e\+)(\d{1,3})", re.IGNORECASE)
_GROUPED = re.compile(r"\d{1,3}([,.' \u2019])(?:\d{2,3}\1)*\d{3}(?:(?!\1)[.,]0+)?", re.ASCII)
_WHOLE = re.compile(r"(\d+)(?:[.,]0+)?", re.ASCII)
_SHORT = re.compile(r"(\d+(?:[.,]\d+)?) ?([kmb]|e\+?\d{1,2})", re.ASCII | re.IGNORECASE)
_NAME = re.compile(r"\w[\w.\-:]{0,99}")
_BULLET = re.compile(r"^\s*(?:[-*\u2022]|\d{1,3}[.)])\s+")
_NUMERIC_DATE = re.compile(r"(\d{1,2})([/.\-])(\d{1,2})\2\d{2,4}\b")


class CellError(InputError):
    """A bad value and its remedy. The caller adds the place, as `located` does."""


class DateOrderError(CellError):
    """A date that may have the day or the month first."""


@contextmanager
def located(place: str | Remedy) -> Iterator[None]:
    """Turn a CellError into an InputError that starts with `place`."""
    try:
        yield
    except CellError as error:
        raise InputError(f"{place}:" if isinstance(place, str) else place, error) from None


def visible(cell: str) -> str:
    return cell.translate(_INVISIBLE)


def without_bullet(line: str) -> str:
    return _BULLET.sub("", line)


def is_address(cell: str) -> bool:
    return bool(_PROFILE.fullmatch(cell))


def is_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(cell.strip(" :")))


def is_other_page(cell: str) -> bool:
    """An address on X of a list, a search or the like."""
    found = _PROFILE.fullmatch(cell)
    return bool(found and found[2] and _OTHER_PAGES.fullmatch(found[2]))


def rounded_id(ids: Iterable[str]) -> str | None:
    """One of the ids, if more of them end in zeros after 15 digits than chance would give.

    X's ids are often multiples of a power of two, so a last digit is 0 about one time in five.
    """
    long = {each for each in ids if len(each) > _EXACT_DIGITS and each.isdigit()}
    zeroed = sorted(each for each in long if not each[_EXACT_DIGITS:].strip("0"))
    expected, count = sum(5.0 ** (_EXACT_DIGITS - len(each)) for each in long), len(zeroed)
    if count <= expected:
        return None
    # The negative log of the Poisson probability of that count.
    surprise = expected - count * math.log(expected) + math.lgamma(count + 1)
    return max(zeroed, key=len) if surprise > math.log(40) else None


def text(cell: str) -> str:
    """Without padding, or the guards that keep a spreadsheet from reinterpreting a cell."""
    if cell.isalnum():
        return cell
    cell = visible(cell).strip()
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1].strip()
    if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "'\"":
        return cell[1:-1].strip()
    return cell[1:] if re.match(r"'[=+\-@\d]", cell) else cell


def is_missing(cell: str) -> bool:
    return text(cell).lower() in _MISSING


def account(cell: str) -> str:
    """Returns digits for an id, `@name` for a handle, and a bare word if it could be either."""
    if cell.isdigit() and cell.isascii() and len(cell) <= 20:
        return cell
    name = _normalised(cell)
    if found := _PROFILE.fullmatch(name):
        if is_other_page(name):
            raise CellError(f"{_shown(name)} is not a profile's address. Give the account's own.")
        return found[1] or f"@{found[2]}"
    if found := _SCIENTIFIC.fullmatch(name):
        digits = found[1] + (found[2] or "")
        if len(digits) > int(found[3]) and int(found[3]) < 15:
            return str(count(name))
        raise CellError(f"the id {name} was rounded by a spreadsheet. Export the column as text.")
    if (digits := _whole(name)) is not None:
        if len(digits) > 20 or (len(digits) > 15 and re.search(r"\d[.,]0$", name)):
            raise CellError(f"the id {_shown(name)} is damaged. Export the column as text.")
        return digits
    if not _NAME.fullmatch(name.removeprefix("@")) or re.fullmatch(r"[\d.\-]+", name):
        problem = f"{_shown(name)} is not an id or a handle" if name else "an account is missing"
        raise CellError(f"{problem}. Correct it, or remove the row.")
    return name.rstrip(".")


def account_or_blank(cell: str) -> str:
    try:
        return account(cell)
    except CellError:
        return ""


def handle(cell: str) -> str | None:
    """From a column of handles, where even digits or odd text are a name."""
    name = text(cell)
    if found := _PROFILE.fullmatch(name):
        return None if is_other_page(name) else found[2]
    return name.removeprefix("@") or None


def count(cell: str) -> int | None:
    if cell.isdigit() and cell.isascii() and len(cell) < 12:
        return int(cell)
    if is_missing(cell):
        return None
    number = _normalised(cell).removeprefix("+")
    value = None
    if len(number) < 40 and (digits := _whole(number)) is not None:
        value = int(digits)
    elif len(number) < 40 and (found := _SHORT.fullmatch(number)):
        power = {"k": 3, "m": 6, "b": 9}.get(found[2].lower()) or int(found[2][1:])
        value = round(Decimal(found[1].replace(",", ".")).scaleb(power))
    if value is None or value > MAX_COUNT:
        fault = "is negative" if re.match(r"[-\u2212(]\d", number) else "is not a count"
        raise CellError(f"{_shown(number)} {fault}. Give a whole number from 0, or leave it empty.")
    return value


def amount(cell: str) -> float | None:
    """A number that may have a fraction, such as a weight."""
    if is_missing(cell):
        return None
    try:
        value = float(_normalised(cell).replace(",", "."))
    except ValueError:
        value = math.nan
    if not 0 <= value <= MAX_COUNT:
        raise CellError(f"{_shown(cell)} is not a number from 0 up. Correct it, or leave it empty.")
    return value


def yes_no(cell: str) -> bool | None:
    word = re.sub(r"(?<=\d)([.,]0+)?(e\+?0+)?$", "", _normalised(cell).lower())
    if word in _MISSING | {"open", "pending"}:
        return None
    if word not in _YES | _NO:
        raise CellError(f"{_shown(cell)} is not a yes or a no. Write 1 or 0, or leave it empty.")
    return word in _YES


def kind(cell: str) -> str:
    words = re.sub("retweet|rt", "repost", text(cell).lower())
    found = [word for word in ("follow", "repost") if word in words]
    undone = re.search("un-?(follow|repost)", words)
    if undone or (not found and not is_missing(cell) and words != "both"):
        raise CellError(
            f"{_shown(cell)} is no kind of step. Write follow, repost or follow+repost."
        )
    return "+".join(found or ["follow", "repost"])


def date_order(column: Iterable[str]) -> DateOrder | None:
    """Whether day or month comes first, if some date in the column settles it."""
    for found in filter(None, (_NUMERIC_DATE.match(text(cell)) for cell in column)):
        if int(found[1]) > 12 or found[2] == ".":
            return "dmy"
        if int(found[3]) > 12:
            return "mdy"
    return None


def time(cell: str, order: DateOrder | None = None) -> datetime | None:
    """A time without a zone is UTC."""
    if is_missing(cell):
        return None
    spelling = text(cell)
    numeric = _NUMERIC_DATE.match(spelling)
    if numeric and not order and int(numeric[1]) != int(numeric[3]):
        raise DateOrderError(
            f"{_shown(cell)} may have the day or the month first.", remedies.GIVE_DATE_ORDER
        )
    try:
        moment = _parse_time(spelling, day_first=bool(numeric) and order == "dmy")
        moment = moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, ArithmeticError, OSError):
        moment = None
    if not moment or not 2006 <= moment.year <= 2200:
        raise CellError(f"{_shown(cell)} is not a time. Write it like 2026-03-31T14:00:00Z.")
    return moment


def _parse_time(spelling: str, *, day_first: bool) -> datetime:
    if re.fullmatch(r"\d{5}([.,]\d+)?", spelling):  # a spreadsheet's count of days
        seconds = round(float(spelling.replace(",", ".")) * 86_400)
        return datetime(1899, 12, 30, tzinfo=UTC) + timedelta(seconds=seconds)
    if re.fullmatch(r"\d{10}(\.\d+)?|\d{13}", spelling):
        number = float(spelling)  # Unix time, in seconds or milliseconds
        return datetime.fromtimestamp(number / 1000 if number > 1e12 else number, UTC)
    try:
        return datetime.fromisoformat(spelling)
    except ValueError:
        # A default that no real date has shows when the year is missing.
        epoch = datetime(1970, 1, 1)
        options = {"dayfirst": day_first, "default": epoch, "tzinfos": _zone}
        parsed: datetime = date_parser.parse(spelling[:60], **options)
        return parsed


def _zone(name: str | None, offset: int | None) -> int:
    if name and offset is None:
        raise ValueError(name)  # abbreviations such as CST name several zones
    return offset or 0


def _normalised(cell: str) -> str:
    return unicodedata.normalize("NFKC", text(cell))


def _whole(number: str) -> str | None:
    if found := _GROUPED.fullmatch(number):
        return re.split(r"[.,]", number.replace(found[1], ""))[0]
    found = _WHOLE.fullmatch(number)
    return found[1] if found else None


def _shown(cell: str) -> str:
    return repr(cell if len(cell) <= 60 else f"{cell[:60]}...")
