"""The column roles inferred so far, from `--column` and the headings."""

from collections.abc import Sequence

from followback.formats.ambiguity import Choice, UnclearError
from followback.formats.contents import Contents
from followback.formats.tables import cells
from followback.formats.tables.columns import (
    IDENTITY,
    MARKS,
    first_match,
    heading_key,
    named_fields,
)
from followback.formats.tables.loading import Table
from followback.formats.tables.values import Column, columns_of
from followback.model.response.features import FIELDS

_CHECKED_ROWS = 500
_COUNTS = (*FIELDS, "step")


class RoleGuess:
    """`fields` maps a role to a column's index, and `chosen` has those that the operator gave.

    `names` are the normalised headings, left blank for a column that is in `chosen`.
    """

    def __init__(self, table: Table, contents: Contents) -> None:
        self.table, self.contents, headings = table, contents, table.headings
        rows = [row for row in table.first_rows(_CHECKED_ROWS) if not cells.is_total(row[0])]
        self.columns = columns_of(headings, rows)
        self.chosen: dict[str, int | None] = {}
        for role, name in contents.options.columns.items():
            alike = [each.at for each in self.columns if each.key == heading_key(name)]
            if not name:
                self.chosen[role] = None
            elif alike:
                self.chosen[role] = headings.index(name) if name in headings else alike[0]
                contents.columns_found.add(name)
        given = {role: at for role, at in self.chosen.items() if at is not None}
        keys = enumerate(map(heading_key, table.header))
        self.names = ["" if at in given.values() else key for at, key in keys]
        self.fields = named_fields(self.names, self._fits) | given

    def _fits(self, role: str, at: int) -> bool:
        """A heading that is the role's own name always fits, so that bad cells are reported."""
        if role in self.chosen:
            return False
        column, name = self.columns[at], self.names[at]
        if role in MARKS:
            return column.is_flag or (column.is_binary and "followedby" in self.names)
        if role not in _COUNTS or "count" in name or name == role or not column.values:
            return True
        is_flag = column.is_binary and name in ("following", "followed")
        return not is_flag and not column.holds_lists and column.parsed(cells.count) > 0

    @property
    def names_accounts(self) -> bool:
        return self.column(*IDENTITY) is not None

    @property
    def filled(self) -> list[Column]:
        """The columns that have values, but for the row numbers that R and pandas write."""
        return [each for each in self.columns if each.values and not self._is_index(each)]

    def _is_index(self, column: Column) -> bool:
        name = heading_key(self.table.header[column.at])
        unnamed = name in ("unnamed0", "index", "x", "x1", "1", "no", "row")
        if column.at or len(self.columns) < 2 or not column.is_digits or column.repeats:
            return False
        return not name or (unnamed and column.is_row_numbers and len(self.columns) > 2)

    def column(self, *roles: str) -> Column | None:
        return next((self.columns[self.fields[r]] for r in roles if r in self.fields), None)

    def named(self, choices: str) -> Column | None:
        at = first_match(choices, self.names)
        return None if at is None else self.columns[at]

    def release(self, column: Column) -> None:
        self.fields = {role: at for role, at in self.fields.items() if at != column.at}

    def question(self, problem: str, choices: Sequence[Choice] = ()) -> UnclearError:
        return self.table.question(f"{self.table.name}: {problem}", choices)

    def choice(self, label: str, **roles: Column) -> Choice:
        return Choice(label, {"columns": {role: each.heading for role, each in roles.items()}})

    def pair_choices(self, first: Column, second: Column) -> list[Choice]:
        return [
            self.choice(f"{a.values[0]} follows {b.values[0]}", follower=a, followee=b)
            for a, b in ((first, second), (second, first))
        ]
