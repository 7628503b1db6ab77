"""A table's roles while they are being settled, from the operator's word and the names."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from followback import remedies
from followback.formats.ambiguity import Choice, UnclearError
from followback.formats.contents import Contents
from followback.formats.tables import cells
from followback.formats.tables.columns import (
    ROLES,
    first_of,
    named_fields,
    plain,
)
from followback.formats.tables.loading import Table
from followback.formats.tables.values import Column, columns_of

_CHECKED_ROWS = 500
_PARSERS: dict[str, Callable[[str], object]] = {
    "following_count": cells.count,
    "followers_count": cells.count,
    "step": cells.count,
}


@dataclass
class RoleGuess:
    """`names` are the plain headings, left blank for a column whose role the operator gave."""

    table: Table
    contents: Contents
    columns: list[Column]
    names: list[str]
    chosen: dict[str, int | None]
    fields: dict[str, int]

    def column(self, *roles: str) -> Column | None:
        return next((self.columns[self.fields[r]] for r in roles if r in self.fields), None)

    def named(self, choices: str) -> Column | None:
        at = first_of(choices, self.names)
        return None if at is None else self.columns[at]

    def release(self, column: Column) -> None:
        self.fields = {role: at for role, at in self.fields.items() if at != column.at}

    def question(self, problem: str, choices: Sequence[Choice] = ()) -> UnclearError:
        return UnclearError(
            f"{self.table.name}: {problem}",
            file=self.table.name,
            about="columns",
            choices=choices,
            advice=None if choices else remedies.GIVE_COLUMN_ROLES,
            columns=headings(self.table),
            roles=ROLES,
            examples=[row for _, row in self.table.sample()[:3]],
        )

    def choice(self, label: str, **roles: Column) -> Choice:
        return Choice(label, {"columns": {role: each.heading for role, each in roles.items()}})


def headings(table: Table) -> list[str]:
    """A column without a heading goes by its number."""
    return [cells.text(cell) or str(at) for at, cell in enumerate(table.header, 1)]


def draft_of(table: Table, contents: Contents) -> RoleGuess:
    shown = headings(table)
    columns = columns_of(shown, [row for _, row in table.sample(_CHECKED_ROWS)])
    chosen: dict[str, int | None] = {}
    for role, name in contents.options.columns.items():
        spellings = [each.heading for each in columns if plain(each.heading) == plain(name)]
        if not name:
            chosen[role] = None
        elif spellings:
            chosen[role] = shown.index(name if name in shown else spellings[0])
            contents.columns_found.add(name)
    names = ["" if at in chosen.values() else plain(cell) for at, cell in enumerate(table.header)]

    def fits(role: str, at: int) -> bool:
        """A column with a role's own name keeps it, so that its faults are reported."""
        if role in chosen:
            return False
        column = columns[at]
        if role not in _PARSERS or "count" in names[at] or names[at] == role or not column.values:
            return True
        is_flag = column.is_binary and names[at] in ("following", "followed")
        return not is_flag and not column.holds_lists and column.parsed(_PARSERS[role]) > 0

    fields = named_fields(names, fits) | {r: at for r, at in chosen.items() if at is not None}
    return RoleGuess(table, contents, columns, names, chosen, fields)


def is_index(draft: RoleGuess, column: Column) -> bool:
    """The row names that R and pandas write."""
    name = plain(draft.table.header[column.at])
    unnamed = name in ("", "unnamed0", "index", "x", "x1", "1", "no", "row")
    if column.at or len(draft.columns) < 2 or not column.is_digits or column.repeats:
        return False
    return not name or (unnamed and column.is_row_numbers and len(draft.columns) > 2)


def has_small_ids(column: Column | None) -> bool:
    return column is not None and column.is_digits and column.typical < 100


def pair_choices(draft: RoleGuess, first: Column, second: Column) -> list[Choice]:
    return [
        draft.choice(f"{a.values[0]} follows {b.values[0]}", follower=a, followee=b)
        for a, b in ((first, second), (second, first))
    ]
