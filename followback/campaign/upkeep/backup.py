"""Saving a campaign whole, and bringing one back."""

import shutil
import tempfile
import zipfile
import zlib
from contextlib import ExitStack
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path

from followback.campaign import settings as settings_file
from followback.campaign.folder import (
    BACKUPS,
    DATABASE,
    WORLD_GRAPH,
    WORLD_LOG,
    Campaign,
    alone,
    exclusive,
)
from followback.disk import replacing
from followback.errors import InputError
from followback.storage import carry_over, schema
from followback.storage.database import Database, StorageError

_BESIDE = (settings_file.FILE, WORLD_GRAPH, WORLD_LOG)


def backup(campaign: Campaign, path: str | PathLike[str] | None = None) -> Path:
    """Write the database, the settings and any simulated world as one zip; return its path."""
    destination = Path(path) if path else campaign.folder / BACKUPS / f"backup-{_stamp()}.zip"
    if destination.resolve() in [(campaign.folder / n).resolve() for n in (DATABASE, *_BESIDE)]:
        raise InputError(f"{destination} is part of the campaign. Give the backup another name.")
    with (
        exclusive(campaign.folder, "tick", wait=3600),
        tempfile.TemporaryDirectory(dir=campaign.folder, prefix=".") as scratch,
        replacing(destination) as draft,
        zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        campaign.database.copy_to(Path(scratch, DATABASE))
        archive.write(Path(scratch, DATABASE), DATABASE)
        for name in _BESIDE:
            if (campaign.folder / name).exists():
                archive.write(campaign.folder / name, name)
    return destination


def restore(folder: str | PathLike[str], path: str | PathLike[str]) -> Campaign:
    """Make `folder` the campaign in a backup. What it held is moved into its backups folder.

    What was done on X cannot be undone, so a live campaign keeps its later steps, charges and
    prohibitions, and comes back paused.
    """
    folder, path = Path(folder), Path(path)
    if not path.is_file():
        raise InputError(f"{path} does not exist. Give a file that `backup` wrote.")
    with ExitStack() as stack:
        staged = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        _unpack(path, staged, folder)
        restored = Database(staged / DATABASE)
        schema.version_of(restored.path)
        live = Campaign(staged).settings.connector != "simulated"
        folder.mkdir(parents=True, exist_ok=True)
        stack.enter_context(alone(folder))
        database = Database(folder / DATABASE)
        if live:
            _keep_what_happened(database, restored)
        with database.locked():
            aside = folder / BACKUPS / f"before-restore-{_stamp()}"
            names = (*_BESIDE, f"{DATABASE}.wal", DATABASE)
            for name in (name for name in names if (folder / name).exists()):
                aside.mkdir(parents=True, exist_ok=True)
                shutil.copy2(folder / name, aside / name)
            for name in names:
                if (staged / name).exists():
                    with replacing(folder / name) as draft:
                        shutil.copyfile(staged / name, draft)
                else:
                    (folder / name).unlink(missing_ok=True)
    return Campaign(folder)


def _unpack(path: Path, staged: Path, folder: Path) -> None:
    with path.open("rb") as file:
        is_database = file.read(12)[8:] == b"DUCK"
    if is_database:  # the copy that a migration makes: it goes with the folder's own files
        shutil.copyfile(path, staged / DATABASE)
        for name in (name for name in _BESIDE if (folder / name).exists()):
            shutil.copyfile(folder / name, staged / name)
        return
    try:
        with zipfile.ZipFile(path) as archive:
            extras = set(archive.namelist()) & {WORLD_GRAPH, WORLD_LOG}
            archive.extractall(staged, [DATABASE, settings_file.FILE, *extras])
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError):
        raise InputError(
            f"{path} is not a sound backup. Give a file that `backup` wrote."
        ) from None


def _keep_what_happened(current: Database, restored: Database) -> None:
    reason = "it was restored from a backup"
    try:
        schema.version_of(current.path)
        schema.migrate(current, current.path.parent / BACKUPS)
        with current.read() as old, restored.write() as new:
            carry_over.carry_over(old, new, datetime.now(UTC))
    except StorageError:
        reason += "; import your archive first, so that later steps are not repeated"
    with restored.write() as tx:
        carry_over.drop_proposals(tx)
        tx.set_state(paused=reason)


def _stamp() -> str:
    return f"{datetime.now(UTC):%Y%m%d-%H%M%S-%f}"[:-3]
