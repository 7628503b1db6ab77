"""Undoing a checkpoint that was cut short.

DuckDB rewrites its live metadata blocks in place, so a kill or a full disk in the middle of that
write leaves a block that fails its checksum. The blocks are saved before a writer starts. Putting
the torn one back gives the last checkpoint, and the write-ahead log replays what came after.

Call nothing here while this process has the file attached. Opening it a second time drops DuckDB's
lock on Linux, and is refused on Windows.
"""

import struct
import zlib
from collections.abc import Iterable
from pathlib import Path

import duckdb
import numpy as np

_TESTED_SERIES = ("2.0.",)
"""The layout is DuckDB's private matter. Add a series once test_torn_writes.py passes with it."""
_HEADERS = 3 * 4096
"""The blocks follow the file's headers, which a checkpoint changes as its last act."""
_PREFIX, _OFFSET = struct.Struct("<II"), struct.Struct("<Q")


def knows_layout() -> bool:
    return duckdb.__version__.startswith(_TESTED_SERIES)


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
    """Put back the blocks that are torn, unless a checkpoint has ended since they were saved."""
    if not knows_layout() or not _beside(database).exists():
        return
    saved = _beside(database).read_bytes()
    body = saved[_PREFIX.size :]
    if database.exists() and len(body) >= _HEADERS:
        checksum, block_size = _PREFIX.unpack_from(saved)
        if zlib.crc32(body) == checksum:
            _put_back(database, body, block_size)
    _beside(database).unlink()


def _put_back(database: Path, body: bytes, block_size: int) -> None:
    """Copies of one campaign can have equal headers and other blocks, so a sound block stays."""
    with database.open("rb+") as file:
        if file.read(_HEADERS) != body[:_HEADERS]:
            return
        for at in range(_HEADERS, len(body), _OFFSET.size + block_size):
            [offset] = _OFFSET.unpack_from(body, at)
            old = body[at + _OFFSET.size :][:block_size]
            file.seek(offset)
            found = file.read(block_size)
            # The saved block's checksum shows that the layout is the one assumed here.
            if len(found) == block_size and _is_sound(old) and not _is_sound(found):
                file.seek(offset)
                file.write(old)


def _is_sound(block: bytes) -> bool:
    """A block's first word is DuckDB's checksum of the other words."""
    words = np.frombuffer(block, "<u8")
    mixed = words[1:] * np.uint64(0xBF58476D1CE4E5B9)
    return int(words[0]) == 5381 ^ int(np.bitwise_xor.reduce(mixed))


def _beside(database: Path) -> Path:
    return database.with_name(f"{database.name}.undo")
