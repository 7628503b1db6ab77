"""The page's background thread, which plans and proposes so that requests stay quick."""

import threading
import time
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
class _PlanRequest:
    attended: bool = False
    force_plan: bool = False
    forecast: bool = False


class BackgroundPlanner:
    """It never sends a step: that is for `serve` and `tick`.

    `standing` and `warnings` are from its last round. While it is `held`, it starts none.
    """

    def __init__(self, campaign: Campaign, *, held: bool = False) -> None:
        self.failure: str | None = None
        self.standing: CampaignStatus | None = None
        self.warnings: tuple[str, ...] = ()
        self.progress = ProgressState()
        self._campaign, self._held, self._stopping = campaign, held, False
        self._asked: _PlanRequest | None = None
        self._serving: _PlanRequest | None = None
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._loop, daemon=True)

    @property
    def busy(self) -> bool:
        with self._changed:
            return bool(self._serving or (self._asked and not self._held))

    @property
    def is_planning(self) -> bool:
        """A round is under way after which the steps on offer may be others."""
        with self._changed:
            return any(each and each.forecast for each in (self._serving, self._asked))

    def start(self) -> None:
        if not self._campaign.simulated:
            self.ask(attended=False)
        self._thread.start()

    def stop(self) -> None:
        with self._changed:
            self._stopping = self.progress.cancelled = True
            self._changed.notify()
        self._thread.join()

    def hold(self, held: bool) -> None:
        with self._changed:
            self._held = held
            self._changed.notify()

    def cancel(self) -> None:
        """End this round. There is no other until one is asked for."""
        with self._changed:
            self._asked, self.progress.cancelled = None, True

    def ask(
        self, *, attended: bool = True, force_plan: bool = False, forecast: bool = True
    ) -> None:
        """Ask for a round. It is `attended` only if the operator is there, as visits set the pace.

        Asking for a new plan while one is being forced does nothing more.
        """
        with self._changed:
            if force_plan and self._serving and self._serving.force_plan:
                return
            self._asked = request = self._asked or _PlanRequest()
            request.attended |= attended
            request.force_plan |= force_plan
            request.forecast |= forecast
            self._changed.notify()

    def _loop(self) -> None:
        while request := self._next():
            # The view that follows an action gets the database first.
            time.sleep(_HEAD_START_SECONDS)
            try:
                self._work(request)
                self.failure = None
            except StoppedError:
                self.failure = None
            except Exception as error:  # the page shows it
                self.failure = journal.note_failure(self._campaign, "tick", error, "direct")

    def _next(self) -> _PlanRequest | None:
        """Wait to be asked, or for the time of an idle round. None means that it is stopping."""
        with self._changed:
            self._serving = None
            while not self._stopping:
                is_asked = self._changed.wait_for(
                    lambda: self._stopping or (self._asked and not self._held), _IDLE_SECONDS
                )
                # After a failure it waits to be asked, since a try may cost money.
                rests = self.failure or self.progress.cancelled or self._campaign.simulated
                if self._stopping or self._held or (rests and not is_asked):
                    continue
                self._serving, self._asked, self.progress = self._asked, None, ProgressState()
                return self._serving or _PlanRequest()
        return None

    def _work(self, request: _PlanRequest) -> None:
        campaign, progress = self._campaign, self.progress
        with campaign.database.read() as tx:
            has_targets = bool(choices.weights(tx))
        if not has_targets:
            self.standing = None
            return
        if request.force_plan:
            campaigns.plan(campaign, force=True, progress=progress)
        beat = campaigns.tick(campaign, send=False, attended=request.attended, progress=progress)
        if beat.proposed or beat.warnings:
            self.warnings = beat.warnings
        # A fresh forecast reads the whole graph, which would keep the next click waiting.
        if request.forecast or beat.proposed or not open_steps(campaign).steps:
            self.standing = campaigns.status(campaign)
