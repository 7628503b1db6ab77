"""Writing plans, tables and graphs."""

import csv
import logging
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from followback.disk import replacing, write_text
from followback.formats.tables import cells
from followback.model.network.graph import Graph, whole_counts
from followback.model.planning.steps import Step
from followback.model.response.features import FIELDS

Columns = Mapping[str, str]
"""Each column's name and its DuckDB type."""

FORMATS = ("csv", "parquet", "graphml")
_ACCOUNTS = {
    "id": "VARCHAR",
    "username": "VARCHAR",
    **dict.fromkeys(FIELDS, "BIGINT"),
    "counts_estimated": "BOOLEAN",
    "list_complete": "BOOLEAN",
    "target_weight": "DOUBLE",
    "following_estimated": "BOOLEAN",
    "followers_estimated": "BOOLEAN",
}
_PLAN = {
    "step": "INTEGER",
    "account_id": "VARCHAR",
    "username": "VARCHAR",
    "simulated_chance": "DOUBLE",
    "why": "VARCHAR",
}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_plan(steps: Sequence[Step], path: str | PathLike[str]) -> None:
    """Write the `steps` that `explain` gives to `path` as CSV, a row a step.

    Raises FollowbackError if the file cannot be written.
    """
    names = {step.account_id: step.username or step.account_id for step in steps}
    rows = (
        (number, step.account_id, step.username, round(step.chance, 5), step.reason(names))
        for number, step in enumerate(steps, 1)
    )
    write_csv(Path(path), _PLAN, rows)


def write_graph(
    graph: Graph, folder: str | PathLike[str], *, formats: Iterable[str] = ("csv",)
) -> None:
    """Write `graph` into `folder`, which `read_graph` reads back the same.

    `formats` are any of csv, parquet and graphml. Raises FollowbackError if a file cannot be
    written.
    """
    folder, formats, ids = Path(folder), set(formats), _spelled_ids(graph)
    accounts = list(
        zip(
            ids,
            graph.usernames,
            *map(whole_counts, graph.counts.values()),
            graph.estimated.tolist(),
            graph.listed.tolist(),
            graph.weight.tolist(),
            graph.following_estimated.tolist(),
            graph.followers_estimated.tolist(),
            strict=True,
        )
    )
    write_table(folder / "accounts", _ACCOUNTS, accounts, formats)
    safe = [_cell(name) for name in ids]
    for name, spelled in ("csv", safe), ("parquet", ids):
        if name in formats:
            columns = {"follower_id": "VARCHAR", "followee_id": "VARCHAR"}
            writer = _write_rows if name == "csv" else write_parquet
            writer(folder / f"follows.{name}", columns, _follows(graph, spelled))
    rows = np.flatnonzero(graph.weight).tolist()
    handles = [graph.usernames[row] or "" for row in rows]
    names = [
        handle if _reads_as_handle(handle) else str(safe[row])
        for row, handle in zip(rows, handles, strict=True)
    ]
    if names:
        write_text(folder / "targets.txt", "".join(f"{name}\n" for name in names))
    if "graphml" in formats:
        _write_graphml(graph, accounts, folder / "graph.graphml")
    _warn_of_leftovers(folder, formats, has_targets=bool(names))


def _warn_of_leftovers(folder: Path, formats: set[str], *, has_targets: bool) -> None:
    """They are not deleted, since they may be the user's own."""
    unwritten = [] if has_targets else ["targets.txt"]
    for name in sorted(set(FORMATS) - formats):
        stems = ["graph"] if name == "graphml" else ["accounts", "follows"]
        unwritten += [f"{stem}.{name}" for stem in stems]
    if left := [name for name in unwritten if (folder / name).exists()]:
        logging.getLogger("followback").warning(
            "%s still holds an earlier %s, which may be read with this graph. Delete what is old.",
            folder,
            ", ".join(left),
        )


def _spelled_ids(graph: Graph) -> list[str]:
    """An account without an id goes by its handle, which needs its @ if it is like NA or 123."""
    return [
        f"@{name}" if name == handle and name.isalnum() and not _reads_as_handle(name) else name
        for name, handle in zip(graph.ids, graph.usernames, strict=True)
    ]


def _reads_as_handle(name: str) -> bool:
    return bool(re.fullmatch(r"\w*[^\W\d]\w*", name)) and not cells.is_missing(name)


def write_table(
    stem: Path, columns: Columns, rows: Sequence[Sequence[object]], formats: Iterable[str]
) -> None:
    for name, writer in ("csv", write_csv), ("parquet", write_parquet):
        if name in formats:
            writer(stem.with_suffix(f".{name}"), columns, rows)


def write_csv(path: Path, columns: Columns, rows: Iterable[Sequence[object]]) -> None:
    _write_rows(path, columns, ([_cell(value) for value in row] for row in rows))


def write_parquet(path: Path, columns: Columns, rows: Iterable[Sequence[object]]) -> None:
    import duckdb

    with tempfile.TemporaryDirectory() as scratch, replacing(path) as draft:
        staged = Path(scratch, "rows.csv")
        _write_rows(staged, columns, rows)
        dialect = {"header": True, "auto_detect": False, "quotechar": '"', "escapechar": '"'}
        with duckdb.connect() as engine:
            table = engine.read_csv(str(staged), columns=dict(columns), **dialect)  # type: ignore[arg-type]
            table.to_parquet(str(draft), overwrite=True)


def _write_rows(path: Path, columns: Columns, rows: Iterable[Sequence[object]]) -> None:
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(rows)


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return int(value)
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat(timespec="seconds").replace("+00:00", "Z")
    if isinstance(value, str) and re.match(r"\s*[=+\-@]|[\t\r]", value):
        return f"'{value}"  # or a spreadsheet would run it as a formula
    return value


def _follows(graph: Graph, names: Sequence[object]) -> Iterator[tuple[object, object]]:
    for row, name in enumerate(names):
        for friend in graph.friend_rows(row).tolist():
            yield name, names[friend]


def _write_graphml(graph: Graph, accounts: Sequence[Sequence[object]], path: Path) -> None:
    """Streamed: networkx's writer needs gigabytes for a graph of millions of follows."""
    types = {"VARCHAR": "string", "BIGINT": "long", "BOOLEAN": "boolean", "DOUBLE": "double"}
    keys = {"label": "VARCHAR"} | {name: kind for name, kind in _ACCOUNTS.items() if name != "id"}
    quoted = [quoteattr(_NOT_XML.sub("", str(account[0]))) for account in accounts]
    with replacing(path) as draft, draft.open("w", encoding="utf-8") as file:
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n')
        file.write('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
        for name, kind in keys.items():
            file.write(
                f'<key id="{name}" for="node" attr.name="{name}" attr.type="{types[kind]}"/>\n'
            )
        file.write('<graph edgedefault="directed">\n')
        for name, (account_id, *details) in zip(quoted, accounts, strict=True):
            data = (
                f'<data key="{key}">{_xml_text(value)}</data>'
                for key, value in zip(keys, [details[0] or account_id, *details], strict=True)
                if value is not None
            )
            file.write(f"<node id={name}>{''.join(data)}</node>\n")
        file.writelines(f"<edge source={a} target={b}/>\n" for a, b in _follows(graph, quoted))
        file.write("</graph>\n</graphml>\n")


def _xml_text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else escape(_NOT_XML.sub("", str(value)))
