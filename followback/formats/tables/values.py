"""Tests on a sample of a column's values, which check a role that its heading suggests."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from statistics import median

from followback.formats.tables import cells
from followback.formats.tables.columns import heading_key

_HANDLE = re.compile(r"@?(?!\d+$)[A-Za-z0-9_]{1,15}")
_CODE = re.compile(r"[A-Z]{0,3}\d+|[A-Z]+")
_FLAG_WORDS = {"true", "false", "yes", "no", "t", "f", "y", "n", "wahr", "falsch", "vrai", "faux"}
_MOST = 0.8


class Column:
    """`aligned` has one entry a sampled row, which is empty where the value is missing."""

    def __init__(self, at: int, heading: str, rows: Iterable[Sequence[str]]) -> None:
        self.at, self.heading, self.key = at, heading, heading_key(heading)
        column = (row[at] if at < len(row) else "" for row in rows)
        self.aligned = ["" if cells.is_missing(cell) else cells.text(cell) for cell in column]
        self.values = [cell for cell in self.aligned if cell]

    @cached_property
    def names(self) -> set[str]:
        """The distinct values, however a handle is spelt."""
        return {(cells.handle(value) or value).lower() for value in self.values}

    def share(self, test: Callable[[str], object]) -> float:
        """The fraction of the values that pass."""
        return sum(bool(test(value)) for value in self.values) / max(len(self.values), 1)

    def parsed(self, parse: Callable[[str], object]) -> float:
        return self.share(lambda value: parses(parse, value))

    @property
    def is_flag(self) -> bool:
        words = self.names - {"0", "1"}
        return bool(words) and words <= _FLAG_WORDS

    @property
    def is_binary(self) -> bool:
        return len(self.values) > 1 and self.names <= {"0", "1", "0.0", "1.0"}

    @property
    def is_digits(self) -> bool:
        return self.share(lambda value: re.fullmatch(r"\d+(\.0)?", value, re.ASCII)) > _MOST

    @property
    def is_row_numbers(self) -> bool:
        return len(self.aligned) > 1 and are_row_numbers(self.aligned)

    @property
    def has_small_ids(self) -> bool:
        return self.is_digits and self.median_number < 100

    @property
    def repeats(self) -> bool:
        return len(self.names) < _MOST * len(self.values)

    @property
    def is_prose(self) -> bool:
        def has_words(value: str) -> bool:
            return " " in value and not all(map(is_explicit_handle, value.split()))

        return self.share(has_words) >= 0.5

    @property
    def holds_accounts(self) -> bool:
        return self.share(cells.account_or_blank) >= 0.5 and not self.is_flag

    @property
    def holds_handles(self) -> bool:
        """Handles as X allows them, or addresses of profiles."""
        found = self.share(lambda value: _HANDLE.fullmatch(value) or cells.is_address(value))
        return found >= 2 / 3 and not self.is_flag

    @property
    def is_explicit_handle(self) -> bool:
        return self.holds_handles and self.share(is_explicit_handle) >= 2 / 3

    @property
    def looks_like_handles(self) -> bool:
        """Valid handles that are not mostly capitalised words, like first names, or codes."""
        if not self.holds_handles or self.share(_CODE.fullmatch) > 0.5:
            return False
        return self.share(lambda value: not (value.isalpha() and value.istitle())) >= 0.4

    @property
    def holds_lists(self) -> bool:
        def is_list(value: str) -> bool:
            names = split_list(value)
            if not all(map(cells.account_or_blank, names)):
                return False
            if value.startswith("["):
                return True
            ids = all(name.isdigit() and len(name) > 3 for name in names)
            return len(names) > 1 and (ids or not any(name[0].isdigit() for name in names))

        return self.share(is_list) >= 0.3

    @property
    def median_number(self) -> float:
        """The median of the values that are whole numbers."""
        numbers = [int(value) for value in self.values if re.fullmatch(r"[0-9]{1,20}", value)]
        return median(numbers) if numbers else 0

    def overlaps(self, other: "Column") -> bool:
        """Whether the two name many of the same accounts, as the ends of follows do."""
        shared = len(self.names & other.names)
        return shared > 0 and shared >= 0.2 * min(len(self.names), len(other.names))

    def differs_from(self, other: "Column") -> bool:
        pairs = [(cells.handle(a) or "", cells.handle(b) or "") for a, b in self._with(other)]
        return sum(a.lower() == b.lower() for a, b in pairs) < len(pairs) / 2

    def is_one_to_many(self, other: "Column") -> bool:
        """Whether the relation to `other` is one to many, as from a list's owner to its members."""
        pairs = {(a.lower(), b) for a, b in self._with(other)}
        return len({a for a, _ in pairs}) < _MOST * len(pairs)

    def _with(self, other: "Column") -> list[tuple[str, str]]:
        return [(a, b) for a, b in zip(self.aligned, other.aligned, strict=True) if a and b]


def columns_of(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[Column]:
    return [Column(at, heading, rows) for at, heading in enumerate(header)]


def parses(parse: Callable[[str], object], cell: str) -> bool:
    try:
        parse(cell)
    except cells.CellError:
        return False
    return True


def is_explicit_handle(word: str) -> bool:
    return word.startswith("@") or cells.is_address(word)


def are_row_numbers(values: list[str]) -> bool:
    return any(values == [str(start + at) for at in range(len(values))] for start in (0, 1))


def split_list(cell: str) -> list[str]:
    """The names in `[1, 2]`, `['a', 'b']`, `1 2` or `a;b`."""
    return re.findall(r"""[^\s,;|\[\]"']+""", cell)
