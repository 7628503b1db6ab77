"""Writing a file so that a crash or a full disk leaves the old one whole."""

import os
import secrets
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from followback.errors import InputError


@contextmanager
def replacing(path: Path, mode: int = 0o666) -> Iterator[Path]:
    """Yield an empty draft beside `path`, which takes its place if the block ends well."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    if path.exists() and not path.is_file():
        yield path  # a pipe or a device cannot be replaced
        return
    path = path.resolve()
    draft = path.with_name(f".{secrets.token_hex(4)}.{path.name}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        os.close(os.open(draft, os.O_CREAT | os.O_EXCL, mode))
    except (PermissionError, FileExistsError, FileNotFoundError, NotADirectoryError) as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        _replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _replace(draft: Path, path: Path) -> None:
    """Windows refuses while another program has the file open, which is often for a moment."""
    for _ in range(20):
        try:
            draft.replace(path)
            return
        except PermissionError:
            if sys.platform != "win32":
                raise
            time.sleep(0.1)
    raise InputError(f"Cannot write {path}. Close the program that has it open, and try again.")


def write_text(path: Path, text: str, mode: int = 0o666) -> None:
    with replacing(path, mode) as draft:
        draft.write_text(text, encoding="utf-8", newline="")
