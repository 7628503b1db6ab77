"""The state between requests: the campaign, the background work, the upload and notices."""

import secrets
import shutil
import tempfile
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from followback.campaign import settings as settings_file
from followback.campaign.folder import SCRATCH, Campaign
from followback.campaign.graph.quote import Quote
from followback.errors import InputError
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
    """It has no campaign until set-up has made one. No plan is made while it is `setting_up`."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.setting_up = folder, False
        self.task: Task | None = None
        self.upload: Upload | None = None
        self.quote: tuple[tuple[object, ...], Quote] | None = None
        self.notices: dict[str, Notice] = {}
        self.lock = threading.RLock()
        self._opened: tuple[Campaign, BackgroundPlanner] | None = None
        self._downloads: Path | None = None

    @property
    def is_open(self) -> bool:
        return self._opened is not None

    @property
    def campaign(self) -> Campaign:
        return self._parts[0]

    @property
    def planner(self) -> BackgroundPlanner:
        return self._parts[1]

    @property
    def _parts(self) -> tuple[Campaign, BackgroundPlanner]:
        if self._opened is None:
            raise InputError("There is no campaign yet. Finish the set-up first.")
        return self._opened

    @property
    def running(self) -> Task | None:
        task = self.task
        return task if task and task.result is None else None

    @property
    def busy(self) -> bool:
        return bool(self.running) or (self.is_open and self.planner.busy)

    def open(self, campaign: Campaign, *, setting_up: bool = False) -> None:
        planner = BackgroundPlanner(campaign, held=setting_up)
        self.setting_up, self._opened = setting_up, (campaign, planner)
        planner.start()

    def close(self) -> None:
        if task := self.running:
            task.cancel()
            task.join(_JOIN_SECONDS)
        if self.is_open:
            self.planner.stop()
        self.drop_upload()
        self._drop_downloads()

    def end_set_up(self) -> None:
        with self.lock:
            self.setting_up = False
            self.planner.hold(bool(self.running and self.running.holds_plans))

    def require_idle(self) -> None:
        if task := self.running:
            raise InputError(f"{task.title} is still under way. Let it end, or cancel it.")

    def start(
        self, title: str, work: Callable[[Task], TaskResult], *, holds_plans: bool = False
    ) -> Notice:
        """Run `work` as the page's one task. Raises InputError while another is running."""

        def on_finish() -> None:
            if holds_plans:
                self.planner.request_round()
                self.planner.hold(self.setting_up)

        with self.lock:
            self.require_idle()
            self._drop_downloads()
            self.task = Task(title, work, holds_plans)
            if holds_plans:
                self.planner.hold(True)
            self.task.start(on_finish)
        return Notice()

    def clear_result(self) -> None:
        with self.lock:
            if not self.running:
                self.task = None
                self._drop_downloads()

    def download_path(self, name: str) -> Path:
        self._downloads = Path(tempfile.mkdtemp(dir=self.folder, prefix=SCRATCH))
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

    def _drop_downloads(self) -> None:
        if self._downloads:
            shutil.rmtree(self._downloads, ignore_errors=True)
            self._downloads = None
