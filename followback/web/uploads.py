"""Uploaded files, kept in a scratch folder until their preview is accepted."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import AsyncIterator, Mapping
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any, get_args

from followback import campaign as campaigns
from followback.campaign.folder import SCRATCH, Campaign
from followback.campaign.graph.imports import Imported
from followback.errors import InputError
from followback.formats import sources
from followback.formats.ambiguity import UnclearError
from followback.formats.contents import ReadOptions
from followback.formats.tables import cells
from followback.formats.tables.columns import Kind
from followback.progress import Progress
from followback.text import printable
from followback.web.wording import for_page

_LONGEST_NAME = 200
_SPARE_BYTES = 2**28


class Upload:
    """After `read`, one of `preview`, `question` and `fault` is set."""

    def __init__(self, campaign: Campaign, key: str) -> None:
        self.key, self.options = key, ReadOptions()
        self.preview: Imported | None = None
        self.question: UnclearError | None = None
        self.fault: str | None = None
        self._campaign = campaign
        # Only its owner can open this folder, and `forget` and `purge` clear it.
        self._folder = Path(tempfile.mkdtemp(dir=campaign.folder, prefix=SCRATCH))

    @property
    def files(self) -> list[Path]:
        return sorted(self._folder.glob("*"))

    @property
    def is_read(self) -> bool:
        return bool(self.preview or self.question or self.fault)

    @property
    def warnings(self) -> list[str]:
        return [self.shorten(each) for each in self.preview.warnings] if self.preview else []

    def shorten(self, message: str) -> str:
        """A reader's message in the page's words, without the scratch folder's path."""
        text = for_page(message).replace(f"{self._folder}{os.sep}", "")
        return text.replace(str(self._folder), "Archive")

    async def receive(self, name: str, modified: str, chunks: AsyncIterator[bytes]) -> None:
        """Save a file. `modified` is its time in milliseconds, which may date a follower list.

        Raises InputError for a bad name, and a file too large for the reader or the disk.
        """
        name = printable(PurePosixPath(name.replace("\\", "/")).name).strip()
        if not name.strip(".") or len(name.encode()) > _LONGEST_NAME:
            raise InputError(f"A file cannot be called {name[:60]!r}. Rename it.")
        path, size, start = self._folder / name, 0, b""
        room = shutil.disk_usage(self._folder).free - _SPARE_BYTES
        if path.exists():
            raise InputError(f"Two files are called {name}. Rename one, or add them one by one.")
        try:
            with path.open("wb") as file:
                async for chunk in chunks:
                    size, start = size + len(chunk), (start + chunk[:2])[:2]
                    # An archive is mostly pictures, which the reader never unpacks.
                    if size > sources.MAX_BYTES and start != b"PK":
                        raise InputError(f"{name} is larger than 1 GiB. Split it.")
                    if size > room:
                        raise InputError(f"The disk has no room for {name}. Free some space.")
                    file.write(chunk)
        except BaseException:
            path.unlink(missing_ok=True)
            raise
        with contextlib.suppress(ValueError, OverflowError, OSError):
            os.utime(path, (int(modified) / 1000,) * 2)

    def answer(self, form: Mapping[str, str]) -> None:
        """Take the operator's corrections: a choice, the columns' roles, or what the files are."""
        options = self.options
        if "choice" in form:
            choices = dict(enumerate(self.question.choices if self.question else ()))
            if not form["choice"].isdecimal() or int(form["choice"]) not in choices:
                raise InputError("That question is no longer open. Reload the page.")
            options = options.answered(choices[int(form["choice"])])
        elif "column-0" in form:
            options = replace(options, columns=_roles(form, options.columns))
        elif "kind" in form:
            options = replace(options, **_corrections(form))
        elif "afresh" in form:
            options = ReadOptions()
        self.options, self.preview, self.question, self.fault = options, None, None, None

    def read(self, progress: Progress) -> None:
        try:
            self.preview = campaigns.import_files(
                self._campaign, *self.files, options=self.options, preview=True, progress=progress
            )
        except UnclearError as error:
            self.question = error
        except InputError as error:
            self.fault = str(error)

    def store(self, progress: Progress) -> Imported:
        return campaigns.import_files(
            self._campaign, *self.files, options=self.options, progress=progress
        )

    def discard(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)


def _roles(form: Mapping[str, str], earlier: Mapping[str, str]) -> dict[str, str]:
    """A role that a column had, and that none has now, is left unused."""
    places = [key.removeprefix("column-") for key in form if key.startswith("column-")]
    chosen: dict[str, str] = {}
    for place in places:
        role, column = form.get(f"role-{place}"), form[f"column-{place}"]
        if role in chosen:
            raise InputError(f"{chosen[role]} and {column} have the same role. Give it to one.")
        if role:
            chosen[role] = column
    dropped = {form.get(f"was-{place}", "") for place in places} - {""}
    return {**earlier, **dict.fromkeys(dropped, ""), **chosen}


def _corrections(form: Mapping[str, str]) -> dict[str, Any]:
    kind, direction = form["kind"] or None, form.get("direction") or None
    if kind not in (None, *get_args(Kind)) or direction not in (None, "forward", "reverse", "both"):
        raise InputError(f"Files cannot be read as {kind}, {direction}. Choose from the lists.")
    with cells.located("The list's date"):
        as_of = cells.time(form.get("as_of", ""))
    owner, complete = form.get("of", "").strip() or None, "complete" in form
    return {"kind": kind, "direction": direction, "of": owner, "as_of": as_of, "complete": complete}
