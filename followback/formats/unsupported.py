"""Signatures of file types that cannot be read, each with its name and a remedy."""

import re
from collections.abc import Collection, Iterable

from followback.errors import InputError

_AS_CSV = "Save its table as CSV."
_UNPACK = "Unpack it first; only zip and gzip are read."
_BINARY = (
    (rb"%PDF-", "a PDF", "Copy the handles into a text file."),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP", "a picture", "Type the handles into a file."),
    (rb"\xd0\xcf\x11\xe0", "an old Excel or Word file", "Save it as xlsx or CSV."),
    (rb"SQLite format 3\0|.{8}DUCK.\0", "a database", _AS_CSV),
    (rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]", "R's own data", "Save it with write.csv."),
    (rb"\x80[\x02-\x05]", "a Python pickle", _AS_CSV),
    (rb"\x93NUMPY|MATLAB \d\.\d|\x89HDF", "a NumPy, MATLAB or HDF5 array", _AS_CSV),
    (rb"ARROW1\0|FEA1\0", "an Arrow table", "Save it as Parquet or CSV."),
    (rb"<stata_dta>|\$FL[23]@", "a Stata or SPSS table", _AS_CSV),
    (rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar", "packed", _UNPACK),
)
_TEXT = (
    (rb"version https://git-lfs", "a Git LFS pointer", "Download the file that it stands for."),
    (rb'(```\w*|//[^\n]*)\s+(\[\s*)?\{\s*"', "JSON under a comment", "Remove what is not JSON."),
    (rb"\{\\rtf", "rich text", "Save it as plain text."),
    (
        rb"(strict\s+)?(di)?graph\b[^\n{\[]{0,80}\s*\{",
        "a Graphviz drawing",
        "Export it as GraphML.",
    ),
    (rb"(?i:dl[\s,]+n\s*=)", "in UCINET's DL format", "Export it as GraphML or Pajek."),
    (rb"(?i:create table|insert into|drop table|-- \w+ (database )?dump) ?", "SQL", _AS_CSV),
    (rb"(---\s+|#[^\n]*\n\s*)*- \w+:\s[^\n]*\s+\w+:\s", "YAML", "Save it as JSON or CSV."),
)
_PACKAGES = (
    ("word/document.xml", "a Word document", "Save it as plain text."),
    ("META-INF/manifest.xml", "an OpenDocument file", "Save it as xlsx or CSV."),
    ("xl/workbook.bin", "a binary Excel workbook", "Save it as xlsx or CSV."),
    ("Index/Document.iwa", "a Numbers or Pages file", "Export it as xlsx or CSV."),
)


def refuse_binary(name: str, data: bytes) -> None:
    _refuse(name, (each for each in _BINARY if re.match(each[0], data[:300], re.DOTALL)))


def refuse_text(name: str, data: bytes) -> None:
    _refuse(name, (each for each in _TEXT if re.match(each[0], data[:2000].lstrip())))


def refuse_package(name: str, members: Collection[str]) -> None:
    _refuse(name, (each for each in _PACKAGES if each[0] in members))


def _refuse(name: str, matches: Iterable[tuple[object, str, str]]) -> None:
    for _, seems, remedy in matches:
        raise InputError(
            f"{name} seems to be {seems}, which is not a kind of file that can be read. {remedy}"
        )
