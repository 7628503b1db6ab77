"""How long work tells its caller where it stands."""

from collections.abc import Callable

Progress = Callable[[str, float, float], None]
"""Called with what is being done, how much of it is done, and the total."""


def silent(label: str, done: float, total: float) -> None:
    """Report nothing."""


class StoppedError(Exception):
    """Background work was asked to end."""
