"""Long work that the operator asked for, on a thread, so that it shows progress and can stop."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from followback.errors import FollowbackError
from followback.progress import StoppedError


@dataclass(frozen=True)
class TaskResult:
    """What to tell the operator at the end. With no `lines`, the view itself shows the result."""

    lines: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    download: Path | None = None
    failed: bool = False


class ProgressState:
    """A `Progress` that keeps its last report, and ends the work at the next one once cancelled."""

    def __init__(self) -> None:
        self.label = ""
        self.share: float | None = None
        self.cancelled = False

    def __call__(self, label: str, done: float, total: float) -> None:
        if self.cancelled:
            raise StoppedError
        self.label, self.share = label, min(done / total, 1) if total else None


class Task:
    """`outcome` is None while it runs. `link` is an address that it waits for the operator to open.

    Work that waits, and so reports no progress, sets `interrupt` to something that ends the wait.
    With `holds_plans`, no plan is made meanwhile, since the work is changing what plans rest on.
    """

    def __init__(
        self, title: str, work: Callable[["Task"], TaskResult], *, holds_plans: bool = False
    ) -> None:
        self.title, self.holds_plans, self.progress = title, holds_plans, ProgressState()
        self.link: str | None = None
        self.interrupt: Callable[[], None] | None = None
        self.outcome: TaskResult | None = None
        self._shown_at: str | None = None
        self._work = work
        self._thread: threading.Thread | None = None

    def start(self, then: Callable[[], None]) -> None:
        self._thread = threading.Thread(target=self._run, args=(then,), daemon=True)
        self._thread.start()

    def cancel(self) -> None:
        self.progress.cancelled = True
        if self.interrupt:
            self.interrupt()

    def is_news_at(self, path: str) -> bool:
        """A plain result stays on the view that first showed it, and follows to no other."""
        outcome = self.outcome
        if outcome is None or outcome.failed or outcome.download:
            return True
        self._shown_at = self._shown_at or path
        return self._shown_at == path

    def join(self, seconds: float) -> None:
        if self._thread:
            self._thread.join(seconds)

    def _run(self, then: Callable[[], None]) -> None:
        try:
            outcome = self._work(self)
        except StoppedError:
            outcome = TaskResult((f"{self.title} was cancelled.",))
        except FollowbackError as error:
            outcome = TaskResult((str(error),), failed=True)
        except Exception as error:  # or the page would show it running for ever
            logging.getLogger("followback").debug("%s failed.", self.title, exc_info=True)
            outcome = TaskResult((f"{self.title} failed: {error!r}",), failed=True)
        then()
        self.outcome = outcome
