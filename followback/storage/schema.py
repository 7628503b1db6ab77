"""Bringing a database to today's schema. A released migration is never edited: add the next."""

from importlib.resources import files
from pathlib import Path

import duckdb

from followback.storage.database import Database
from followback.storage.engine import StorageError, attached, copy
from followback.storage.query_cache import QueryCache
from followback.storage.transaction import Transaction, atomic

MIGRATIONS = tuple(
    script.read_text(encoding="utf-8")
    for script in sorted(files(__package__).joinpath("migrations").iterdir(), key=str)
)


def _version_of(path: Path) -> int:
    """Refuses, without touching it, a file that is not ours or is from a newer release."""
    with attached(path, read_only=True) as connection:
        try:
            version = int(Transaction(connection).value("SELECT schema_version FROM campaign"))
        except (duckdb.CatalogException, duckdb.BinderException):
            raise StorageError(f"{path} is not a followback database. Restore a backup.") from None
    if version > len(MIGRATIONS):
        raise StorageError(
            f"{path} has schema version {version}, from a newer followback; this one reads up to "
            f"{len(MIGRATIONS)}. Upgrade followback. The file was not changed."
        )
    return version


def migrate(database: Database, backups: Path | None) -> None:
    """Create or upgrade the schema in one transaction, after saving a copy of an older one."""
    with database.locked():
        version = _version_of(database.path) if database.path.exists() else 0
        if version == len(MIGRATIONS):
            return
        if version and backups:
            copy(database.path, backups / f"before-schema-{len(MIGRATIONS)}.duckdb")
        with attached(database.path) as connection, atomic(connection, QueryCache()) as tx:
            for script in MIGRATIONS[version:]:
                tx.run(script)
            tx.run("UPDATE campaign SET schema_version = ?", len(MIGRATIONS))
        if version:  # a file gives back the space of what was dropped only when written afresh
            copy(database.path, database.path)
