"""The lines of a typed list: headings, accounts, or an account with its name or a note."""

import re

from followback.formats.tables import cells
from followback.formats.tables.columns import recognise
from followback.formats.tables.values import is_explicit_handle
from followback.formats.x.page import HANDLE
from followback.model.records import Profile

_ADDRESS = r"(?:https?://)?(?:\w{1,9}\.)?(?:x|twitter)\.com/[^\s,;)>]+"
_EXPLICIT = re.compile(rf"(?<![\w@/.])(?:@{HANDLE}(?![\w@])|{_ADDRESS})", re.IGNORECASE)
_RUN = re.compile(rf"(?:{_EXPLICIT.pattern}(?:[\s,;]|and\b)*)+", re.IGNORECASE)


def only_accounts(line: str) -> list[Profile]:
    """The accounts on a line that holds nothing else; otherwise none."""
    found = []
    for part in re.split(r"[,;|\t]|\band\b(?= @)", cells.without_bullet(line)):
        names = part.split()
        if len(names) > 1 and not all(map(is_explicit_handle, names)):
            return []
        for name in names:
            account = cells.account_or_blank(name)
            if account.isdigit():
                found.append(Profile(account))
            elif re.fullmatch(f"@?{HANDLE}", account):
                found.append(Profile(None, account.removeprefix("@")))
            else:
                return []
    return found


def noted_accounts(line: str) -> list[Profile]:
    """The accounts of a line such as `@ann - Ann Lee` or `Ann Lee (@ann)`.

    A handle further on, in the note, is only a mention.
    """
    line = cells.without_bullet(line).strip()
    if not (run := _RUN.search(line)):
        bare = re.match(r"([a-z\d_]+|\w+_\w+) [-\u2013\u2014(]", line)
        return only_accounts(bare[1]) if bare else []
    bracketed = re.findall(rf"\((@{HANDLE})\)", line) if run.start() else []
    return only_accounts(" ".join(bracketed or _EXPLICIT.findall(run[0])))


def read_typed(text: str) -> list[Profile]:
    """If every row is like `7001,ann`, but for a header, then each is one account."""
    lines = [line for line in text.splitlines() if line.strip()]
    titles = headings(lines)
    found = (only_accounts(line) or noted_accounts(line) for line in lines if line not in titles)
    rows = list(filter(None, found))
    singly = [each for row in rows for each in row]
    if rows and all(each.username and recognise([each.username]) for each in rows[0]):
        rows = rows[1:]
    if len(rows) < 2 or any(len(row) != 2 or bool(row[0].id) == bool(row[1].id) for row in rows):
        return singly
    return [Profile(a.id or b.id, a.username or b.username) for a, b in rows]


def has_handle(line: str) -> bool:
    """Whether it has an @handle or an address on X."""
    return bool(_EXPLICIT.search(line))


def headings(lines: list[str]) -> set[str]:
    """Lines that end in a colon and, among @handles, words such as `Potters`."""
    found = {line for line in lines if line.rstrip().endswith(":")}
    if 2 * sum(map(has_handle, lines)) > len(lines):
        words = re.compile(r"\s*[A-Z][a-z]+( [^\W\d_]+)*\s*")
        found.update(filter(words.fullmatch, lines))
    return found
