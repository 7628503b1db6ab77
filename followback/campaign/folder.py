"""A campaign's folder: its settings, database, clock and locks."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path

from filelock import FileLock, Timeout

from followback import remedies
from followback.campaign import settings as settings_file
from followback.campaign.settings import Settings
from followback.errors import FollowbackError, InputError
from followback.storage import own_account, schema
from followback.storage.database import LOCKS, Database, released
from followback.storage.transaction import Transaction

DATABASE = "campaign.duckdb"
BACKUPS = "backups"
RECORDING = "recordings/x.jsonl"
PREFECT_HOME = "prefect"
WORLD_GRAPH, WORLD_LOG = "world.npz", "world.json"
BESIDE = settings_file.FILE, WORLD_GRAPH, WORLD_LOG
"""The files that a backup holds beside the database."""
OUTLOOK = f"{LOCKS}/outlook.json"
SERVE_ADDRESS = f"{LOCKS}/prefect-address"
HEARTBEAT = f"{LOCKS}/last-scheduled-run"
LAST_CYCLE = f"{LOCKS}/last-cycle"
SCRATCH = ".followback-"
_PATIENCE_SECONDS = 3


class BusyError(FollowbackError):
    """Another process is doing the same work on this campaign."""


class Campaign:
    """An open campaign. It holds no connection, so any number of processes may have one.

    `clock` replaces the wall clock of a live campaign; a simulated one keeps its own.
    """

    def __init__(
        self, folder: str | PathLike[str], *, clock: Callable[[], datetime] | None = None
    ) -> None:
        self.folder = Path(folder)
        if not (self.folder / settings_file.FILE).is_file():
            raise InputError(
                f"{self.folder.absolute()} is not a campaign: it has no {settings_file.FILE}.",
                remedies.NAME_A_CAMPAIGN,
            )
        self.database = Database(self.folder / DATABASE)
        if not self.database.path.is_file():
            raise InputError(f"{self.database.path} is missing.", remedies.RESTORE)
        self._clock = clock or (lambda: datetime.now(UTC))
        self._settings: tuple[bytes, Settings] | None = None
        schema.migrate(self.database, self.folder / BACKUPS)
        with self.database.read() as tx:
            self.simulated = tx.state.virtual_now is not None

    @property
    def settings(self) -> Settings:
        """As the file now stands, so that an edit reaches a running `serve`."""
        path = self.folder / settings_file.FILE
        content = path.read_bytes()
        if not self._settings or self._settings[0] != content:
            loaded = settings_file.load(path)
            if (loaded.connector == "simulated") != self.simulated:
                raise InputError(
                    f"{path}: connector is {loaded.connector!r}, but the campaign was made with "
                    "the other. Change it back: simulated and real outcomes must not mix."
                )
            self._settings = content, loaded
        return self._settings[1]

    def now(self, tx: Transaction | None = None) -> datetime:
        if not self.simulated:
            return self._clock()
        if tx is None:
            with self.database.read() as reading:
                return self.now(reading)
        assert tx.state.virtual_now is not None
        return tx.state.virtual_now.astimezone(UTC)


@contextmanager
def exclusive(folder: Path, work: str, *, wait: float = 0) -> Iterator[None]:
    """One process at a time does `work`. The system frees the lock of one that dies."""
    lock = FileLock(folder / LOCKS / work)
    if not _acquire(lock, 0):
        with released():  # whoever has the lock may need the database to finish
            if not _acquire(lock, min(wait, _PATIENCE_SECONDS)) and wait > _PATIENCE_SECONDS:
                logging.getLogger("followback").info("Waiting for another `%s` to end.", work)
                _acquire(lock, wait - _PATIENCE_SECONDS)
    if not lock.is_locked:
        running = f"is already running on {folder}. Let it end, or stop it."
        raise BusyError("Another", remedies.command(work), running)
    try:
        yield
    finally:
        lock.release()


def is_running(folder: Path, work: str) -> bool:
    with suppress(BusyError), exclusive(folder, work):
        return False
    return True


def _acquire(lock: FileLock, seconds: float) -> bool:
    with suppress(Timeout):
        lock.acquire(timeout=seconds)
    return lock.is_locked


@contextmanager
def lock_everything(folder: Path) -> Iterator[None]:
    """Nothing else runs on the campaign."""
    with ExitStack() as stack:
        for work in "serve", "run", "crawl", "plan", "tick", "observe", "refit":
            stack.enter_context(exclusive(folder, work))
        yield


def configure(campaign: Campaign, changes: dict[str, object]) -> Settings:
    """Change settings in the campaign's file, and return them all.

    `changes` maps names such as `pace.steps_per_day` to values; None returns one to its default.
    Raises InputError, and changes nothing, for an unknown name, a bad value or another connector.
    """
    if changes.get("connector", campaign.settings.connector) != campaign.settings.connector:
        raise InputError("The connector cannot be changed.", remedies.NEW_CAMPAIGN)
    with exclusive(campaign.folder, "config", wait=30):
        settings_file.change(campaign.folder / settings_file.FILE, changes)
    if "account" in changes:
        with campaign.database.write() as tx:
            own_account.follow_setting(tx, campaign.settings.account, campaign.now(tx))
    return campaign.settings
