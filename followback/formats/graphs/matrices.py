"""Follows as a matrix, as adjacency lists, or in Matrix Market's format."""

import io
import re
from itertools import islice

from followback.errors import InputError
from followback.formats.ambiguity import Choice, UnclearError, follows_or_targets, which_direction
from followback.formats.contents import MAX_FOLLOWS, TOO_MANY_FOLLOWS, Contents
from followback.formats.graphs.edges import Lists, read_follows
from followback.formats.sources import malformed
from followback.formats.tables import cells
from followback.formats.tables.columns import Layout, heading_key
from followback.formats.tables.loading import Table, is_blank_or_comment
from followback.formats.tables.values import are_row_numbers, is_explicit_handle, parses, split_list

_MARKET = re.compile(rb"\s*%+ ?MatrixMarket +matrix +(\w+) +(\w+) +([\w-]+)", re.IGNORECASE)
_SIZE_LINE = re.compile(rb"^[ \t]*(\d{1,18})\s+(\d{1,18})(?:[ \t]+(\d{1,18}))?\s*$", re.MULTILINE)
_CHECKED_ROWS = 1000
_NUMBER = re.compile(r"[0-9]{1,20}")


def _lists_of(table: Table, width: int, columns: dict[int, str], named_in: int | None) -> Lists:
    """`columns` maps a position to its account. Row n's account is in the column `named_in`, or
    if that is None, is the n-th of `columns`.
    """
    in_order = list(columns.values())
    rows = ((line, row) for line, row in table.rows() if not _is_blank(row))
    for number, (line, row) in enumerate(rows):
        if any(cell.strip() for cell in row[width:]):
            raise table.error(line, "it has more cells than the matrix has columns. Mend it.")
        row.extend([""] * (width - len(row)))
        owner = in_order[number] if named_in is None else row[named_in]
        if cells.is_total(owner):
            continue
        marked = [(name, row[at]) for at, name in columns.items() if row[at] != "0"]
        if invalid := next((cell for _, cell in marked if not _is_entry(cell)), None):
            raise table.error(line, f"{invalid[:40]!r} is no entry of a matrix. Write 1 or 0.")
        yield line, owner, [name for name, cell in marked if _is_set(cell)]


def _is_blank(row: list[str]) -> bool:
    return is_blank_or_comment(row) or all(cell.strip() in ("", "-") for cell in row)


def as_matrix(table: Table, contents: Contents) -> Lists | None:
    """If the table is a matrix, its lists: a row follows each column that is not 0."""
    sample = [(line, row) for line, row in table.sample() if not _is_blank(row)]
    rows = [row for _, row in sample]
    if table.header:
        return _with_row_and_column_labels(table, table.header, rows, contents)
    if len(rows) > 2 and all(len(row) > 2 and all(map(_is_bit, row[:200])) for row in rows):
        raise InputError(
            f"{table.name} seems to be a matrix that does not name its accounts. "
            "Add their ids or handles as a first row and a first column."
        )
    for at, (line, head) in enumerate(sample[:4]):  # titles may come first
        body, below = table.after(line), rows[at + 1 :]
        matrix = _with_row_and_column_labels(body, head, below, contents)
        if matrix := matrix or _with_column_labels(body, head, below, contents):
            return matrix
    return None


def _labels(head: list[str], rows: list[list[str]]) -> list[str]:
    labels = [cells.text(cell) for cell in head]
    return ["", *labels] if all(len(row) == len(head) + 1 for row in rows) else labels


def _with_row_and_column_labels(
    body: Table, head: list[str], rows: list[list[str]], contents: Contents
) -> Lists | None:
    if len(rows) < 2 or len(head) < 2:
        return None
    labels = _without_r_prefix(_labels(head, rows), body)
    for named_in in 0, len(labels) - 1:
        owners = [cells.text("".join(row[named_in : named_in + 1])) for row in rows]
        others = {at: label for at, label in enumerate(labels) if at != named_in and label}
        if labels[named_in].isdigit() or not _are_same_accounts(owners, list(others.values())):
            continue
        spelling = {heading_key(owner): owner for owner in owners}
        columns, unused = {}, []
        for at, label in others.items():
            marks = ("".join(row[at : at + 1]) for row in rows)
            is_remark = heading_key(label) not in spelling and not all(map(_is_entry, marks))
            if is_remark or cells.is_total(label):
                unused.append(label)
            else:
                columns[at] = spelling.get(heading_key(label), label) if " " in label else label
        entries = [row[at] for row in rows for at in islice(columns, 200) if at < len(row)]
        valid = list(filter(_is_entry, entries))
        if len(valid) < 0.75 * len(entries) or all(map(_is_set, valid)):
            return None
        if unused:
            contents.understood.append(f"{body.name}: columns not used: {', '.join(unused[:30])}")
        return _lists_of(body, len(labels), columns, named_in)
    return None


def _with_column_labels(
    body: Table, head: list[str], rows: list[list[str]], contents: Contents
) -> Lists | None:
    """A matrix of 1 and 0 whose rows have no names, only numbers, or other names."""
    if len(rows) < 2 or len(head) < 3 or not all(_is_bit(c) for row in rows for c in row[1:200]):
        return None
    labels, firsts = _labels(head, rows), [cells.text(row[0]) for row in rows]
    columns = dict(enumerate(labels))
    if len(set(labels)) < len(labels) or not _are_accounts(labels[1:] + firsts):
        return None
    if labels[0]:
        square = all(map(_is_bit, firsts)) and _has_rows(body, len(labels))
        return _lists_of(body, len(labels), columns, None) if square else None
    del columns[0]
    if are_row_numbers(firsts):
        square = not all(map(str.isdigit, columns.values())) and _has_rows(body, len(columns))
        return _lists_of(body, len(labels), columns, None) if square else None
    if contents.options.kind == "follows":
        return _lists_of(body, len(labels), columns, 0)
    raise UnclearError(
        f"{body.name} has 1 and 0 under headings such as {labels[1]}, which name none of its "
        "rows. Are the headings accounts?",
        choices=[
            Choice("each row follows the columns with a 1", {"kind": "follows"}),
            Choice("they are not", {"kind": "accounts"}),
        ],
    )


def _without_r_prefix(labels: list[str], table: Table) -> list[str]:
    """R puts an X before a heading that opens with a digit or an underscore."""
    if not any(re.match(r"X[\d_]", label) for label in labels):
        return labels
    owners = {cells.text(row[0]) for _, row in table.rows() if row}
    return [
        each[1:] if each[:1] == "X" and each[1:] in owners and each not in owners else each
        for each in labels
    ]


def _are_same_accounts(owners: list[str], labels: list[str]) -> bool:
    """Whether rows and columns name the same accounts, each once."""
    rows, columns = (
        {name.lstrip("@").lower().replace(" ", "_") for name in each} for each in (owners, labels)
    )
    if len(rows) < len(owners) or len(columns) < len(labels):
        return False
    return len(rows & columns) >= max(2, min(len(rows), len(columns)) / 2)


def _has_rows(table: Table, count: int) -> bool:
    filled = (row for _, row in table.rows() if not _is_blank(row))
    return sum(1 for _ in islice(filled, count + 1)) == count


def _is_bit(cell: str) -> bool:
    return bool(re.fullmatch(r"\s*[01](\.0*)?(e\+00)?\s*", cell))


def _is_entry(cell: str) -> bool:
    return cell in ("0", "1") or parses(cells.yes_no, cell) or parses(cells.amount, cell)


def _is_set(cell: str) -> bool:
    return bool(cells.yes_no(cell) if parses(cells.yes_no, cell) else cells.amount(cell))


def as_adjacency_lists(table: Table, *, is_follows: bool) -> Lists | None:
    """Rows without a header, if each is an account followed by its list."""
    sample = [(line, _names(row)) for line, row in table.sample(_CHECKED_ROWS)]
    titles = [line for line, names in sample[:3] if not _are_accounts(names)]
    if sum(names[0].isdigit() for _, names in sample if names) >= max(len(sample) - 2, 2):
        titles += [line for line, names in sample[:2] if names and not names[0].isdigit()]
    start = max(titles, default=0)
    rows = [names for line, names in sample if line > start and names]
    lines = (" ".join(row) for line, row in table.sample() if line > start)
    colons = any(re.match(r"\s*@?\w+ ?:(?!//)", line) for line in lines)
    if not rows or not (colons or max(map(len, rows)) > 2):
        return None
    if not all(_are_accounts(names[:20]) for names in rows[:100]):
        return None
    if not _are_adjacency_lists(table, rows, colons=colons, is_follows=is_follows):
        return None
    members = [name for names in rows for name in names[1:]]
    if sum(map(_is_bit, members)) > len(members) / 2 and any(len(set(n)) < len(n) for n in rows):
        raise InputError(
            f"{table.name} seems to be a matrix. Its first row and its first column must name the "
            "same accounts, and its other cells be 1 or 0."
        )
    body = (each for each in table.after(start).rows() if not is_blank_or_comment(each[1]))
    return ((line, names[0], names[1:]) for line, row in body if (names := _names(row)))


def _names(row: list[str]) -> list[str]:
    if all(map(str.isalnum, row)):  # most rows, of which there may be many
        return row
    joined = re.sub(r"\s#.*|\{.*", "", " ".join(map(cells.text, row)))
    return split_list(re.sub(r"^(\s*@?\w+) ?(:(?!//)|->)", r"\1 ", joined))


def _are_accounts(names: list[str]) -> bool:
    return all(name.isdigit() or cells.account_or_blank(name) for name in names)


def _are_adjacency_lists(
    table: Table, rows: list[list[str]], *, colons: bool, is_follows: bool
) -> bool:
    """Tell lists from pairs with weights or times after them, and from a typed list of targets."""
    everyone = [name.lower() for names in rows for name in names]
    ends = {name.lower() for names in rows for name in names[:2]}
    extras = [name.lower() for names in rows for name in names[2:]]
    widths = {len(names) for names in rows}
    ids = all(map(_NUMBER.fullmatch, everyone))
    repeated = len(everyone) - len(set(everyone))
    owners = {names[0].lower() for names in rows}
    owners_once = len(owners) >= 0.9 * len(rows)
    if not colons and all(re.fullmatch(r"[\d.]+", name) for name in extras):
        if any("." in name for name in extras) or (len(widths) == 1 and not owners_once):
            return False
        if max(widths) <= 4 and not _extras_are_ids(extras, ends, rows, owners_once=owners_once):
            return False
    if len(widths) == 1 and not colons and not ids and not ends.intersection(extras):
        # Further columns that repeat are attributes.
        return is_follows and len(set(extras)) == len(extras)
    if is_follows:
        return True
    members = {name.lower() for names in rows for name in names[1:]}
    if len(owners & members) >= 2 and (ids or repeated >= 0.2 * len(everyone)):
        return True
    if len(rows) > 1 and ((ids and repeated) or (colons and (ids or owners & members))):
        return True
    wrapped = len({len(names) for names in rows[:-1]}) == 1 and len(rows[-1]) <= len(rows[0])
    like_pairs = ids and sum(2 <= len(names) <= 4 for names in rows) > 1
    typed = any(map(is_explicit_handle, everyone)) or not (
        repeated or (ids and (like_pairs or not wrapped))
    )
    if len(rows) > 1 and not typed and "target" not in table.name.lower():
        raise follows_or_targets(table.name, max(rows, key=len))
    return False


def _extras_are_ids(
    extras: list[str], ends: set[str], rows: list[list[str]], *, owners_once: bool
) -> bool:
    """Whether the third and fourth numbers of short rows are accounts too."""
    if any(len(set(names)) < len(names) for names in rows):
        return False
    among = sum(name in ends for name in extras) / len(extras)
    long = min(map(len, extras)) > 3
    if len({len(names) for names in rows}) == 1:
        return long and among >= 0.5
    if long:
        return among > 0 or owners_once
    return owners_once and among >= 0.5 and (len(extras) > 1 or min(map(len, rows)) == 1)


def without_size_line(table: Table) -> Table:
    """Matrix Market files without their banner still open with their rows, columns and entries."""
    sample = table.sample()
    if len(sample) < 2:
        return table
    line, row = sample[0]
    sizes = [int(cell) for cell in row if _NUMBER.fullmatch(cell.strip())]
    if len(sizes) not in (2, 3) or sum(bool(cell.strip()) for cell in row) != len(sizes):
        return table
    body = table.after(line)
    if len(sizes) == 2:
        return body if _are_node_and_edge_counts(body, sizes) else table
    is_named = ".mtx" in table.name.lower() or _MARKET.match(table.text)
    if sizes[0] != sizes[1] and not is_named:
        return table
    entries = sum(not is_blank_or_comment(each) for _, each in body.rows())
    if sizes[0] != sizes[1] and entries == sizes[2]:
        raise _not_square(table.name, sizes[0], sizes[1])
    return body if sizes[0] == sizes[1] and (is_named or entries == sizes[2]) else table


def _are_node_and_edge_counts(body: Table, sizes: list[int]) -> bool:
    """Some edge lists open with their numbers of accounts and of edges."""
    accounts, edges = sizes
    if edges < 2 or not 0 <= body.text.count(b"\n") - edges <= 50 or not _has_rows(body, edges):
        return False
    names = {
        cell.strip() for _, row in body.rows() if not is_blank_or_comment(row) for cell in row[:2]
    }
    # In a tiny graph of small ids, the first edge may give those numbers by chance.
    return len(names) == accounts and (edges > 20 or not names & set(map(str, sizes)))


def read_matrix_market(name: str, data: bytes, contents: Contents) -> bool:
    """Returns False, having read nothing, without its banner or if it is an edge list of ids."""
    if not (head := _MARKET.match(data)):
        return False
    contents.require_follows_wanted(name)
    from scipy import io as scipy_io  # slow to import
    from scipy import sparse

    if not (size := _SIZE_LINE.search(data)):
        raise InputError(f"{name} is Matrix Market without a line of sizes. Export it again.")
    rows, columns = int(size[1]), int(size[2])
    if rows != columns:
        raise _not_square(name, rows, columns)
    layout, field, symmetry = head.groups()
    dense, symmetric = layout.lower() == b"array", symmetry.lower() != b"general"
    entries = rows * columns if dense else int(size[3] or 0)
    if entries > MAX_FOLLOWS:
        raise InputError(f"{name}: {TOO_MANY_FOLLOWS}")
    if entries > len(data):
        raise InputError(f"{name} is Matrix Market, and is cut short. Get it again.")
    # With its symmetry left out, each edge stays as written.
    banner = b" ".join([b"%%MatrixMarket matrix", layout, field, symmetry if dense else b"general"])
    body = data[size.start() :].replace(b"\r", b"").rstrip()
    try:
        matrix = sparse.coo_array(scipy_io.mmread(io.BytesIO(banner + b"\n" + body + b"\n")))
    except (ValueError, OverflowError, RuntimeError) as error:
        has_ids = "out of bounds" in str(error) or "out of range" in str(error)
        if has_ids and (not symmetric or contents.options.direction):
            return False
        raise malformed(name, "Matrix Market", error) from None
    kept = matrix.data != 0
    ends = [(side[kept].astype("int64") + 1).tolist() for side in (matrix.row, matrix.col)]
    if symmetric and ends[0] and not contents.options.direction:
        problem = f"{name}: the matrix is symmetric."
        raise which_direction(problem, str(ends[0][0]), str(ends[1][0]), both=True)
    pairs = ([str(a), str(b)] for a, b in zip(*ends, strict=True))
    table = Table(name, ["row", "column"], None, lambda: enumerate(pairs, 1), "entry")
    read_follows(table, Layout.of_ends(0, 1, "pairs"), contents)
    contents.warnings.append(f"{name} names no accounts, so the numbers of its rows are their ids.")
    return True


def _not_square(name: str, rows: int, columns: int) -> InputError:
    return InputError(
        f"{name} is a matrix of {rows:,} by {columns:,}, so it does not hold follows among one "
        "set of accounts. Give a file of follows."
    )
