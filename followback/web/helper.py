"""The page's background thread, which plans and proposes so that requests stay quick."""

import threading

from followback import campaign as campaigns
from followback.campaign.folder import Campaign
from followback.campaign.upkeep import journal
from followback.progress import StoppedError, until

_IDLE_SECONDS = 60


class Helper:
    """It never sends a step: that is for `serve` and `tick`."""

    def __init__(self, campaign: Campaign) -> None:
        self.failure: str | None = None
        self._campaign = campaign
        self._wake, self._stopping = threading.Event(), threading.Event()
        self._asked = self._working = self._force = False
        self._thread = threading.Thread(target=self._loop, daemon=True)

    @property
    def busy(self) -> bool:
        return self._asked or self._working

    def start(self) -> None:
        if not self._campaign.simulated:
            self.ask()
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._wake.set()
        self._thread.join()

    def ask(self, *, force_plan: bool = False) -> None:
        """Asking for a new plan while one is being forced does nothing more."""
        if not (force_plan and self._force):
            self._asked, self._force = True, self._force or force_plan
            self._wake.set()

    def _loop(self) -> None:
        while not self._stopping.is_set():
            # After a failure it waits to be asked, since a try may cost money.
            self._wake.wait(None if self.failure or self._campaign.simulated else _IDLE_SECONDS)
            self._wake.clear()
            self._working, self._asked = self._asked, False
            try:
                self._work()
                self.failure = None
            except StoppedError:
                return
            except Exception as error:  # the page shows it
                self.failure = journal.note_failure(self._campaign, "tick", error, "direct")
            finally:
                self._working = False

    def _work(self) -> None:
        progress = until(self._stopping)
        progress("", 0, 0)
        if self._force:
            try:
                campaigns.plan(self._campaign, force=True, progress=progress)
            finally:
                self._force = False
        campaigns.tick(self._campaign, send=False, attended=self._working, progress=progress)
