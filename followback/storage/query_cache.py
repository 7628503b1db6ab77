"""Results of queries, kept until a table that they name is written.

A query takes about a millisecond however small it is, and a command repeats most of its queries.
This relies on a query naming every table that it reads, so the schema has no views or macros, and
on its depending on nothing else, so times and random numbers come in as parameters.
"""

import hashlib
import pickle
import re
from collections.abc import Callable
from typing import Any

Rows = tuple[list[str], list[tuple[Any, ...]]]
_WRITES_ONE_TABLE = re.compile(r"\s*(?:INSERT INTO|UPDATE|DELETE FROM) (\w+)\s[^;]*")
_NO_ROW_CHANGED = ["Count"], [(0,)]
_MOST_RESULTS = 500


class QueryCache:
    """It lives no longer than one hold on the file's lock, so nobody else can outdate it."""

    def __init__(self) -> None:
        self._results: dict[bytes, tuple[set[str], Rows]] = {}

    def get(self, sql: str, inputs: object, fetch: Callable[[], Rows]) -> Rows:
        key = hashlib.sha256(pickle.dumps((sql, inputs))).digest()
        if key not in self._results:
            if len(self._results) >= _MOST_RESULTS:
                self.clear()
            self._results[key] = set(re.findall(r"\w+", sql.lower())), fetch()
        return self._results[key][1]

    def note_write(self, sql: str, result: Rows) -> None:
        written = _WRITES_ONE_TABLE.fullmatch(sql)
        if not written:
            self.clear()
        elif result != _NO_ROW_CHANGED:
            table = written[1].lower()
            self._results = {k: each for k, each in self._results.items() if table not in each[0]}

    def clear(self) -> None:
        self._results = {}
