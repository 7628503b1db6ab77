"""Files without a known header: unknown headings, edge lists and typed lists of names."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise, takewhile
from statistics import mode

from followback.errors import InputError
from followback.formats.ambiguity import Choice, UnclearError, follows_or_targets
from followback.formats.contents import Contents
from followback.formats.tables import cells
from followback.formats.tables.columns import Kind, heading_key, recognise
from followback.formats.tables.loading import Rows, Table, is_blank_or_comment, is_title
from followback.formats.tables.rows import note_skipped
from followback.formats.tables.values import Column, are_row_numbers, columns_of, is_explicit_handle
from followback.formats.x.typed import headings, noted_accounts

_WORDS = (
    "user|account|name|handle|screen|twitter|id|str|node|vertex|label|source|target|from|to|who|"
    "whom|ego|alter|member|person|party|group|friend|follower|following|followed|followee|follow|"
    "by|count|weight|first|last|col|column|var|note|role|country|city|link|url|nombre|usuario|"
    "konto|partei|nom|compte"
)
_HEADING = re.compile(rf"(?:(?:{_WORDS})s?[ ._\-]?){{1,4}}[ab12]?|[VX][12]", re.IGNORECASE)
_LIST_TITLE = re.compile(
    r"(?:twitter|x)?[ _]?(?:(?:follower|friend|user)_?)?"
    r"(?:ids|handles|usernames|screen_?names|accounts|users|members|followers|following|friends)"
    r'|"x"|V1',
    re.IGNORECASE,
)
_EDGE_TYPE = re.compile(
    r"follow(s|ing)?|friends?|retweet(s|ed)?|mention(s|ed)?|repl(y|ies)|quotes?|(un)?directed",
    re.IGNORECASE,
)
_BAD_ID = re.compile(r"^#\w|\b\D?\d\d")
_BULLET = re.compile(r"[-*\u2022]|\d{1,3}[.)]")


def with_row_names(table: Table) -> Table:
    """R leaves its column of row names out of the header, and quotes the headings."""
    if not _has_row_names(table.header, table.first_rows(), quoted=table.text.startswith(b'"')):
        return table
    header = ["", *table.header]

    def body() -> Rows:
        return (each for each in table.rows() if each[1] != table.header)

    return replace(table, header=header, layout=recognise(header), rows=body)


def _has_row_names(header: list[str], rows: list[list[str]], *, quoted: bool) -> bool:
    if not rows or any(len(row) != len(header) + 1 for row in rows):
        return False
    names = [cells.text(row[0]) for row in rows]
    if not any(row[-1].strip() for row in rows) or len(set(names)) < len(names):
        return False
    if not all(re.fullmatch(r"[0-9]{1,9}", name) for name in names):
        return quoted and len(header) > 1
    if quoted:
        return all(int(a) < int(b) for a, b in pairwise(names)) or len(header) > 1
    return are_row_numbers(names) and not set(names) & {cells.text(row[1]) for row in rows}


def with_headings(table: Table, kind: Kind | None, contents: Contents) -> Table:
    """Give the table a header of unknown headings, or of column numbers, if either fits."""
    sample = table.sample(500)
    if not sample:
        return table
    if _are_spaced_ids([" ".join(row).strip() for _, row in sample]):
        ids = [(line, [" ".join(row)]) for line, row in table.rows()]
        return replace(table, header=["id"], rows=lambda: iter(ids))
    is_list, quoted = kind in ("followers", "following"), table.text.startswith(b'"')
    width = mode(len(row) for _, row in sample[1:] or sample)
    wanted = {heading_key(name) for name in contents.options.columns.values() if name}
    numbers = [str(at) for at in range(1, width + 1)]
    for at, (line, row) in enumerate(sample[:5]):
        below = [each for _, each in sample[at + 1 :]]
        if is_title(row):
            continue
        id_at = _column_of_ids(below) if is_list else None
        is_entry = id_at is not None and _is_entry(row, id_at)
        may_be_header = "".join(row[1:]).strip() and _is_only_words(row)
        if id_at is not None and not is_entry and not may_be_header:
            _note_title(table.place(line), " ".join(row).strip(), contents)
            continue
        asked = not any(map(str.isdigit, row)) and wanted & {heading_key(cell) for cell in row}
        shifted = _has_row_names(row, below, quoted=quoted) and _is_only_words(row)
        if (shifted and (quoted or width > 2)) or (asked and len(row) >= width):
            return replace(table.after(line), header=row)
        if len(row) == width and sum(bool(cell.strip()) for cell in row) >= width - 1:
            even = sum(len(each) == width for each in below) >= 0.8 * len(below)
            if width > 1 and below and even and not is_entry and _is_header(row, below):
                if id_at is not None and _is_entry(["", row[1 - id_at]], 0):
                    contents.warnings.append(
                        f"{table.place(line)} was taken as a header: {' '.join(row)[:60]!r}. "
                        "If it is an account, correct its id or leave that empty."
                    )
                return replace(table.after(line), header=row)
            body = replace(table.after(sample[at - 1][0]) if at else table, header=numbers)
            if wanted & set(numbers):
                return body
            if width == 3 and below and (named := _headings_of_triples(body)):
                return replace(body, header=named)
            if is_list and (id_at := _column_of_ids([row, *below])) is not None:
                return _with_ids_and_handles(body, id_at)
            uniform = all(len(each) == width for each in below)
            if width > 1 and below and uniform and _is_roster(body, kind):
                return body
            break
    return table


def _headings_of_triples(table: Table) -> list[str] | None:
    """Rows such as `ann follows bob` and `ann,bob,mention`."""
    _, middle, last = columns_of(table.header, table.first_rows())
    if middle.values and middle.names <= {"follows", "->", "-->", "=>", ">", "\u2192"}:
        return ["follower", "", "followee"]
    if last.share(_EDGE_TYPE.fullmatch) == 1:
        return ["source", "target", "type"]
    return None


def _are_spaced_ids(lines: list[str]) -> bool:
    """Lines such as `7 001`. Only a group with a leading zero tells them from pairs of ids."""
    if not all(re.fullmatch(r"[1-9]\d{0,2}(\s\d{3})+", line) for line in lines):
        return False
    return any(re.match(r"\d\d?\b.*\s0", line) for line in lines)


def _column_of_ids(rows: list[list[str]]) -> int | None:
    """In rows of someone's list such as `7001,ann`. After a handle, a small number is a count."""
    names = [[cells.account_or_blank(cell) or cell for cell in row[:2]] for row in rows]
    first, second = columns_of(["1", "2"], names)
    if first.repeats or second.repeats or first.is_row_numbers:
        return None
    for ids, handles, least in (first, second, 100), (second, first, 10**7):
        if handles.holds_handles and ids.share(str.isdigit) >= 2 / 3 and ids.median_number >= least:
            return ids.at
    return None


def _is_entry(row: list[str], id_at: int) -> bool:
    """Whether a row above ids and handles is one of them, even with an id such as `#REF!`."""
    given, handle = (cells.text("".join(row[at : at + 1])) for at in (id_at, 1 - id_at))
    if cells.account_or_blank(given).isdigit() or any(map(is_explicit_handle, (given, handle))):
        return True
    if _HEADING.fullmatch(handle) or not cells.account_or_blank(handle):
        return False
    return not handle.istitle() if cells.is_missing(given) else bool(_BAD_ID.search(given))


def _with_ids_and_handles(table: Table, id_at: int) -> Table:
    """Under a header an id may be any word, as in some graphs. Here it must be a number."""
    for line, row in table.rows():
        given = row[id_at] if len(row) > 1 and row[1 - id_at].strip() else ""
        name = "" if cells.is_missing(given) else cells.account_or_blank(given)
        if name[:1].isalnum() and not name.isdigit() and not cells.is_total(name):
            raise table.error(line, f"{name!r} is not an id. Correct it, or leave it empty.")
    named = ["username", "account_id"] if id_at else ["account_id", "username"]
    return replace(table, header=[*named, *table.header[2:]])


def _is_only_words(row: list[str]) -> bool:
    return not any(
        is_explicit_handle(cell) or re.match(r"\s*\d", cell) for cell in map(cells.text, row)
    )


def _is_header(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row differs from the rows below it as a header would."""
    head = [cells.text(cell) for cell in row]
    columns = [each for each in columns_of(head, below) if each.values]
    if not columns:
        return False
    if not head[0] and columns[0].at == 0 and columns[0].is_digits and not columns[0].repeats:
        return True
    seen = set().union(*(each.names for each in columns))
    if not _is_only_words(row) or any(cell.lower() in seen for cell in head):
        return False
    if all(each.is_explicit_handle for each in columns) and not all(map(_HEADING.fullmatch, head)):
        return False
    apart = sum(len(each.names) for each in columns) == len(seen)
    has_categories = any(len(each.values) >= max(4, 2 * len(each.names)) for each in columns[1:])
    return any(map(_heading_differs_from_values, columns)) or (
        apart and has_categories and not columns[0].repeats
    )


def _heading_differs_from_values(column: Column) -> bool:
    heading = column.heading
    if not heading or heading.endswith(":"):
        return False
    if _HEADING.fullmatch(heading) and column.share(_HEADING.fullmatch) < 0.2:
        return True
    if column.share(re.compile(r"[-+]?\d[\d.,:\- /]*").fullmatch) == 1 or column.is_flag:
        return True
    if column.share(is_explicit_handle) == 1:
        return len(column.values) > 1
    return " " not in heading and len(column.values) > 1 and column.share(lambda v: " " in v) == 1


def _is_roster(table: Table, kind: Kind | None) -> bool:
    """Whether rows without a header have one account each, among other things.

    Raises UnclearError where they do, but it is not clear which column has it.
    """
    rows = table.first_rows(500)
    listed = any(_BULLET.fullmatch(row[0].strip()) for row in rows)
    if listed or any(cell.strip().startswith("#") for row in rows for cell in row):
        return False
    columns = [each for each in columns_of(table.header, rows) if each.values]
    if len(columns) < 2:
        return False
    first, second = columns[:2]
    if len(columns) == 3 and first.is_row_numbers and len(rows) > 2:
        third = columns[2]
        if second.overlaps(third) and not first.names & (second.names | third.names):
            return True
    named_for_follows = not kind and re.search("follow|friend|edge", table.file_name)
    prose = any(each.is_prose for each in columns) and any(c.holds_handles for c in columns)
    if first.overlaps(second) and kind is None and any(map(_is_attribute, columns[2:])):
        return True
    if kind == "follows" or first.overlaps(second):
        return False
    marked = [each for each in columns if each.is_explicit_handle]
    if len(marked) == 1 and not marked[0].repeats and not any(c.is_digits for c in columns):
        return all(c.share(is_explicit_handle) == (1 if c in marked else 0) for c in columns)
    handles = [each for each in columns if each.holds_handles and not each.repeats]
    numbers = [each for each in columns if each.parsed(cells.amount) == 1 or each.is_digits]
    if len(columns) == 2 and len(handles) == len(numbers) == 1 and not named_for_follows:
        if first.is_row_numbers:
            return True
        if not numbers[0].repeats or numbers[0].median_number < 100:
            raise _which_columns(table, handles[0], numbers[0], kind)
    if prose and not (first.holds_accounts and second.holds_accounts and kind is None):
        raise _which_columns(table, (marked or handles or columns)[0], None, kind)
    return False


def _is_attribute(column: Column) -> bool:
    """Whether a column of an edge list holds words that are not accounts."""
    words = column.share(lambda value: not re.match(r"[-+\d{]|.*\}$", value)) == 1
    return words and (not column.holds_accounts or 2 * len(column.names) <= len(column.values))


def _which_columns(
    table: Table, handles: Column, numbers: Column | None, kind: Kind | None
) -> UnclearError:
    roles = {"username": handles.heading}
    choices = [Choice(f"handles such as {handles.values[0]}", {"columns": roles})]
    if numbers:
        meanings = {"id": "ids", "weight": "weights", "followers_count": "follower counts"}
        choices = [
            Choice(f"handles and {meaning}", {"columns": roles | {role: numbers.heading}})
            for role, meaning in meanings.items()
        ]
        if kind is None:
            choices.append(Choice("the first follows the second", {"kind": "follows"}))
    example = ", ".join(table.examples[0])[:80]
    problem = f"{table.name} has no header that is known, and rows such as {example!r}."
    return table.question(f"{problem} What do its columns hold?", choices)


def as_edge_list(table: Table, *, is_follows: bool) -> Table | None:
    """The table from its first edge on, if its rows are pairs with at most numbers after them."""
    sample = [(line, [c for c in row if c.strip()]) for line, row in table.sample()]
    if not is_follows and any(_BULLET.fullmatch(row[0].strip()) for _, row in sample):
        return None
    pairs = [(line, row) for line, row in sample if _is_pair(row)]
    if not pairs or not (is_follows or (len(pairs) > 1 and len(pairs) >= 0.6 * len(sample))):
        return None
    numeric = [line for line, row in pairs if row[0].strip().isdigit()]
    width = mode(len(row) for _, row in pairs)
    start = next(line for line, row in pairs if len(row) == width)
    if len(numeric) >= max(len(pairs) - 2, 2):
        start = numeric[0]  # words above ids are a title, or a header that we do not know
    above = [(line, row) for line, row in sample if line < start]
    start = next((line for line, row in above if re.match(r"\s*\d", row[0])), start)
    if not is_follows:
        names = [cell.strip() for _, row in pairs for cell in row[:2]]
        typed = any(name.startswith("@") or "/" in name for name in names)
        if len(pairs) < len(sample) - len(above) and not numeric:
            return None
        if typed and len(set(names)) == len(names):
            raise follows_or_targets(table.name, pairs[0][1])
    return table.after(start - 1) if start > 1 else table


def edge_list_warnings(table: Table) -> list[str]:
    """Warnings for an edge list without a header, which anything with two columns resembles."""
    rows = [[cells.text(cell) for cell in row[:2]] for row in table.first_rows(500)]
    if len(rows) < 4 or len(rows) >= 500:
        return []
    first, second = columns_of(["1", "2"], rows[1:])
    if first.is_digits:
        return []
    seen = Counter(name.lower() for row in rows for name in row)
    alone = [row for row in rows if all(seen[name.lower()] == 1 for name in row)]
    if alone == rows[:1]:
        return [
            f"{table.name}: the first row, {' '.join(rows[0])[:60]!r}, was taken as a follow. "
            "If it is a header, rename its columns follower and followee."
        ]
    if not first.repeats and second.repeats and not first.overlaps(second):
        return [
            f"{table.name}: values such as {second.values[0][:40]!r} were taken as accounts that "
            "are followed. If they are not, add a header with username above the handles."
        ]
    return []


def _is_pair(row: list[str]) -> bool:
    row = list(takewhile(lambda cell: not cell.lstrip().startswith("{"), row))  # networkx's data
    extras = all(re.fullmatch(r"[-+\d.,eE{}]+", cell.strip()) for cell in row[2:])
    return 2 <= len(row) <= 4 and extras and all(len(cell.split()) == 1 for cell in row[:2])


def read_names(table: Table, contents: Contents) -> list[int]:
    """Names split by lines, commas, semicolons or spaces, in their order."""
    found: list[int] = []
    skipped = []
    if table.text:
        lines = list(enumerate(re.split(r"\r\n|\r|\n", table.text.decode()), 1))
    else:
        lines = [(number, ",".join(row)) for number, row in table.rows()]
    lines = [(number, line) for number, line in lines if not is_blank_or_comment([line.strip('"')])]
    titles = headings([line.strip() for _, line in lines])
    for at, (number, line) in enumerate(lines):
        place = f"{table.name}, line {number}"
        line = re.sub(r"\s#.*", "", cells.without_bullet(line)).strip()  # noqa: PLW2901
        if line in ("NA", "N/A", "#N/A", "NaN", "NULL") or cells.is_other_page(line):
            skipped.append(number)
            continue
        if re.fullmatch(r'"?\d[.,]\d+E\+\d+"?|"\d{1,3}(,\d{3})+"', line, re.IGNORECASE):
            parts = [[line]]
        else:
            parts = [part.split() for part in re.split(r"[,;|\t]", line)]
        prose = list(filter(_is_prose, parts))
        is_odd = len(line.split()) == 1 and len(parts) == 1 and not cells.account_or_blank(line)
        if (prose or is_odd) and (noted := noted_accounts(line)):
            parts, prose = [[each.label for each in noted]], []
        opens = not found and at < min(len(lines) - 1, 3) and (prose or _LIST_TITLE.fullmatch(line))
        if opens or line.endswith(":") or line in titles:
            _note_title(place, line, contents)
            continue
        if prose and len(lines) > 1:
            raise InputError(
                f"{place}: {' '.join(prose[0])[:60]!r} is not a handle. Put one handle, id or "
                "profile address on a line, or separate them with commas."
            )
        for word in (word for words in parts for word in words if word.strip('"')):
            with cells.located(place):
                found.append(contents.name(word.strip('"') if word[0] == '"' else word, place))
            contents.places[found[-1]] = place
    if not found and not table.is_list:
        raise InputError(f"{table.name} names no account. Check that it is the right file.")
    note_skipped(table.name, "line", skipped, contents)
    return found


def _note_title(place: str, line: str, contents: Contents) -> None:
    contents.warnings.append(f"{place} was taken as a title: {line[:60]!r}.")


def _is_prose(words: list[str]) -> bool:
    return len(words) > 1 and not all(w.startswith("@") or w.isdigit() or "/" in w for w in words)
