"""Undoing a checkpoint that was cut short.

DuckDB rewrites its live metadata blocks in place, so a kill or a full disk in the middle of that
write leaves a file that fails its checksum. The blocks are saved before a writer starts. Putting
them back gives the last checkpoint, and the write-ahead log then replays what was committed since.
"""

import struct
import zlib
from collections.abc import Iterable
from pathlib import Path

_HEADERS = 3 * 4096
"""The blocks follow the file's headers, which a checkpoint changes as its last act."""
_PREFIX, _OFFSET = struct.Struct("<II"), struct.Struct("<Q")


def save(database: Path, blocks: Iterable[int], block_size: int) -> None:
    with database.open("rb") as file:
        parts = [file.read(_HEADERS)]
        for block in blocks:
            offset = file.seek(_HEADERS + block * block_size)
            if len(content := file.read(block_size)) == block_size:
                parts += [_OFFSET.pack(offset), content]
    body = b"".join(parts)
    _beside(database).write_bytes(_PREFIX.pack(zlib.crc32(body), block_size) + body)


def roll_back(database: Path) -> None:
    """Put saved blocks back unless a checkpoint has ended since. No writer may have the file."""
    try:
        saved = _beside(database).read_bytes()
    except FileNotFoundError:
        return
    body = saved[_PREFIX.size :]
    if database.exists() and len(body) >= _HEADERS:
        checksum, block_size = _PREFIX.unpack_from(saved)
        if zlib.crc32(body) == checksum:
            _put_back(database, body, block_size)
    _beside(database).unlink()


def _put_back(database: Path, body: bytes, block_size: int) -> None:
    with database.open("rb+") as file:
        if file.read(_HEADERS) != body[:_HEADERS]:
            return
        for at in range(_HEADERS, len(body), _OFFSET.size + block_size):
            [offset] = _OFFSET.unpack_from(body, at)
            content = body[at + _OFFSET.size :][:block_size]
            file.seek(offset)
            if file.read(block_size) != content:
                file.seek(offset)
                file.write(content)


def _beside(database: Path) -> Path:
    return database.with_name(f"{database.name}.undo")
