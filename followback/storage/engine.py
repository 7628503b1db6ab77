"""One DuckDB engine for the process, to which files are attached for a moment."""

import functools
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from followback.disk import replacing
from followback.errors import FollowbackError
from followback.storage import torn_checkpoint

_METADATA_BLOCKS = """SELECT coalesce(list(block_id), []),
    (SELECT block_size FROM pragma_database_size() WHERE database_name = current_database())
    FROM pragma_metadata_info()"""
_OPEN_ELSEWHERE = ("set lock", "Conflicting lock", "already open", "another process")


class StorageError(FollowbackError):
    """The database could not be read or written. It holds what was last committed."""


@functools.cache
def _engine() -> duckdb.DuckDBPyConnection:
    # Nearly all queries are tiny, and more threads only slow them.
    engine = duckdb.connect(config={"autoinstall_known_extensions": False, "threads": 1})
    engine.execute("SET GLOBAL TimeZone = 'UTC'")
    # The saved blocks protect one checkpoint, so there must be none before the one on detaching.
    engine.execute("SET GLOBAL checkpoint_threshold = '1TB'")
    return engine


@functools.lru_cache(maxsize=1000)
def parsed(sql: str) -> list[duckdb.Statement]:
    with _engine().cursor() as parser:
        return parser.extract_statements(sql)


@contextmanager
def attached(path: Path, *, read_only: bool = False) -> Iterator[duckdb.DuckDBPyConnection]:
    """Attaching to an engine that is already running is several times faster than connecting."""
    quoted = str(path.absolute()).replace("'", "''")
    options = "READ_ONLY" if read_only else "READ_WRITE"
    if not read_only and not path.exists():
        options = "STORAGE_VERSION 'v1.5.0'"
    elif not read_only and torn_checkpoint.knows_layout():
        with attached(path, read_only=True) as reader:
            [(blocks, block_size)] = reader.execute(*parsed(_METADATA_BLOCKS)).fetchall()
        with explained(path, OSError):
            torn_checkpoint.save(path, blocks, block_size)
    engine, alias = _engine(), f"file_{uuid.uuid4().hex}"
    connection = engine.cursor()
    try:
        with explained(path, duckdb.Error):
            connection.execute(f"ATTACH '{quoted}' AS {alias} (TYPE duckdb, {options})")
            connection.execute(f"USE {alias}")
        with explained(path):
            yield connection
    finally:
        connection.close()
        # If the checkpoint fails here, what was committed is still in the write-ahead log.
        with suppress(duckdb.Error), engine.cursor() as spare:
            spare.execute(f"DETACH DATABASE IF EXISTS {alias}")
        if not read_only:
            with suppress(OSError):  # whoever takes the lock next tries again
                torn_checkpoint.roll_back(path)


def copy(source: Path, destination: Path) -> None:
    """Write a consistent copy that holds no deleted rows."""
    with replacing(destination) as draft:
        draft.unlink()
        try:
            # The source is opened for writing so that its log is folded in and cannot outlive it.
            with attached(draft) as new, attached(source) as old:
                [(name,)] = new.execute("SELECT current_database()").fetchall()
                [(old_name,)] = old.execute("SELECT current_database()").fetchall()
                old.execute(f"COPY FROM DATABASE {old_name} TO {name}")
                new.execute("CHECKPOINT")
                old.execute("CHECKPOINT")
        finally:
            Path(f"{draft}.wal").unlink(missing_ok=True)


@contextmanager
def explained(path: Path, kind: type[Exception] = duckdb.OperationalError) -> Iterator[None]:
    try:
        yield
    except duckdb.InterruptException:
        raise KeyboardInterrupt from None
    except (kind, duckdb.FatalException) as error:
        _engine.cache_clear()
        raise StorageError(_explain(path, str(error))) from None


def _explain(path: Path, cause: str) -> str:
    if any(sign in cause for sign in ("No space left", "File too large", "quota")):
        return f"The disk is full. {path} is intact: free some space and retry."
    if any(sign in cause for sign in _OPEN_ELSEWHERE):
        return f"{path} is open in another program. Close it there and retry."
    return f"{path} cannot be used ({cause.splitlines()[0]}). If it is damaged, restore a backup."
