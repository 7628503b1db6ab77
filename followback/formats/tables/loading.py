"""Rows of text cells from delimited text, workbooks, Parquet and JSON records."""

import csv
import io
import json
import re
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, dropwhile, islice, repeat
from pathlib import Path
from statistics import mode
from typing import Any

from followback import remedies
from followback.errors import InputError
from followback.formats.ambiguity import Choice, UnclearError
from followback.formats.sources import Source, malformed
from followback.formats.tables import cells
from followback.formats.tables.columns import ENDS, Layout, recognise

Rows = Iterator[tuple[int, list[str]]]
"""Each row with its line number."""

MAX_LINE = 2**20
SAMPLE = 60
_FIRST_ROWS = 2000
_SEPARATORS = (",", "\t", ";", "|", " ")
# A spreadsheet's error, such as #REF!, is a damaged value and no comment.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A)|%|//|```|(?i:sep=)")
_QUOTED_WORDS = re.compile(rb'"[^"\r\n]*"(?: +"|\r?\n"[^"\r\n]*" )')
_END = "\uffffend"


@dataclass(frozen=True)
class Table:
    """`rows` gives everything after the header, or every row where there is none.

    `text` is the file itself, if it is delimited text. `is_list` marks an API page of someone's
    followers or friends, and `whole` is False if pages of it are missing. `is_screen` marks what
    X's site showed at one time.
    """

    name: str
    header: list[str]
    layout: Layout | None
    rows: Callable[[], Rows]
    unit: str = "line"
    text: bytes = b""
    is_list: bool = False
    whole: bool = True
    is_screen: bool = False

    def sample(self, size: int = SAMPLE) -> list[tuple[int, list[str]]]:
        """The first rows that are not empty, comments or the header again."""
        rows = _sample(self.rows, size)
        return [(n, row) for n, row in rows if not is_blank_or_comment(row) and row != self.header]

    def first_rows(self, size: int = SAMPLE) -> list[list[str]]:
        return [row for _, row in self.sample(size)]

    @property
    def file_name(self) -> str:
        return Path(self.name).name.lower()

    @property
    def headings(self) -> list[str]:
        """A column without a heading goes by its number."""
        return [cells.text(cell) or str(at) for at, cell in enumerate(self.header, 1)]

    @property
    def examples(self) -> tuple[tuple[str, ...], ...]:
        return tuple(map(tuple, self.first_rows()[:3]))

    def question(self, text: str, choices: Sequence[Choice]) -> UnclearError:
        """A question about the roles of the columns."""
        advice = None if choices else remedies.GIVE_COLUMN_ROLES
        return UnclearError(
            text, choices=choices, advice=advice, columns=self.headings, examples=self.examples
        )

    def after(self, line: int) -> "Table":
        return replace(self, rows=lambda: dropwhile(lambda each: each[0] <= line, self.rows()))

    def place(self, line: int) -> str:
        return f"{self.name}, {self.unit} {line}"

    def error(self, line: int, problem: object) -> InputError:
        return InputError(f"{self.place(line)}:", problem)

    def check_width(self, line: int, row: list[str]) -> None:
        if self.header and any(cell.strip() for cell in row[len(self.header) :]):
            problem = f"it has {len(row)} cells under {len(self.header)} headings."
            remedy = "Put quotes round any value that holds the separator."
            raise self.error(line, f"{problem} {remedy}")


def is_blank_or_comment(row: list[str]) -> bool:
    joined = "".join(row).strip()
    return not joined or bool(_COMMENT.match(joined))


def is_title(row: list[str]) -> bool:
    """Words such as "My targets", which look like headings once they are split at spaces."""
    words = [cell.strip().lower() for cell in row if cell.strip()]
    small = {"my", "our", "the", "top", "some"}
    return bool(words) and (words[-1].endswith(":") or (len(words) > 1 and words[0] in small))


def from_text(name: str, data: bytes, separator: str | None) -> Table:
    for start in range(0, len(data) - MAX_LINE, MAX_LINE):
        if all(data.find(end, start, start + MAX_LINE) < 0 for end in (b"\n", b"\r")):
            line = data.count(b"\n", 0, start) + 1
            raise InputError(f"{name}, line {line}: it is over 1 MiB long. Put a row on each line.")
    if separator is None and (hint := re.match(rb'"?sep=(.)', data, re.IGNORECASE)):
        separator = hint[1].decode("latin-1")
    separators = [separator] if separator else _SEPARATORS
    tables = [_with_header(name, partial(_split, name, data, each), "line") for each in separators]

    def score(table: Table) -> tuple[int, int, int]:
        """The best separator gives a known header, and then the most rows of one width."""
        sample = [row for _, row in _sample(table.rows) if not is_blank_or_comment(row)]
        widths = Counter(sum(bool(cell.strip()) for cell in row) for row in sample)
        even = max((rows for width, rows in widths.items() if width > 1), default=0)
        known = len(table.layout.fields) if table.layout else 0
        split_beside = [any(map(_touches_separator, row)) for row in (table.header, *sample)]
        if split_beside[0] or (not table.header and sum(split_beside) > len(sample) / 2):
            return 0, 0, 0  # split at the spaces beside its real separators
        return bool(known) + (known > 1), even, known

    return replace(max(tables, key=score), text=data)


def _touches_separator(cell: str) -> bool:
    cell, marks = cell.strip('"'), _SEPARATORS[:-1]
    return cell.startswith(marks) or cell.endswith(marks)


def _split(name: str, data: bytes, separator: str) -> Rows:
    text = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline=None)
    if separator == " " and _QUOTED_WORDS.match(data):
        return _split_quoted(name, (line.rstrip(" \n") + "\n" for line in text), separator)
    if separator == " " or b'"' not in data:
        # Without quotes a line is a row, and millions of them are split at C's speed.
        at = None if separator == " " else separator
        lines = map(str.rstrip, text, repeat("\n"))
        return enumerate(map(str.split, lines, repeat(at)), 1)
    return _split_quoted(name, text, separator)


def _split_quoted(name: str, text: Iterable[str], separator: str) -> Rows:
    # A quote that is never closed would swallow the rest silently, and with it this last line.
    reader = csv.reader(chain(text, [_END]), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            if row and row[-1].endswith(_END):
                if row != [_END]:
                    raise csv.Error("a quote is never closed")
                return
            yield start, row
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, line {start}: {error}. Check its quotes and length.") from None


def _sample(rows: Callable[[], Rows], size: int = SAMPLE) -> list[tuple[int, list[str]]]:
    """The first rows with anything in them. A fault is left for the full reading to report."""
    found: list[tuple[int, list[str]]] = []
    with suppress(InputError):
        found.extend(islice((each for each in rows() if any(each[1])), size))
    return found


def _with_header(name: str, rows: Callable[[], Rows], unit: str) -> Table:
    """The header is the first row that names the most known columns, above the first data."""
    sample = _sample(rows)
    found: list[tuple[int, list[str], Layout]] = []
    plain_rows = 0
    for at, (line, row) in enumerate(sample):
        layout = recognise(row)
        if layout and _is_header([each for _, each in sample], at, layout):
            found.append((line, row, layout))
        elif all(re.fullmatch(r"\s*@?\w*\s*", cell) for cell in row):
            # Once rows of bare names have begun, an account called "user" or "id" is no header.
            plain_rows += 1
            if plain_rows > 2:
                break
    if not found:
        return Table(name, [], None, rows, unit)
    line, header, layout = max(found, key=lambda each: len(each[2].fields))
    return Table(name, header, layout, rows, unit).after(line)


def _is_header(rows: list[list[str]], at: int, layout: Layout) -> bool:
    """False for a title, such as "Follows from Ann to Bob", that only holds known headings."""
    row, below = rows[at], [each for each in rows[at + 1 :] if not is_blank_or_comment(each)]
    width = mode(map(len, below or [row]))
    if any(cell.strip().isdigit() for cell in row):
        return False
    first = min(layout.fields.values())
    if len(layout.fields) > 1:
        ends = [layout.fields[end] for end in ENDS if end in layout.fields]
        return max(ends or [first]) < width
    # Its one known heading, such as "twitter", may be a value in other rows.
    is_value = any(other[first : first + 1] == [row[first]] and other != row for other in rows)
    return len(row) == width and not (is_value or is_blank_or_comment(row) or is_title(row))


def from_grid(name: str, grid: list[list[str]], unit: str) -> Table:
    return _with_header(name, lambda: enumerate(grid, 1), unit)


def from_workbook(source: Source) -> list[Table]:
    """The sheets that have a known header, or else the first."""
    import openpyxl  # slow to import

    tables = []
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some writers state them wrongly
                grid = [list(map(as_cell, row)) for row in sheet.iter_rows(values_only=True)]
                tables.append(from_grid(f"{source.name}, sheet {sheet.title}", grid, "row"))
    except Exception as error:  # openpyxl has no exception of its own for a damaged file
        problem = f"{source.name} is not a sound workbook ({error})."
        raise InputError(f"{problem} Save it again.") from None
    known = [table for table in tables if table.layout]
    # NodeXL's further sheets list vertices too, which must not become targets.
    if any(table.header[:1] == ["Vertex 1"] for table in known):
        known = [table for table in known if table.name.endswith(("Edges", "Vertices"))] or known
    return known or tables[:1]


def from_parquet(source: Source, most_rows: int) -> Table:
    import duckdb

    def batches(limit: int) -> Iterator[list[Any]]:
        try:
            with tempfile.TemporaryDirectory() as folder, duckdb.connect() as engine:
                path = Path(folder, "table.parquet")
                path.write_bytes(source.data)
                engine.execute("SET TimeZone = 'UTC'")
                engine.execute("SELECT count(*) FROM read_parquet(?)", [str(path)])
                if engine.fetchall()[0][0] > most_rows:
                    raise InputError(f"{source.name} has over {most_rows:,} rows. Split it.")
                query = "SELECT coalesce(COLUMNS(*)::VARCHAR, '') FROM read_parquet(?) LIMIT ?"
                engine.execute(query, [str(path), limit])
                yield [column[0] for column in engine.description]
                yield from iter(lambda: engine.fetchmany(50_000), [])
        except duckdb.Error as error:
            raise malformed(source.name, "Parquet", str(error).splitlines()[0], "Save") from None

    def rows() -> Rows:
        yield from enumerate(map(list, first), 1)
        if len(first) == _FIRST_ROWS:
            every = chain.from_iterable(islice(batches(most_rows), 1, None))
            yield from islice(enumerate(map(list, every), 1), _FIRST_ROWS, None)

    # The first rows are sampled several times, and opening the file takes long.
    header, *found = batches(_FIRST_ROWS)
    first = list(chain.from_iterable(found))
    return Table(source.name, header, recognise(header), rows, "row")


def from_records(name: str, records: Iterable[Mapping[str, Any]]) -> Table:
    """Keys that differ only in case or underscores are one column."""
    headings: dict[str, str] = {}
    flat = []
    for record in records:
        row: dict[str, str] = {}
        for key, cell in _flatten(record):
            heading = headings.setdefault(key.lower().replace("_", ""), key)
            row[heading] = row.get(heading) or cell
        flat.append(row)
    header = list(headings.values())
    rows = [[record.get(key, "") for key in header] for record in flat]
    return Table(name, header, recognise(header), lambda: enumerate(rows, 1), "record")


def _flatten(record: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        if isinstance(value, dict) and prefix.count(".") < 2:
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", as_cell(value)


def as_cell(value: object) -> str:
    if isinstance(value, float):
        # A float this large has lost digits: spelling it as a spreadsheet does gets it refused.
        return f"{value:.5E}" if abs(value) >= 1e15 else repr(value).removesuffix(".0")
    if isinstance(value, list | dict):
        return json.dumps(value, default=str)
    return "" if value is None else str(value)
