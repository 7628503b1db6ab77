"""Adding files and pasted lists. Each is previewed before it is stored."""

from followback import campaign as campaigns
from followback.errors import InputError
from followback.progress import StoppedError
from followback.web.actions.forms import Form, Preview
from followback.web.state import Notice, PageState
from followback.web.tasks import Task, TaskResult
from followback.web.uploads import Upload


def describe(state: PageState, form: Form) -> Notice | Preview:
    found = campaigns.describe(
        state.campaign,
        form["account"],
        follows=form.given("follows"),
        followed_by=form.given("followed_by"),
        following_count=form.given("following_count"),
        followers_count=form.given("followers_count"),
        account_id=form.given("id"),
        you_follow=True if form["you_follow"] else None,
        complete=bool(form["complete"]),
        preview=not form["confirmed"],
    )
    if not found.stored:
        return Preview(found.understood, found.warnings)
    state.planner.request_round()
    stored = f"Stored what you gave about {found.label}."
    if found.known is not None:
        stored += f" The list has {found.known:,} {'and is whole' if found.whole else 'so far'}."
    return Notice(stored)


def _upload(state: PageState, form: Form) -> Upload:
    state.require_idle()
    if not state.upload or state.upload.key != form["upload"] or not state.upload.files:
        raise InputError("Those files are no longer here. Choose them again.")
    return state.upload


def preview_upload(state: PageState, form: Form) -> Notice:
    def work(task: Task) -> TaskResult:
        try:
            upload.read(task.progress)
        except StoppedError:
            state.drop_upload()
            raise
        return TaskResult()

    with state.lock:
        upload = _upload(state, form)
        upload.answer(form)
        state.start("Reading your files", work)
    return Notice(go_to="/add")


def import_upload(state: PageState, form: Form) -> Notice:
    def work(task: Task) -> TaskResult:
        try:
            stored = upload.store(task.progress)
        except InputError as error:
            raise InputError(upload.shorten(str(error))) from None
        state.drop_upload()
        totals = f"the campaign has {stored.accounts:,} accounts and {stored.follows:,} follows"
        return TaskResult(f"{'Added' if stored.changed else 'Nothing is new'}: {totals}.")

    with state.lock:
        upload = _upload(state, form)
        if not upload.preview:
            raise InputError("Those files were not understood yet. Answer the question first.")
        return state.start("Adding your files", work, holds_plans=True)


def discard_upload(state: PageState, form: Form) -> Notice:
    with state.lock:
        state.require_idle()
        state.drop_upload()
    return Notice("The files were left out.")


def undo_import(state: PageState, form: Form) -> Notice:
    campaigns.undo_import(state.campaign, form["file"])
    state.planner.request_round()
    return Notice("That list is taken back.")
