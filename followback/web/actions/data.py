"""Adding files and pasted lists. Each is shown as it was understood before it is stored."""

from followback import campaign as campaigns
from followback.errors import InputError
from followback.progress import StoppedError
from followback.web.actions.forms import Action, Form, Preview
from followback.web.state import Notice, PageState
from followback.web.tasks import Task, TaskResult
from followback.web.uploads import Upload


def _describe(page_state: PageState, form: Form) -> Notice | Preview:
    def given(name: str) -> str | None:
        return form[name].strip() or None

    found = campaigns.describe(
        page_state.campaign,
        form["account"],
        follows=given("follows"),
        followed_by=given("followed_by"),
        following_count=given("following_count"),
        followers_count=given("followers_count"),
        account_id=given("id"),
        you_follow=True if form["you_follow"] else None,
        complete=bool(form["complete"]),
        preview=not form["confirmed"],
    )
    if not found.stored:
        return Preview(found.understood, found.warnings)
    page_state.helper.ask(attended=False)
    return Notice(f"Stored what you gave about {found.label}.")


def _upload(page_state: PageState, form: Form) -> Upload:
    page_state.require_idle()
    if (
        not page_state.upload
        or page_state.upload.key != form["upload"]
        or not page_state.upload.files
    ):
        raise InputError("Those files are no longer here. Choose them again.")
    return page_state.upload


def _read(page_state: PageState, form: Form) -> Notice:
    def work(task: Task) -> TaskResult:
        try:
            upload.read(task.progress)
        except StoppedError:
            page_state.drop_upload()
            raise
        return TaskResult()

    with page_state.lock:
        upload = _upload(page_state, form)
        upload.answer(form)
        page_state.start(Task("Reading your files", work))
    return Notice(go_to="/add")


def _import(page_state: PageState, form: Form) -> Notice:
    def work(task: Task) -> TaskResult:
        try:
            stored = upload.store(task.progress)
        except InputError as error:
            raise InputError(upload.shorten(str(error))) from None
        page_state.drop_upload()
        has = f"{stored.accounts:,} accounts and {stored.follows:,} follows"
        return TaskResult(
            (f"{'Added' if stored.changed else 'Nothing is new'}: the campaign has {has}.",)
        )

    with page_state.lock:
        upload = _upload(page_state, form)
        if not upload.preview:
            raise InputError("Those files were not understood yet. Answer the question first.")
        page_state.start(Task("Adding your files", work, holds_plans=True))
    return Notice()


def _discard(page_state: PageState, form: Form) -> Notice:
    with page_state.lock:
        page_state.require_idle()
        page_state.drop_upload()
    return Notice("The files were left out.")


def _undo_import(page_state: PageState, form: Form) -> Notice:
    campaigns.undo_import(page_state.campaign, form["file"])
    page_state.helper.ask(attended=False)
    return Notice("That list is taken back.")


ACTIONS: dict[str, Action] = {
    "describe": _describe,
    "read": _read,
    "import": _import,
    "discard": _discard,
    "undo-import": _undo_import,
}
