"""Opening files, folders, zips and gzips within size limits, and decoding text."""

import codecs
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path, PurePath, PurePosixPath
from typing import IO

from followback import remedies
from followback.errors import InputError
from followback.formats import unsupported
from followback.messages import Message

MAX_BYTES = 2**30
MAX_EXPANSION = 200
MAX_NESTING = 3
MAX_MEMBERS = 1_000_000
_MIN_ALLOWED_BYTES = 2**24

_GRAPH_STEMS = ("accounts", "follows", "targets", "interactions", "my-followers")
_ARCHIVE_PART = re.compile(
    r"(follower|following|account|manifest|block|mute)(-part\d+)?\.js", re.IGNORECASE
)
POSTS = re.compile(r"(.*[/\\])?tweets?(-part\d+)?\.js", re.IGNORECASE)
_NOT_DATA = re.compile(
    r"(^|/)(\.|__MACOSX|~\$)|(^|/)(readme|licen[cs]e|thumbs\.db|desktop\.ini)", re.I
)
_DATE_IN_NAME = re.compile(r"(?<!\d)(20\d\d)([-_. ]?)(\d\d)\2(\d\d)(?!\d)")
_REST_OF_DAY = timedelta(days=1, seconds=-1)
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Source:
    name: str
    data: bytes
    modified: datetime

    @property
    def stem(self) -> str:
        return _stem(self.name)


def date_of(name: str, modified: datetime) -> datetime:
    """The file's time, moved into the day in its name if it has one: copying changes the time."""
    for found in _DATE_IN_NAME.finditer(PurePath(name).name):
        try:
            day = datetime(int(found[1]), int(found[3]), int(found[4]), tzinfo=UTC)
        except ValueError:
            continue
        return min(max(modified, day), day + _REST_OF_DAY)
    return modified


def sources(path: Path) -> Iterator[Source]:
    """Every file to read in a file, folder, zip or gzip."""
    try:
        if path.is_dir():
            names = [p.name for p in path.iterdir() if p.is_file()]
            names += [f"data/{p.name}" for p in path.glob("data/*.js")]
            if not (chosen := _names_to_read(names)):
                raise InputError(f"{path} has no files to read. Put follows.csv in it.")
            for name in chosen:
                yield from sources(path / name)
        elif path.is_file():
            modified = datetime.fromtimestamp(path.stat().st_mtime, UTC)
            with path.open("rb") as file:
                yield from _unpack(file, Source(str(path), b"", modified), path.stat().st_size, 0)
        else:
            with path.open("rb") as pipe:
                data = _read(pipe, str(path), MAX_BYTES)
            origin = Source(str(path), b"", datetime.now(UTC))
            yield from _unpack(io.BytesIO(data), origin, len(data), 0)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            f"{path} cannot be unpacked ({error}). Save or download it again."
        ) from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror or error}. Check the path."
        ) from None


def _unpack(file: IO[bytes], origin: Source, packed: int, depth: int) -> Iterator[Source]:
    """`packed` is the size of the outermost file, so that nesting cannot multiply the limit."""
    name, start = origin.name, file.read(4)
    file.seek(0)
    allowed = min(MAX_BYTES, max(_MIN_ALLOWED_BYTES, MAX_EXPANSION * packed))
    is_zip, is_gzip = start in (b"PK\x03\x04", b"PK\x05\x06"), start.startswith(b"\x1f\x8b")
    if (is_zip or is_gzip) and depth >= MAX_NESTING:
        raise InputError(f"{name} is packed more than {MAX_NESTING} deep. Unpack it first.")
    if is_gzip:
        data = _read(gzip.GzipFile(fileobj=file), name, allowed)
        yield from _unpack(io.BytesIO(data), origin, packed, depth + 1)
        return
    if is_zip:
        archive = zipfile.ZipFile(file)
        if len(archive.filelist) > MAX_MEMBERS:
            raise InputError(f"{name} holds over {MAX_MEMBERS:,} files. Unpack the ones to read.")
        names = [each for each in archive.namelist() if not each.endswith("/")]
        unsupported.refuse_package(name, names)
        workbook = "xl/workbook.xml" in names
        chosen = names if workbook else _names_to_read(names)
        if not chosen:
            raise InputError(f"{name} has no files to read. Check that it is the right one.")
        sizes = {each: archive.getinfo(each).file_size for each in chosen}
        if sum(sizes.values()) > allowed:  # an archive's lists are of use without its posts
            chosen = [each for each in chosen if not POSTS.fullmatch(each)]
        if sum(sizes[each] for each in chosen) > allowed:
            raise _too_large(name, allowed)
        if not workbook:
            for member in chosen:
                data = _read(archive.open(member), name, allowed)
                inner = replace(origin, name=f"{name}/{member}")
                yield from _unpack(io.BytesIO(data), inner, packed // len(chosen), depth + 1)
            return
        file.seek(0)
    if depth == 0 and packed > MAX_BYTES:
        raise _too_large(name, MAX_BYTES)
    yield replace(origin, data=file.read())


def _names_to_read(names: list[str]) -> list[str]:
    """Of an X archive or a graph folder, only its known parts; else everything."""
    names = sorted(name for name in names if not _NOT_DATA.search(name))
    if parts := [name for name in names if _ARCHIVE_PART.fullmatch(PurePosixPath(name).name)]:
        return parts + [name for name in names if POSTS.fullmatch(name)]
    if any(_stem(name) == "follows" for name in names):
        # An export holds each table in two formats, of which one is enough.
        non_parquet = {_stem(name) for name in names if not name.endswith(".parquet")}
        distinct = [n for n in names if not n.endswith(".parquet") or _stem(n) not in non_parquet]
        return [name for stem in _GRAPH_STEMS for name in distinct if _stem(name) == stem]
    return names


def _stem(name: str) -> str:
    return PurePosixPath(name.replace("\\", "/")).name.split(".")[0].lower()


def _read(file: IO[bytes] | gzip.GzipFile, name: str, allowed: int) -> bytes:
    chunks, size = [], 0
    while chunk := file.read(2**22):
        chunks.append(chunk)
        size += len(chunk)
        if size > allowed:
            raise _too_large(name, allowed)
    return b"".join(chunks)


def _too_large(name: str, allowed: int) -> InputError:
    return InputError(
        f"{name} holds more than {allowed / 2**20:,.0f} MiB. The limits are 1 GiB a file and "
        f"{MAX_EXPANSION} times its packed size. Unpack or split it."
    )


def malformed(name: str, form: str, error: object, verb: str = "Export") -> InputError:
    cause = "it nests too deeply" if isinstance(error, RecursionError) else str(error)[:200]
    return InputError(f"{name} is not sound {form} ({cause}). {verb} it again.")


def as_utf8(source: Source, encoding: str | None) -> tuple[bytes, str | None]:
    """The text without its byte-order mark, and a warning if the encoding had to be guessed."""
    data, head, warning = source.data, source.data[:4000], None
    encoding = encoding or next(
        (name for mark, name in _BYTE_ORDER_MARKS if head.startswith(mark)), None
    )
    if not encoding and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        if encoding:
            data = data.decode(encoding).encode()
        elif not data.isascii():
            data.decode()
    except LookupError:
        raise InputError(f"There is no encoding {encoding!r}. Try utf-8 or cp1252.") from None
    except UnicodeError:
        if encoding:
            raise InputError(f"{source.name} is not {encoding} text. Save it as UTF-8.") from None
        # Ids and handles are ASCII, so a wrong guess can only garble names and bios.
        data = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace").encode()
        warning = Message(
            source.name, "is not UTF-8 and was read as cp1252.", remedies.GIVE_ENCODING
        )
    if b"\0" in data[:4000] or head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source.name} is not a kind of file that can be read. Save it as CSV.")
    while data.startswith(codecs.BOM_UTF8):
        data = data[3:]
    return data.rstrip(b"\x1a\0"), warning
