"""The page's background thread, which plans and proposes so that requests stay quick."""

import threading
import time
from contextlib import suppress
from dataclasses import dataclass

from followback import campaign as campaigns
from followback.campaign.folder import Campaign
from followback.campaign.reports.status import CampaignStatus
from followback.campaign.steps.agenda import open_steps
from followback.campaign.upkeep import journal
from followback.progress import StoppedError
from followback.storage import choices
from followback.web.tasks import ProgressState

_IDLE_SECONDS = 60
_HEAD_START_SECONDS = 0.2


@dataclass
class _Job:
    attended: bool = False
    force_plan: bool = False
    forecast: bool = False


class BackgroundPlanner:
    """Each round is one `tick` that sends nothing: sending is for `serve` and the command.

    `status` and `warnings` are from its last round. It starts none while it is `setting_up`, or
    `held` for a task that is changing the plan's inputs.
    """

    def __init__(self, campaign: Campaign, *, setting_up: bool = False) -> None:
        self.campaign, self.setting_up = campaign, setting_up
        self.failure: str | None = None
        self.status: CampaignStatus | None = None
        self.warnings: tuple[str, ...] = ()
        self.progress = ProgressState()
        self._held = self._stopping = False
        self._requested = None if campaign.simulated else _Job(forecast=True)
        self._running: _Job | None = None
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._loop, daemon=True)
        self._thread.start()

    @property
    def busy(self) -> bool:
        with self._changed:
            return bool(self._running or (self._requested and self._may_start))

    @property
    def is_planning(self) -> bool:
        """Whether a round that may change the offered steps is running or requested."""
        with self._changed:
            return any(each and each.forecast for each in (self._running, self._requested))

    @property
    def needs_request(self) -> bool:
        """Whether idle rounds are off, as after a failure, when a retry may cost money."""
        return bool(self.failure or self.progress.cancelled or self.campaign.simulated)

    @property
    def _may_start(self) -> bool:
        return not (self.setting_up or self._held)

    def stop(self) -> None:
        with self._changed:
            self._stopping = self.progress.cancelled = True
            self._changed.notify()
        self._thread.join()

    def hold(self) -> None:
        self._held = True

    def release(self) -> None:
        """End the hold, and plan from what has changed."""
        with self._changed:
            self._held = False
            self.request_round()

    def end_set_up(self) -> None:
        with self._changed:
            self.setting_up = False
            self._changed.notify()

    def cancel(self) -> None:
        """End this round. There is no other until one is asked for."""
        with self._changed:
            self._requested, self.progress.cancelled = None, True

    def request_round(
        self, *, attended: bool = False, force_plan: bool = False, forecast: bool = True
    ) -> None:
        """`attended` records a visit, from which the pace is learnt. `forecast` updates `status`.

        Requests that wait are merged. `force_plan` is ignored while a forced plan is being made.
        """
        with self._changed:
            if force_plan and self._running and self._running.force_plan:
                return
            self._requested = request = self._requested or _Job()
            request.attended |= attended
            request.force_plan |= force_plan
            request.forecast |= forecast
            self._changed.notify()

    def _loop(self) -> None:
        while request := self._next():
            # The view that follows an action gets the database first.
            time.sleep(_HEAD_START_SECONDS)
            try:
                with suppress(StoppedError):
                    self._work(request)
                self.failure = None
            except Exception as error:  # the page shows it
                self.failure = journal.note_failure(self.campaign, "tick", error, "direct")

    def _next(self) -> _Job | None:
        """Wait to be asked, or for the time of an idle round. None means that it is stopping."""
        with self._changed:
            self._running = None
            while True:
                is_due = self._changed.wait_for(lambda: self._stopping or self.busy, _IDLE_SECONDS)
                if self._stopping:
                    return None
                if is_due or (self._may_start and not self.needs_request):
                    self._running, self._requested = self._requested, None
                    self.progress = ProgressState()
                    return self._running or _Job()

    def _work(self, request: _Job) -> None:
        campaign, progress = self.campaign, self.progress
        with campaign.database.read() as tx:
            has_targets = bool(choices.weights(tx))
        if not has_targets:
            self.status = None
            return
        if request.force_plan:
            campaigns.plan(campaign, force=True, progress=progress)
        ticked = campaigns.tick(campaign, send=False, attended=request.attended, progress=progress)
        if ticked.proposed or ticked.warnings:
            self.warnings = ticked.warnings
        # A fresh forecast reads the whole graph, which would keep the next click waiting.
        if request.forecast or ticked.proposed or not open_steps(campaign).steps:
            self.status = campaigns.status(campaign)
