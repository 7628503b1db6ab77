"""Showing text and counts to people."""

import re
from collections.abc import Callable, Sequence
from typing import Any

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: object) -> str:
    """On one line, without the codes that steer a terminal or reverse the writing direction."""
    return _CONTROLS.sub(" ", str(text))


def abridged(items: Sequence[Any], most: int = 5, show: Callable[[Any], str] = str) -> str:
    """Such as `a, b and 4 more`."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(show, items[:most])) + more


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
