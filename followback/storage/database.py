"""Short transactions on a DuckDB file that several processes share."""

import functools
import json
import threading
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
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
from followback.storage.query_cache import QueryCache, Rows

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Record = TypeVar("Record", bound="DataclassInstance")
LOCKS = ".locks"
_WAIT_SECONDS = 300
_FEW_ROWS = 1000
"""With so few accounts, and as few rows given, optimising a query takes longer than it saves."""
_MANY_ACCOUNTS = f"SELECT 1 FROM accounts LIMIT 1 OFFSET {_FEW_ROWS}"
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
            with self._executed(sql, values) as cursor:
                return [column[0] for column in cursor.description or ()], cursor.fetchall()

        if all(each.type == duckdb.StatementType.SELECT for each in _parsed(sql)):
            return self._cache.get(sql, (values, self._lent), fetch)
        self._cache.note_write(sql)
        return fetch()

    @contextmanager
    def _executed(
        self, sql: str, values: tuple[object, ...]
    ) -> Iterator[duckdb.DuckDBPyConnection]:
        lent = [name for name in self._lent if name in sql]
        sizes = [len(each) for name in lent for each in self._lent[name].values()]
        sizes += [each.count(",") for each in values if isinstance(each, str)]
        if max(sizes, default=0) > _FEW_ROWS:
            self._connection.execute("PRAGMA enable_optimizer")
        for name in lent:
            self._connection.register(name, self._lent[name])
        for statement in _parsed(sql):
            self._connection.execute(statement, values or None)
        yield self._connection
        for name in lent:
            self._connection.unregister(name)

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
        with self._executed(sql, values) as cursor:
            return cursor.fetchnumpy()

    def insert(self, table: str, rows: Sequence[Mapping[str, object]]) -> None:
        """Each column travels as one JSON value, which is far faster than a statement a row."""
        if rows:
            columns = self.rows("SELECT name, type FROM pragma_table_info(?)", table)
            types = {column["name"]: column["type"] for column in columns}
            lists = (f"""unnest(from_json_strict(?, '["{types[k]}"]')) "{k}" """ for k in rows[0])
            values = (as_json([row[name] for row in rows]) for name in rows[0])
            self.run(f"INSERT INTO {table} BY NAME SELECT {', '.join(lists)}", *values)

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

    def checksum(self) -> list[object]:
        """Changes when any row does, except an answer, which time alone can close."""
        tables = [each for each in self.column("SHOW TABLES") if each != "answers"]
        sums = (f"SELECT sum(hash(t)) FROM {table} t" for table in tables)
        return [self.value(query) for query in sums]

    def set_state(self, **values: Unpack[_StateChanges]) -> None:
        self.state = replace(self.state, **values)
        self.run(f"UPDATE campaign SET {', '.join(f'{k} = ?' for k in values)}", *values.values())


class _FileHold:
    """A thread's hold on a file: the lock, the connection, and the results read under them."""

    def __init__(self, path: Path, *, read_only: bool) -> None:
        self._path, self._read_only = path, read_only
        self._stack = ExitStack()
        self._connection: duckdb.DuckDBPyConnection | None = None
        self.cache = QueryCache()
        self.transactions = 0

    def connect(self) -> duckdb.DuckDBPyConnection:
        if not self._connection:
            with ExitStack() as stack:
                stack.enter_context(_locked(self._path))
                connection = stack.enter_context(attached(self._path, read_only=self._read_only))
                if not connection.execute(_MANY_ACCOUNTS).fetchall():
                    connection.execute("PRAGMA disable_optimizer")
                self._connection, self._stack = connection, stack.pop_all()
        return self._connection

    def let_go(self) -> None:
        self._connection = None
        self.cache.clear()
        self._stack.close()


class _ThreadHolds(threading.local):
    def __init__(self) -> None:
        self.by_path: dict[Path, _FileHold] = {}


_holds = _ThreadHolds()


class Database:
    """A writer locks all other processes out of a DuckDB file, so everyone takes turns at a lock.

    Hold a transaction for milliseconds: never across a request or a solve, and never two at once.
    """

    def __init__(self, path: Path) -> None:
        self.path = path

    @contextmanager
    def _hold(self, *, read_only: bool = False) -> Iterator[_FileHold]:
        """This thread's hold, which ends with the outermost block that uses it."""
        key = self.path.absolute()
        is_outermost = key not in _holds.by_path
        hold = _holds.by_path.setdefault(key, _FileHold(self.path, read_only=read_only))
        try:
            with _explained(self.path):
                yield hold
        finally:
            if is_outermost:
                _holds.by_path.pop(key).let_go()

    @contextmanager
    def keep_open(self) -> Iterator[None]:
        """Hold the file for many transactions."""
        with self._hold() as hold:
            hold.connect()
            yield

    def give_way(self) -> None:
        """Within `keep_open`, let whoever is waiting for the file go first."""
        try:
            with FileLock(self.path.parent / LOCKS / "queue", timeout=0):
                return
        except Timeout:
            if hold := _holds.by_path.get(self.path.absolute()):
                hold.let_go()

    @contextmanager
    def _transaction(self, *, read_only: bool) -> Iterator[_FileHold]:
        with self._hold(read_only=read_only) as hold:
            hold.transactions += 1
            try:
                yield hold
            finally:
                hold.transactions -= 1

    @contextmanager
    def read(self) -> Iterator[Transaction]:
        with self._transaction(read_only=True) as hold:
            yield Transaction(hold.connect(), hold.cache)

    @contextmanager
    def write(self) -> Iterator[Transaction]:
        with self._transaction(read_only=False) as hold, atomic(hold.connect(), hold.cache) as tx:
            tx.set_state(revision=tx.revision + 1)
            yield tx

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Nobody has the file attached, so it may be read or replaced by other means."""
        with released(), _locked(self.path):
            yield

    def copy_to(self, destination: Path) -> None:
        """Write a consistent copy that holds no deleted rows."""
        with self.locked():
            copy(self.path, destination)

    def compact(self) -> None:
        """Deleted rows linger in a file's free space until it is written afresh."""
        self.copy_to(self.path)


@contextmanager
def released() -> Iterator[None]:
    """Let go of the files that this thread keeps open, for a solve or a wait."""
    idle = {path: hold for path, hold in _holds.by_path.items() if not hold.transactions}
    try:
        for path in idle:
            _holds.by_path.pop(path).let_go()
        yield
    finally:
        _holds.by_path |= idle


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    queue, lock = (
        FileLock(path.parent / LOCKS / name, timeout=_WAIT_SECONDS, poll_interval=0.002)
        for name in ("queue", "database")
    )
    try:
        # Whoever waits holds the queue, so that a busy loop cannot take the lock back at once.
        with queue:
            lock.acquire()
    except Timeout:
        raise StorageError(
            f"{path} has been busy for {_WAIT_SECONDS} s. Stop the process that holds it."
        ) from None
    try:
        with _explained(path, OSError):
            torn_checkpoint.roll_back(path)
        yield
    finally:
        lock.release()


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
        with suppress(duckdb.Error), engine.cursor() as spare:
            spare.execute(f"DETACH DATABASE IF EXISTS {alias}")
        if not read_only:
            with suppress(OSError):  # whoever takes the lock next tries again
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


@functools.lru_cache(maxsize=1000)
def _parsed(sql: str) -> list[duckdb.Statement]:
    with _engine().cursor() as parser:
        return parser.extract_statements(sql)


def as_json(value: object) -> str:
    # Other people's text can hold half a surrogate pair, which DuckDB refuses.
    return json.dumps(value, default=str, ensure_ascii=False).encode(errors="replace").decode()


def _explain(path: Path, cause: str) -> str:
    if any(sign in cause for sign in ("No space left", "File too large", "quota")):
        return f"The disk is full. {path} is intact: free some space and retry."
    if any(sign in cause for sign in _OPEN_ELSEWHERE):
        return f"{path} is open in another program. Close it there and retry."
    return f"{path} cannot be used ({cause.splitlines()[0]}). If it is damaged, restore a backup."
