"""Running SQL on an attached file, and the campaign's one row of state."""

import functools
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, fields, replace
from datetime import datetime
from typing import TYPE_CHECKING, Any, TypedDict, TypeVar, Unpack

import duckdb
import numpy as np

from followback.model.arrays import Ints
from followback.storage.engine import parsed
from followback.storage.query_cache import QueryCache, Rows

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Record = TypeVar("Record", bound="DataclassInstance")
FEW_ROWS = 1000
"""With so few accounts, and as few rows given, optimising a query takes longer than it saves."""
LISTED = "(SELECT unnest(?))"
"""The items of a parameter that is a list. For a short one this is quicker than `numbers`."""
# Rows are inserted only once the schema is today's, so these hold for every file.
_COLUMN_TYPES: dict[str, dict[str, str]] = {}


@dataclass(frozen=True)
class State:
    """The campaign's one row. Its revision is the one being written, or the latest."""

    revision: int
    graph_revision: int
    erased_revision: int
    agent: int | None
    virtual_now: datetime | None
    observed_at: datetime | None
    paused: str | None


class _StateChanges(TypedDict, total=False):
    revision: int
    graph_revision: int
    erased_revision: int
    agent: int | None
    virtual_now: datetime | None
    observed_at: datetime | None
    paused: str | None


class Transaction:
    """Runs SQL for the modules of this package, which hand out typed records."""

    def __init__(
        self, connection: duckdb.DuckDBPyConnection, cache: QueryCache | None = None
    ) -> None:
        self._connection, self._cache = connection, cache or QueryCache()
        self._lent: dict[str, dict[str, Ints]] = {}

    @functools.cached_property
    def state(self) -> State:
        return self.records(State, "FROM campaign")[0]

    @property
    def revision(self) -> int:
        return self.state.revision

    def run(self, sql: str, *values: object) -> int:
        """Execute a statement, and return how many rows it changed."""
        return int(self.value(sql, *values) or 0)

    def rows(self, sql: str, *values: object) -> list[dict[str, Any]]:
        names, rows = self._query(sql, values)
        return [dict(zip(names, row, strict=True)) for row in rows]

    def _query(self, sql: str, values: tuple[object, ...]) -> Rows:
        def fetch() -> Rows:
            cursor = self._execute(sql, values)
            return [column[0] for column in cursor.description or ()], cursor.fetchall()

        if all(each.type == duckdb.StatementType.SELECT for each in parsed(sql)):
            return self._cache.get(sql, (values, self._lent), fetch)
        result = fetch()
        self._cache.note_write(sql, result)
        return result

    def _execute(self, sql: str, values: tuple[object, ...]) -> duckdb.DuckDBPyConnection:
        lent = [name for name in self._lent if name in sql]
        sizes = [len(each) for name in lent for each in self._lent[name].values()]
        sizes += [each.count(",") for each in values if isinstance(each, str)]
        sizes += [len(each) for each in values if isinstance(each, list)]
        if max(sizes, default=0) > FEW_ROWS:
            self._connection.execute("PRAGMA enable_optimizer")
        for name in lent:  # it stays until it is replaced, since dropping it costs a statement
            self._connection.register(name, self._lent[name])
        for statement in parsed(sql):
            self._connection.execute(statement, values or None)
        return self._connection

    def records(self, kind: type[Record], sql: str, *values: object) -> list[Record]:
        """Each field of the dataclass `kind` is filled from the column of its name."""
        names, rows = self._query(sql, values)
        place_of = {name: place for place, name in enumerate(names)}
        wanted = [field.name for field in fields(kind)]
        return [kind(**{name: row[place_of[name]] for name in wanted}) for row in rows]

    def record(self, kind: type[Record], sql: str, *values: object) -> Record | None:
        return next(iter(self.records(kind, sql, *values)), None)

    def column(self, sql: str, *values: object) -> list[Any]:
        return [row[0] for row in self._query(sql, values)[1]]

    def mapping(self, sql: str, *values: object) -> dict[Any, Any]:
        """From the first of two columns to the second."""
        return dict(self._query(sql, values)[1])

    def value(self, sql: str, *values: object) -> Any:
        return next(iter(self.column(sql, *values)), None)

    def arrays(self, sql: str, *values: object) -> Mapping[str, Any]:
        return self._execute(sql, values).fetchnumpy()

    def insert(self, table: str, rows: Sequence[Mapping[str, object]], **shared: object) -> None:
        """`shared` are the columns that are the same in every row.

        Each column travels as one JSON value, which is far faster than a statement a row.
        """
        if not rows:
            return
        if len(rows) == 1:  # as plain parameters it takes a third of the time
            rows, shared = [{}], {**rows[0], **shared}
        query = "SELECT name, type FROM pragma_table_info(?)"
        types = _COLUMN_TYPES[table] = _COLUMN_TYPES.get(table) or self.mapping(query, table)
        columns = [f"""unnest(from_json_strict(?, '["{types[k]}"]')) "{k}" """ for k in rows[0]]
        columns += [f'? "{name}"' for name in shared]
        values = [as_json([row[name] for row in rows]) for name in rows[0]]
        values += json.loads(as_json(list(shared.values())))  # cleaned as the others are
        self.run(f"INSERT INTO {table} BY NAME SELECT {', '.join(columns)}", *values)

    def retire(self, table: str, column: str, numbers: list[int]) -> None:
        """The standing rows with these numbers in `column` hold only until this revision."""
        if numbers:
            where = f"removed IS NULL AND {column} IN {LISTED}"
            self.run(f"UPDATE {table} SET removed = ? WHERE {where}", self.revision, numbers)

    @contextmanager
    def numbers(self, name: str, **columns: Ints | Sequence[int]) -> Iterator[None]:
        """Lend columns of account numbers to SQL as a table."""
        self._lent[name] = {k: np.ascontiguousarray(each, np.int32) for k, each in columns.items()}
        try:
            yield
        finally:
            del self._lent[name]

    def next_number(self, table: str, column: str) -> int:
        return int(self.value(f"SELECT coalesce(max({column}), 0) + 1 FROM {table}"))

    def tables(self) -> list[str]:
        query = "SELECT table_name FROM duckdb_tables() WHERE database_name = current_database()"
        return sorted(self.column(query))

    def checksum(self) -> list[object]:
        """Changes when any row does, except an answer, which time alone can close."""
        tables = [each for each in self.tables() if each != "answers"]
        return [self.value(f"SELECT sum(hash(t)) FROM {table} t") for table in tables]

    def set_state(self, **values: Unpack[_StateChanges]) -> None:
        before, self.state = self.state, replace(self.state, **values)
        if self.state != before:
            columns = ", ".join(f"{name} = ?" for name in values)
            self.run(f"UPDATE campaign SET {columns}", *values.values())


@contextmanager
def atomic(connection: duckdb.DuckDBPyConnection, cache: QueryCache) -> Iterator[Transaction]:
    connection.begin()
    try:
        yield Transaction(connection, cache)
        connection.commit()
    except BaseException:
        cache.clear()
        with suppress(duckdb.Error):
            connection.rollback()
        raise


def as_json(value: object) -> str:
    # Other people's text can hold half a surrogate pair, which DuckDB refuses.
    return json.dumps(value, default=str, ensure_ascii=False).encode(errors="replace").decode()
