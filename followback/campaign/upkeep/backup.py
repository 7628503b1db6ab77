"""Saving a campaign as one zip."""

import tempfile
import zipfile
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path

from followback.campaign.folder import BACKUPS, BESIDE, DATABASE, SCRATCH, Campaign, exclusive
from followback.disk import replacing
from followback.errors import InputError


def backup(campaign: Campaign, path: str | PathLike[str] | None = None) -> Path:
    """Write the database, the settings and any simulated world as one zip; return its path.

    Without a `path` it goes into the campaign's backups folder. Raises InputError if the path
    cannot be written or is one of the campaign's own files.
    """
    destination = Path(path) if path else campaign.folder / BACKUPS / f"backup-{stamp()}.zip"
    if destination.resolve() in [(campaign.folder / n).resolve() for n in (DATABASE, *BESIDE)]:
        raise InputError(f"{destination} is part of the campaign. Give the backup another name.")
    with (
        exclusive(campaign.folder, "tick", wait=3600),
        tempfile.TemporaryDirectory(dir=campaign.folder, prefix=SCRATCH) as scratch,
        replacing(destination) as draft,
        zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        campaign.database.copy_to(Path(scratch, DATABASE))
        archive.write(Path(scratch, DATABASE), DATABASE)
        for name in BESIDE:
            if (campaign.folder / name).exists():
                archive.write(campaign.folder / name, name)
    return destination


def stamp() -> str:
    return f"{datetime.now(UTC):%Y%m%d-%H%M%S-%f}"[:-3]
