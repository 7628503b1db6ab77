"""Printing. Every string passes through `printable` and is never read as markup."""

import dataclasses
import json
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import click

from followback.progress import Progress
from followback.text import printable

_LOG_SECONDS = 10


def say(*lines: object, err: bool = False) -> None:
    for line in lines:
        click.echo(printable(line), err=err)


def warn(warnings: Iterable[str]) -> None:
    say(*(f"Warning: {each}" for each in warnings), err=True)


def print_json(value: object) -> None:
    click.echo(json.dumps(value, default=_plain, indent=2))


def _plain(value: object) -> object:
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat(timespec="seconds").replace("+00:00", "Z")
    return value.isoformat() if isinstance(value, date) else str(value)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A heading that starts with > is of numbers, and is set to the right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for heading in headings:
        side = heading.startswith(">")
        grid.add_column(heading.lstrip(">"), justify="right" if side else "left", overflow="fold")
    for row in rows:
        grid.add_row(*(Text(printable("" if cell is None else cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 160).print(grid, new_line_start=True, end="\n")
    click.echo()


def when(moment: datetime, zone: str) -> str:
    return f"{moment.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M %Z}"


@contextmanager
def progress() -> Iterator[Progress]:
    """A bar on a terminal. Elsewhere, a line now and then, and one when a wait begins."""
    if not sys.stderr.isatty():
        last, waiting = time.monotonic(), False

        def log(label: str, done: float, total: float) -> None:
            nonlocal last, waiting
            began, waiting = label.endswith(" s") and not waiting, label.endswith(" s")
            if began or time.monotonic() - last > _LOG_SECONDS:
                say(f"{label} ({done / (total or 1):.0%})", err=True)
                last = time.monotonic()

        yield log
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TimeElapsedColumn(),
    )
    with bars.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("Working", total=None)
        yield lambda label, done, total: bar.update(
            task, description=label, completed=done, total=total
        )
