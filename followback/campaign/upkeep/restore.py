"""Bringing a backup back, without forgetting what has happened since."""

import contextlib
import shutil
import tempfile
import zipfile
import zlib
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path

from followback import remedies
from followback.campaign import evidence
from followback.campaign import settings as settings_file
from followback.campaign.folder import (
    BACKUPS,
    BESIDE,
    DATABASE,
    OUTLOOK,
    SCRATCH,
    Campaign,
    lock_everything,
)
from followback.campaign.settings import Settings
from followback.campaign.upkeep.backup import stamp
from followback.campaign.upkeep.erase import erase_from_files
from followback.campaign.upkeep.limits import stricter
from followback.disk import replacing
from followback.errors import InputError
from followback.storage import carry_over, lineage, proposals, schema, sittings
from followback.storage.database import Database
from followback.storage.engine import StorageError
from followback.storage.forgotten import Forgotten


def restore(folder: str | PathLike[str], path: str | PathLike[str]) -> Campaign:
    """Make `folder` the campaign in the backup at `path`, and return it.

    What the folder held is copied into its backups folder. Forgotten accounts stay forgotten.
    What was done on X cannot be undone, so a live campaign keeps its later steps, answers,
    charges, skips and prohibitions and its stricter limits, and comes back paused. Raises
    InputError for a file that is no backup, or is another campaign's while `folder` holds one, and
    FollowbackError while other work is running.
    """
    folder, path = Path(folder), Path(path)
    if not path.is_file():
        raise InputError(f"{path} does not exist. Give a file that `backup` wrote.")
    # In the campaign's folder, `purge` finds what a killed restore leaves behind.
    with tempfile.TemporaryDirectory("", SCRATCH, folder if folder.is_dir() else None) as scratch:
        staged = Path(scratch)
        _unpack(path, staged, folder)
        schema.migrate(Database(staged / DATABASE), backups=None)
        restored = Campaign(staged)
        live = restored.settings.connector != "simulated"
        folder.mkdir(parents=True, exist_ok=True)
        with lock_everything(folder):
            current = Database(folder / DATABASE)
            was_read, settings = _carry_over(current, restored, path), _settings_in(folder)
            if settings and not was_read and (settings.connector != "simulated") != live:
                raise _foreign(path, folder)
            if live:
                if settings and settings.connector != "simulated":
                    own = {"account": settings.account} if was_read and settings.account else {}
                    changes = stricter(settings, restored.settings) | own
                    settings_file.change(staged / settings_file.FILE, changes)
                _pause(restored, was_read)
            with restored.database.read() as tx:
                barred = Forgotten(tx)
            if barred:
                erase_from_files(staged, barred.names)
                restored.database.compact()
            with current.locked():
                _replace_files(folder, staged)
    return Campaign(folder)


def _unpack(path: Path, staged: Path, folder: Path) -> None:
    with path.open("rb") as file:
        is_database = file.read(12)[8:] == b"DUCK"
    if is_database:  # the copy that a migration makes: it goes with the folder's own files
        shutil.copyfile(path, staged / DATABASE)
        for name in (name for name in BESIDE if (folder / name).exists()):
            shutil.copyfile(folder / name, staged / name)
        return
    try:
        with zipfile.ZipFile(path) as archive:
            present = set(archive.namelist()).intersection(BESIDE)
            archive.extractall(staged, {DATABASE, settings_file.FILE, *present})
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError):
        raise InputError(
            f"{path} is not a sound backup. Give a file that `backup` wrote."
        ) from None


def _carry_over(current: Database, restored: Campaign, path: Path) -> bool:
    """False if the database that is being replaced is missing or cannot be read."""
    if not current.path.exists():
        return False
    try:
        schema.migrate(current, current.path.parent / BACKUPS)
        with current.read() as old, restored.database.write() as new:
            if not lineage.is_same_campaign(old, new):
                raise _foreign(path, current.path.parent)
            lineage.copy_identity(old, new)
            carry_over.copy_forgotten(old, new)
            if not restored.simulated:
                now = datetime.now(UTC)
                carry_over.copy_record(old, new, now)
                evidence.update(new, max(now, old.state.observed_at or now))
    except StorageError:
        return False
    return True


def _settings_in(folder: Path) -> Settings | None:
    with contextlib.suppress(InputError):  # damaged settings may be why it is being restored
        return settings_file.load(folder / settings_file.FILE)
    return None


def _foreign(path: Path, folder: Path) -> InputError:
    fact = f"{path} is a backup of another campaign than the one in {folder.absolute()}."
    return InputError(fact, remedies.RESTORE_ELSEWHERE)


def _pause(restored: Campaign, was_read: bool) -> None:
    reason = "it was restored from a backup"
    if not was_read:
        reason += "; import your archive first, so that later steps are not repeated"
    with restored.database.write() as tx:
        proposals.remove_all(tx)
        sittings.excuse(tx)
        tx.set_state(paused=reason)


def _replace_files(folder: Path, staged: Path) -> None:
    (folder / OUTLOOK).unlink(missing_ok=True)
    aside = folder / BACKUPS / f"before-restore-{stamp()}"
    names = (*BESIDE, f"{DATABASE}.wal", DATABASE)
    for name in (name for name in names if (folder / name).exists()):
        aside.mkdir(parents=True, exist_ok=True)
        shutil.copy2(folder / name, aside / name)
    for name in names:
        if (staged / name).exists():
            with replacing(folder / name) as draft:
                shutil.copyfile(staged / name, draft)
        else:
            (folder / name).unlink(missing_ok=True)
