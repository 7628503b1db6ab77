"""The clock that brings due steps forward."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from apscheduler.schedulers.background import BackgroundScheduler

from followback import campaign as campaigns
from followback.campaign.folder import BusyError, Campaign
from followback.campaign.upkeep import journal
from followback.progress import StoppedError

Notify = Callable[[str, str], None]


@contextmanager
def running_clock(campaign: Campaign, notify: Notify) -> Iterator[None]:
    """One UTC job that asks the database what is due, so no clock change repeats a step."""
    job = _TickJob(campaign, notify)
    logging.getLogger("apscheduler").setLevel(logging.ERROR)  # it skips ticks while one waits
    scheduler = BackgroundScheduler(timezone=UTC)
    scheduler.add_job(
        job,
        "interval",
        seconds=campaign.settings.serve.tick_seconds,
        next_run_time=datetime.now(UTC),
        misfire_grace_time=None,
        coalesce=True,
        max_instances=1,
    )
    scheduler.start()
    try:
        yield
    finally:
        job.stopping.set()
        scheduler.shutdown()


class _TickJob:
    def __init__(self, campaign: Campaign, notify: Notify) -> None:
        self.stopping = threading.Event()
        self._campaign, self._notify = campaign, notify
        self._last, self._failure = time.monotonic(), ""
        self._notified: set[str] = set()
        self._retry_at, self._backoff = 0.0, 0.0

    def __call__(self) -> None:
        if time.monotonic() < self._retry_at:
            return
        try:
            self._advance()
            self._failure, self._backoff = "", 0.0
        except (StoppedError, BusyError):
            return
        except Exception as error:  # the clock must outlive any one failure
            message = journal.note_failure(self._campaign, "tick", error, "scheduled")
            if message != self._failure:
                self._notify("a step failed", message)
            # A try may cost money, so a lasting failure is tried ever more rarely.
            self._failure, self._backoff = message, min(2 * self._backoff + 10, 3600)
            self._retry_at = time.monotonic() + self._backoff

    def _end_if_stopping(self, label: str, done: float, total: float) -> None:
        if self.stopping.is_set():
            raise StoppedError

    def _advance(self) -> None:
        campaign, progress = self._campaign, self._end_if_stopping
        if campaign.simulated:
            settings, now = campaign.settings, time.monotonic()
            passed, self._last = min(now - self._last, 2 * settings.serve.tick_seconds), now
            campaigns.run(campaign, passed * settings.simulation.speed / 86_400, progress=progress)
            return
        if (ticked := campaigns.tick(campaign, attended=False, progress=progress)).sent:
            self._notify("a step was sent", str(ticked))
        # From the agenda, not the tick, since the page may have brought a step forward.
        waiting = {
            step.label for step in campaigns.today(campaign).steps if step.state != "approved"
        }
        if fresh := waiting - self._notified:
            self._notify("a step is waiting for you", ", ".join(sorted(fresh)))
        self._notified = waiting
