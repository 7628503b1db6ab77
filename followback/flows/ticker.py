"""The clock that brings due steps forward."""

import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime

from apscheduler.schedulers.background import BackgroundScheduler

from followback import campaign as campaigns
from followback.campaign.folder import BusyError, Campaign
from followback.campaign.upkeep import journal
from followback.progress import StoppedError, until

Tell = Callable[[str, str], None]


@contextmanager
def running_clock(campaign: Campaign, tell: Tell) -> Iterator[None]:
    """One UTC job that asks the database what is due, so no clock change repeats a step."""
    beat = _TickJob(campaign, tell)
    logging.getLogger("apscheduler").setLevel(logging.ERROR)  # a long plan makes it skip beats
    scheduler = BackgroundScheduler(timezone=UTC)
    scheduler.add_job(
        beat,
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
        beat.stopping.set()
        scheduler.shutdown()


class _TickJob:
    def __init__(self, campaign: Campaign, tell: Tell) -> None:
        self.stopping = threading.Event()
        self._campaign, self._tell = campaign, tell
        self._last, self._failure = time.monotonic(), ""
        self._told: set[str] = set()
        self._rest_until, self._rest = 0.0, 0.0

    def __call__(self) -> None:
        if time.monotonic() < self._rest_until:
            return
        if sys.platform == "linux":  # this thread's solves yield to the operator's commands
            with suppress(PermissionError):
                os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 10)
        try:
            self._advance()
            self._failure, self._rest = "", 0.0
        except (StoppedError, BusyError):
            return
        except Exception as error:  # the clock must outlive any one failure
            message = journal.note_failure(self._campaign, "tick", error, "scheduled")
            if message != self._failure:
                self._tell("a step failed", message)
            # A try may cost money, so a lasting failure is tried ever more rarely.
            self._failure, self._rest = message, min(2 * self._rest + 10, 3600)
            self._rest_until = time.monotonic() + self._rest

    def _advance(self) -> None:
        campaign, progress = self._campaign, until(self.stopping)
        if campaign.simulated:
            settings, now = campaign.settings, time.monotonic()
            passed, self._last = min(now - self._last, 2 * settings.serve.tick_seconds), now
            campaigns.run(campaign, passed * settings.simulation.speed / 86_400, progress=progress)
            return
        if (beat := campaigns.tick(campaign, attended=False, progress=progress)).sent:
            self._tell("a step was sent", str(beat))
        # From the agenda, not the beat, since the page may have brought a step forward.
        waiting = {
            step.label for step in campaigns.today(campaign).steps if step.state != "approved"
        }
        if fresh := waiting - self._told:
            self._tell("a step is waiting for you", ", ".join(sorted(fresh)))
        self._told = waiting
