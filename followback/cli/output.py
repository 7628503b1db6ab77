"""Printing. Every string passes through `printable` and is never read as markup."""

import dataclasses
import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime
from typing import Any
from zoneinfo import ZoneInfo

import click

from followback.messages import code_of
from followback.progress import Progress
from followback.text import printable

MOST_TARGETS = 20
_LOG_SECONDS = 10


def say(*lines: object, err: bool = False) -> None:
    for line in lines:
        click.echo(printable(line), err=err)


def ask(question: str) -> str:
    """An optional answer. It is empty at the input's end, since Windows calls NUL a terminal."""
    click.echo(f"{question}: ", nl=False)
    return sys.stdin.readline().strip()


def warn(warnings: Iterable[str]) -> None:
    say(*(f"Warning: {each}" for each in warnings), err=True)


def print_json(value: object) -> None:
    click.echo(json.dumps(value, default=_jsonable, indent=2))


def show(result: object, as_json: bool, as_text: Callable[[Any], None] = say) -> None:
    if as_json:
        print_json(result)
    else:
        as_text(result)


def _jsonable(value: object) -> object:
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat(timespec="seconds").replace("+00:00", "Z")
    return value.isoformat() if isinstance(value, date) else str(value)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]], most: int = 0) -> None:
    """A heading that starts with > is right-aligned. Rows past the `most` are only counted."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for heading in headings:
        right = heading.startswith(">")
        grid.add_column(heading.lstrip(">"), justify="right" if right else "left", overflow="fold")
    shown = list(rows)
    if most and len(shown) > most:
        shown[most:] = [(f"and {len(shown) - most} more",)]
    for row in shown:
        grid.add_row(*(Text(printable("" if cell is None else cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 160).print(grid, new_line_start=True, end="\n")
    click.echo()


def when(moment: datetime, zone: str) -> str:
    return f"{moment.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M %Z}"


@contextmanager
def progress() -> Iterator[Progress]:
    """A bar on a terminal. Elsewhere, a line every 10 seconds and when a wait for X begins."""
    if not sys.stderr.isatty():
        last, waiting = time.monotonic(), False

        def log(label: str, done: float, total: float) -> None:
            nonlocal last, waiting
            was_waiting, waiting = waiting, code_of(label) == "waiting"
            if (waiting and not was_waiting) or time.monotonic() - last > _LOG_SECONDS:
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
