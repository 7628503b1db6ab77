"""Formatting text, lists and counts for display."""

import re
from collections.abc import Callable, Sequence
from typing import Any

MOST_LISTED = 3
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: object) -> str:
    """On one line, without control characters or changes of writing direction."""
    return _CONTROLS.sub(" ", str(text))


def listed(labels: Sequence[str], count: int | None = None) -> str:
    """Such as `a, b and c`. `count` is how many there are, if not all are given."""
    count = count or len(labels)
    if count > MOST_LISTED:
        return f"{', '.join(labels[: MOST_LISTED - 1])} and {count - MOST_LISTED + 1:,} more"
    return " and ".join(filter(None, [", ".join(labels[:-1]), *labels[-1:]]))


def abridged(items: Sequence[Any], most: int = 5, show: Callable[[Any], str] = str) -> str:
    """Such as `a, b and 4 more`."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(show, items[:most])) + more


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
