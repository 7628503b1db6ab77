"""The state between requests: the campaign, the background work, the upload and notices."""

import secrets
import shutil
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from followback.campaign import settings as settings_file
from followback.campaign.folder import SCRATCH, Campaign
from followback.campaign.graph.quote import Quote
from followback.errors import InputError
from followback.web.access import quote_key
from followback.web.planner_thread import BackgroundPlanner
from followback.web.tasks import Task, TaskResult
from followback.web.uploads import Upload

_NOTICES_KEPT = 50
_JOIN_SECONDS = 10


@dataclass(frozen=True)
class Notice:
    """The toast after an action. `undo` is the action that reverses it, given `undo_fields`."""

    text: str = ""
    warnings: tuple[str, ...] = ()
    undo: str | None = None
    undo_fields: dict[str, str] = field(default_factory=dict)
    go_to: str | None = None


class PageState:
    """It has no campaign, and no planner, until the set-up has made one."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.task: Task | None = None
        self.upload: Upload | None = None
        self.quote: tuple[tuple[object, ...], Quote] | None = None
        self.notices: dict[str, Notice] = {}
        self.lock = threading.RLock()
        self._planner: BackgroundPlanner | None = None
        self._downloads = folder / f"{SCRATCH}{secrets.token_hex(8)}"

    @property
    def is_open(self) -> bool:
        return self._planner is not None

    @property
    def campaign(self) -> Campaign:
        return self.planner.campaign

    @property
    def planner(self) -> BackgroundPlanner:
        if self._planner is None:
            raise InputError("There is no campaign yet. Finish the set-up first.")
        return self._planner

    @property
    def running(self) -> Task | None:
        task = self.task
        return task if task and task.result is None else None

    @property
    def busy(self) -> bool:
        return bool(self.running) or (self.is_open and self.planner.busy)

    def standing_quote(self) -> Quote | None:
        """The last quote, unless something that its prices depend on has changed since."""
        key, quote = self.quote or (None, None)
        return quote if quote and key == quote_key(self.campaign) else None

    def open(self, campaign: Campaign, *, setting_up: bool = False) -> None:
        self._planner = BackgroundPlanner(campaign, setting_up=setting_up)

    def close(self) -> None:
        if task := self.running:
            task.cancel()
            task.thread.join(_JOIN_SECONDS)
        if self.is_open:
            self.planner.stop()
        self.drop_upload()
        shutil.rmtree(self._downloads, ignore_errors=True)

    def require_idle(self) -> None:
        if task := self.running:
            raise InputError(f"{task.title} is still under way. Let it end, or cancel it.")

    def start(
        self, title: str, work: Callable[[Task], TaskResult], *, holds_plans: bool = False
    ) -> Notice:
        """Run `work` as the page's one task. Raises InputError while another is running.

        With `holds_plans`, no plan is made until it has ended, since it changes the plan's inputs.
        """

        def work_then_plan(task: Task) -> TaskResult:
            try:
                return work(task)
            finally:
                self.planner.release()

        with self.lock:
            self.require_idle()
            shutil.rmtree(self._downloads, ignore_errors=True)
            if holds_plans:
                self.planner.hold()
            self.task = Task(title, work_then_plan if holds_plans else work)
            self.task.thread.start()
        return Notice()

    def clear_result(self) -> None:
        with self.lock:
            if not self.running:
                self.task = None
                shutil.rmtree(self._downloads, ignore_errors=True)

    def download_path(self, name: str) -> Path:
        self._downloads.mkdir(0o700, exist_ok=True)
        return self._downloads / name

    def upload_for(self, key: str) -> Upload:
        """The upload of this key. A new key replaces the files of the last."""
        with self.lock:
            self.require_idle()
            if not self.upload or self.upload.key != key or self.upload.is_read:
                self.drop_upload()
                self.upload = Upload(self.campaign, key)
            return self.upload

    def drop_upload(self) -> None:
        if upload := self.upload:
            self.upload = None
            upload.discard()

    def post(self, notice: Notice) -> str:
        """Keep a notice for the next view, and return its key. So no text is put in a URL."""
        key = secrets.token_hex(4)
        with self.lock:
            self.notices = dict(list(self.notices.items())[-_NOTICES_KEPT:]) | {key: notice}
        return key

    def stamp(self) -> str:
        """A hash that the script polls to know when to reload. It takes no lock, to stay quick."""
        if not self.is_open:
            return ""
        task, busy = self.task, self.busy
        state = [busy, id(task), bool(self.running), bool(task and task.link)]
        if not busy:
            files = self.campaign.database.path, self.folder / settings_file.FILE
            state += [each.stat().st_mtime_ns for each in files if each.exists()]
            status = self.planner.status
            state.append(hash((status and status.waiting, self.planner.failure)))
        return f"{hash(tuple(state)):x}"
