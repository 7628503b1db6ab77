"""Short transactions on a DuckDB file that several processes share."""

import contextlib
import functools
import json
import threading
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, TypeVar, Unpack

import duckdb
import numpy as np
from filelock import FileLock, Timeout

from followback.disk import replacing
from followback.errors import FollowbackError
from followback.model.arrays import Ints
from followback.storage import torn_checkpoint

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Record = TypeVar("Record", bound="DataclassInstance")
_Result = tuple[list[str], list[tuple[Any, ...]]]
_Results = dict[tuple[str, str], _Result]
LOCKS = ".locks"
_WAIT_SECONDS = 300
_METADATA_BLOCKS = """SELECT (SELECT coalesce(list(block_id), []) FROM pragma_metadata_info()),
    block_size FROM pragma_database_size() WHERE database_name = current_database()"""
_OPEN_ELSEWHERE = ("set lock", "Conflicting lock", "already open", "another process")


class StorageError(FollowbackError):
    """The database could not be read or written. It holds what was last committed."""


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
        self, connection: duckdb.DuckDBPyConnection, remembered: _Results | None = None
    ) -> None:
        """A query takes milliseconds however small, so its result is `remembered` until a write."""
        self._connection = connection
        self._remembered = {} if remembered is None else remembered
        self._lent = 0

    @functools.cached_property
    def state(self) -> State:
        return self.records(State, "FROM campaign")[0]

    @property
    def revision(self) -> int:
        return self.state.revision

    def run(self, sql: str, *values: object) -> int:
        """Execute a statement, and return how many rows it changed."""
        self._remembered.clear()
        changed = self._connection.execute(sql, values or None).fetchone()
        return int(changed[0]) if changed else 0

    def rows(self, sql: str, *values: object) -> list[dict[str, Any]]:
        names, rows = self._query(sql, values)
        return [dict(zip(names, row, strict=True)) for row in rows]

    def _query(self, sql: str, values: tuple[object, ...]) -> _Result:
        key = sql, repr(values)
        if not self._lent and key in self._remembered:
            return self._remembered[key]
        cursor = self._connection.execute(sql, values)
        result = [column[0] for column in cursor.description], cursor.fetchall()
        if not self._lent:
            self._remembered[key] = result
        return result

    def records(self, kind: type[Record], sql: str, *values: object) -> list[Record]:
        """Each field of the dataclass `kind` is filled from the column of its name."""
        names = [field.name for field in fields(kind)]
        return [kind(**{name: row[name] for name in names}) for row in self.rows(sql, *values)]

    def record(self, kind: type[Record], sql: str, *values: object) -> Record | None:
        return next(iter(self.records(kind, sql, *values)), None)

    def column(self, sql: str, *values: object) -> list[Any]:
        return [row[0] for row in self._query(sql, values)[1]]

    def value(self, sql: str, *values: object) -> Any:
        return next(iter(self.column(sql, *values)), None)

    def arrays(self, sql: str, *values: object) -> Mapping[str, Any]:
        return self._connection.execute(sql, values).fetchnumpy()

    def insert(self, table: str, rows: Sequence[Mapping[str, object]]) -> None:
        """Rows travel as one JSON value, which is far faster than a statement each."""
        if rows:
            types = {
                row["column_name"]: row["column_type"] for row in self.rows(f"DESCRIBE {table}")
            }
            shape = json.dumps([{name: types[name] for name in rows[0]}])
            self.run(
                f"INSERT INTO {table} BY NAME "
                f"SELECT unnest(r) FROM (SELECT unnest(from_json_strict(?, '{shape}')) AS r)",
                as_json(rows),
            )

    @contextmanager
    def numbers(self, name: str, **columns: Ints | Sequence[int]) -> Iterator[None]:
        """Lend columns of account numbers to SQL as a table."""
        arrays = {key: np.ascontiguousarray(each, np.int32) for key, each in columns.items()}
        self._connection.register(name, arrays)
        self._lent += 1
        yield
        self._lent -= 1
        self._connection.unregister(name)

    def next_number(self, table: str, column: str) -> int:
        return int(self.value(f"SELECT coalesce(max({column}), 0) + 1 FROM {table}"))

    def checksum(self) -> list[object]:
        """Changes when any row does, except an answer, which time alone can close."""
        tables = [each for each in self.column("SHOW TABLES") if each != "answers"]
        sums = (f"SELECT sum(hash(t)) FROM {table} t" for table in tables)
        return [self.value(query) for query in sums]

    def set_state(self, **values: Unpack[_StateChanges]) -> None:
        self.state = replace(self.state, **values)
        self.run(f"UPDATE campaign SET {', '.join(f'{k} = ?' for k in values)}", *values.values())


class Database:
    """A writer locks all other processes out of a DuckDB file, so everyone takes turns at a lock.

    Hold a transaction for milliseconds: never across a request or a solve, and never two at once.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._held = threading.local()

    @contextmanager
    def _open(self, *, read_only: bool = False) -> Iterator[duckdb.DuckDBPyConnection]:
        """Within a burst, the file is open already."""
        if connection := getattr(self._held, "connection", None):
            with _explained(self.path):
                yield connection
            return
        with self.locked(), attached(self.path, read_only=read_only) as connection:
            self._held.connection, self._held.remembered = connection, {}
            try:
                yield connection
            finally:
                self._held.connection = None

    @contextmanager
    def keep_open(self) -> Iterator[None]:
        """Hold the file for many small queries, which take longer to optimise than to run."""
        with self._open() as connection:
            connection.execute("PRAGMA disable_optimizer")
            yield

    @contextmanager
    def read(self) -> Iterator[Transaction]:
        with self._open(read_only=True) as connection:
            yield Transaction(connection, self._held.remembered)

    @contextmanager
    def write(self) -> Iterator[Transaction]:
        with self._open() as connection, atomic(connection) as transaction:
            self._held.remembered.clear()
            transaction.set_state(revision=transaction.revision + 1)
            yield transaction

    @contextmanager
    def locked(self) -> Iterator[None]:
        locks = self.path.parent / LOCKS
        queue, lock = (
            FileLock(locks / name, timeout=_WAIT_SECONDS, poll_interval=0.002)
            for name in ("queue", "database")
        )
        try:
            # Whoever waits holds the queue, so that a busy loop cannot take the lock back at once.
            with queue:
                lock.acquire()
        except Timeout:
            raise StorageError(
                f"{self.path} has been busy for {_WAIT_SECONDS} s. Stop the process that holds it."
            ) from None
        try:
            with _explained(self.path, OSError):
                torn_checkpoint.roll_back(self.path)
            yield
        finally:
            lock.release()

    def copy_to(self, destination: Path) -> None:
        """Write a consistent copy that holds no deleted rows."""
        with self.locked():
            copy(self.path, destination)

    def compact(self) -> None:
        """Deleted rows linger in a file's free space until it is written afresh."""
        self.copy_to(self.path)


def copy(source: Path, destination: Path) -> None:
    with replacing(destination) as draft:
        draft.unlink()
        try:
            # The source is opened for writing so that its log is folded in and cannot outlive it.
            with attached(draft) as new, attached(source) as old:
                names = [
                    Transaction(each).value("SELECT current_database()") for each in (old, new)
                ]
                old.execute("COPY FROM DATABASE {} TO {}".format(*names))
                new.execute("CHECKPOINT")
                old.execute("CHECKPOINT")
        finally:
            Path(f"{draft}.wal").unlink(missing_ok=True)


@contextmanager
def atomic(connection: duckdb.DuckDBPyConnection) -> Iterator[Transaction]:
    connection.begin()
    try:
        yield Transaction(connection)
    except BaseException:
        with contextlib.suppress(duckdb.Error):
            connection.rollback()
        raise
    connection.commit()


@contextmanager
def attached(path: Path, *, read_only: bool = False) -> Iterator[duckdb.DuckDBPyConnection]:
    """Attaching to an engine that is already running is several times faster than connecting."""
    quoted = str(path.absolute()).replace("'", "''")
    options = "READ_ONLY" if read_only else "READ_WRITE"
    if not read_only and not path.exists():
        options = "STORAGE_VERSION 'v1.5.0'"
    elif not read_only and torn_checkpoint.knows_layout():
        with attached(path, read_only=True) as reader:
            [(blocks, block_size)] = reader.execute(_METADATA_BLOCKS).fetchall()
        with _explained(path, OSError):
            torn_checkpoint.save(path, blocks, block_size)
    engine, alias = _engine(), f"file_{uuid.uuid4().hex}"
    connection = engine.cursor()
    try:
        with _explained(path, duckdb.Error):
            connection.execute(f"ATTACH '{quoted}' AS {alias} (TYPE duckdb, {options})")
            connection.execute(f"USE {alias}")
        with _explained(path):
            yield connection
    finally:
        connection.close()
        # If the checkpoint fails here, what was committed is still in the write-ahead log.
        with contextlib.suppress(duckdb.Error), engine.cursor() as spare:
            spare.execute(f"DETACH DATABASE IF EXISTS {alias}")
        if not read_only:
            with contextlib.suppress(OSError):  # whoever takes the lock next tries again
                torn_checkpoint.roll_back(path)


@contextmanager
def _explained(path: Path, kind: type[Exception] = duckdb.OperationalError) -> Iterator[None]:
    try:
        yield
    except duckdb.InterruptException:
        raise KeyboardInterrupt from None
    except (kind, duckdb.FatalException) as error:
        _engine.cache_clear()
        raise StorageError(_explain(path, str(error))) from None


@functools.cache
def _engine() -> duckdb.DuckDBPyConnection:
    # Nearly all queries are tiny, and more threads only slow them.
    engine = duckdb.connect(config={"autoinstall_known_extensions": False, "threads": 1})
    engine.execute("SET GLOBAL TimeZone = 'UTC'")
    # The saved blocks protect one checkpoint, so there must be none before the one on detaching.
    engine.execute("SET GLOBAL checkpoint_threshold = '1TB'")
    return engine


def as_json(value: object) -> str:
    # Other people's text can hold half a surrogate pair, which DuckDB refuses.
    return json.dumps(value, default=str, ensure_ascii=False).encode(errors="replace").decode()


def _explain(path: Path, cause: str) -> str:
    if any(sign in cause for sign in ("No space left", "File too large", "quota")):
        return f"The disk is full. {path} is intact: free some space and retry."
    if any(sign in cause for sign in _OPEN_ELSEWHERE):
        return f"{path} is open in another program. Close it there and retry."
    return f"{path} cannot be used ({cause.splitlines()[0]}). If it is damaged, restore a backup."
