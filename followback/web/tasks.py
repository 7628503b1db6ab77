"""Background tasks that the operator starts, with progress and cancelling."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from followback.campaign.plans.budgets import BudgetWorth
from followback.errors import FollowbackError
from followback.progress import StoppedError


@dataclass(frozen=True)
class TaskResult:
    """What to tell the operator at the end. With no `text`, the view itself shows the result."""

    text: str = ""
    warnings: tuple[str, ...] = ()
    download: Path | None = None
    budgets: tuple[BudgetWorth, ...] = ()
    failed: bool = False


@dataclass
class ProgressState:
    """A `Progress` that keeps its last report, and ends the work at the next one once cancelled."""

    label: str = ""
    share: float | None = None
    cancelled: bool = False

    def __call__(self, label: str, done: float, total: float) -> None:
        self.raise_if_cancelled()
        self.label, self.share = label, min(done / total, 1) if total else None

    def raise_if_cancelled(self) -> None:
        if self.cancelled:
            raise StoppedError


class Task:
    """`result` is None while it runs. `link` is an address that it waits for the operator to open.

    Work that waits, and so reports no progress, sets `interrupt` to something that ends the wait.
    """

    def __init__(self, title: str, work: Callable[["Task"], TaskResult]) -> None:
        self.title, self.progress = title, ProgressState()
        self.thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self.link: str | None = None
        self.interrupt: Callable[[], None] | None = None
        self.result: TaskResult | None = None
        self._shown_at: str | None = None

    def cancel(self) -> None:
        self.progress.cancelled = True
        if self.interrupt:
            self.interrupt()

    def shows_result_at(self, path: str) -> bool:
        """Failures and downloads show on every view; other results only on the first."""
        result = self.result
        if result is None or result.failed or result.download:
            return True
        self._shown_at = self._shown_at or path
        return self._shown_at == path

    def _run(self, work: Callable[["Task"], TaskResult]) -> None:
        try:
            self.result = work(self)
        except StoppedError:
            self.result = TaskResult(f"{self.title} was cancelled.")
        except FollowbackError as error:
            self.result = TaskResult(str(error), failed=True)
        except Exception as error:  # or the page would show it running for ever
            logging.getLogger("followback").debug("%s failed.", self.title, exc_info=True)
            self.result = TaskResult(f"{self.title} failed: {error!r}", failed=True)
