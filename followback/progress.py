"""How long work tells its caller where it stands."""

import threading
from collections.abc import Callable

Progress = Callable[[str, float, float], None]
"""Called with what is being done, how much of it is done, and the total."""


def silent(label: str, done: float, total: float) -> None:
    """Report nothing."""


class StoppedError(Exception):
    """Background work was asked to end."""


def until(stopping: threading.Event) -> Progress:
    """Ends the work at its next report once `stopping` is set."""

    def check(label: str, done: float, total: float) -> None:
        if stopping.is_set():
            raise StoppedError

    return check
