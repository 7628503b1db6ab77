"""Short transactions on a DuckDB file that several processes share."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from followback.storage import torn_checkpoint
from followback.storage.engine import StorageError, attached, copy, explained, parsed
from followback.storage.query_cache import QueryCache
from followback.storage.transaction import FEW_ROWS, Transaction, atomic

LOCKS = ".locks"
_WAIT_SECONDS = 300
_MANY_ACCOUNTS = f"SELECT 1 FROM accounts LIMIT 1 OFFSET {FEW_ROWS}"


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
                if not connection.execute(*parsed(_MANY_ACCOUNTS)).fetchall():
                    connection.execute(*parsed("PRAGMA disable_optimizer"))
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
    def _hold(self, *, read_only: bool = False, transactions: int = 1) -> Iterator[_FileHold]:
        """This thread's hold, which ends with the outermost block that uses it."""
        key = self.path.absolute()
        is_outermost = key not in _holds.by_path
        hold = _holds.by_path.setdefault(key, _FileHold(self.path, read_only=read_only))
        hold.transactions += transactions
        try:
            with explained(self.path):
                yield hold
        finally:
            hold.transactions -= transactions
            if is_outermost:
                _holds.by_path.pop(key).let_go()

    @contextmanager
    def keep_open(self, *, read_only: bool = False) -> Iterator[None]:
        """Hold the file for many transactions."""
        with self._hold(read_only=read_only, transactions=0) as hold:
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
    def read(self) -> Iterator[Transaction]:
        with self._hold(read_only=True) as hold:
            yield Transaction(hold.connect(), hold.cache)

    @contextmanager
    def write(self) -> Iterator[Transaction]:
        with self._hold() as hold, atomic(hold.connect(), hold.cache) as tx:
            tx.set_state(revision=tx.revision + 1)
            yield tx

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Nobody has the file attached, so it may be read or replaced by other means."""
        with released(), _locked(self.path):
            yield

    def copy_to(self, destination: Path) -> None:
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
        with explained(path, OSError):
            torn_checkpoint.roll_back(path)
        yield
    finally:
        lock.release()
