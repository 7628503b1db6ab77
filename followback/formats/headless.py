"""Files without a header: edge lists and typed lists of names."""

import re
from collections import Counter
from dataclasses import replace
from itertools import dropwhile, islice

from followback.errors import InputError
from followback.formats import cells
from followback.formats.contents import Contents
from followback.formats.tables import SAMPLE, Table, is_filler


def as_edge_list(table: Table, *, surely: bool) -> Table | None:
    """The table from its first edge on, if its rows are pairs with at most numbers after them."""
    filled = ((line, [c for c in row if c.strip()]) for line, row in table.rows())
    sample = list(islice(((line, row) for line, row in filled if not is_filler(row)), SAMPLE))
    pairs = [(line, row) for line, row in sample if _is_pair(row)]
    if not pairs or not (surely or (len(pairs) > 1 and len(pairs) >= 0.6 * len(sample))):
        return None
    numeric = [line for line, row in pairs if row[0].strip().isdigit()]
    width = Counter(len(row) for _, row in pairs).most_common(1)[0][0]
    start = next(line for line, row in pairs if len(row) == width)
    if len(numeric) >= max(len(pairs) - 2, 2):
        start = numeric[0]  # words above ids are a title, or a header that we do not know
    above = [(line, row) for line, row in sample if line < start]
    start = next((line for line, row in above if re.match(r"\s*\d", row[0])), start)
    if not surely:
        if width > 2 and any(len(row) == width for _, row in above):
            raise InputError(
                f"{table.name}: the columns {', '.join(above[-1][1])} are not known. Name them "
                "follower_id, followee_id for follows, or id, following_count, followers_count."
            )
        names = [cell.strip() for _, row in pairs for cell in row[:2]]
        typed = any(name.startswith("@") or "/" in name for name in names)
        if len(pairs) < len(sample) - len(above) and not numeric:
            return None
        if typed and len(set(names)) == len(names):
            raise InputError(
                f"{table.name}: rows such as {' '.join(pairs[0][1])!r} may be follows or a list of "
                "targets. Pass --as follows or --as targets."
            )
    return replace(table, rows=lambda: dropwhile(lambda each: each[0] < start, table.rows()))


def _is_pair(row: list[str]) -> bool:
    extras = all(re.fullmatch(r"[-+\d.,eE{}]+", cell.strip()) for cell in row[2:])
    return 2 <= len(row) <= 4 and extras and all(len(cell.split()) == 1 for cell in row[:2])


def read_names(name: str, lines: list[tuple[int, str]], contents: Contents) -> list[int]:
    """Names split by lines, commas, semicolons or spaces, in their order."""
    found: list[int] = []
    lines = [(number, line) for number, line in lines if not is_filler([line.strip('"')])]
    for at, (number, line) in enumerate(lines):
        place = f"{name}, line {number}"
        line = re.sub(r"\s#.*", "", cells.without_bullet(line)).strip()  # noqa: PLW2901
        if re.fullmatch(r'"?\d[.,]\d+E\+\d+"?|"\d{1,3}(,\d{3})+"', line, re.IGNORECASE):
            parts = [[line]]
        else:
            parts = [part.split() for part in re.split(r"[,;|\t]", line)]
        prose = [words for words in parts if len(words) > 1 and not all(map(_is_marked, words))]
        if line.endswith(":") or (prose and not found and at < min(len(lines) - 1, 3)):
            contents.warnings.append(f"{place} was taken as a title: {line[:60]!r}.")
            continue
        if prose and len(lines) > 1:
            raise InputError(
                f"{place}: {' '.join(prose[0])[:60]!r} is not a handle. Put one handle, id or "
                "profile address on a line, or separate them with commas."
            )
        for word in (word for words in parts for word in words if word.strip('"')):
            try:
                found.append(contents.name(word.strip('"') if word[0] == '"' else word, place))
            except cells.CellError as error:
                raise InputError(f"{place}: {error}") from None
            contents.places[found[-1]] = place
    return found


def _is_marked(word: str) -> bool:
    return word.startswith("@") or word.isdigit() or "/" in word
