"""Adding files and pasted lists. Each is shown as it was understood before it is stored."""

from followback import campaign as campaigns
from followback.errors import InputError
from followback.progress import StoppedError
from followback.web.actions.forms import Action, Form, Preview
from followback.web.desk import Desk, Notice
from followback.web.tasks import Outcome, Task
from followback.web.uploads import Upload


def _describe(desk: Desk, form: Form) -> Notice | Preview:
    def given(name: str) -> str | None:
        return form[name].strip() or None

    found = campaigns.describe(
        desk.campaign,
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
    desk.helper.ask(attended=False)
    return Notice(f"Stored what you gave about {found.label}.")


def _upload(desk: Desk, form: Form) -> Upload:
    desk.require_idle()
    if not desk.upload or desk.upload.key != form["upload"] or not desk.upload.files:
        raise InputError("Those files are no longer here. Choose them again.")
    return desk.upload


def _read(desk: Desk, form: Form) -> Notice:
    def work(task: Task) -> Outcome:
        try:
            upload.read(task.progress)
        except StoppedError:
            desk.drop_upload()
            raise
        return Outcome()

    with desk.lock:
        upload = _upload(desk, form)
        upload.answer(form)
        desk.start(Task("Reading your files", work))
    return Notice(go_to="/add")


def _import(desk: Desk, form: Form) -> Notice:
    def work(task: Task) -> Outcome:
        try:
            stored = upload.store(task.progress)
        except InputError as error:
            raise InputError(upload.shorten(str(error))) from None
        desk.drop_upload()
        has = f"{stored.accounts:,} accounts and {stored.follows:,} follows"
        return Outcome(
            (f"{'Added' if stored.changed else 'Nothing is new'}: the campaign has {has}.",)
        )

    with desk.lock:
        upload = _upload(desk, form)
        if not upload.preview:
            raise InputError("Those files were not understood yet. Answer the question first.")
        desk.start(Task("Adding your files", work, holds_plans=True))
    return Notice()


def _discard(desk: Desk, form: Form) -> Notice:
    with desk.lock:
        desk.require_idle()
        desk.drop_upload()
    return Notice("The files were left out.")


def _undo_import(desk: Desk, form: Form) -> Notice:
    campaigns.undo_import(desk.campaign, form["file"])
    desk.helper.ask(attended=False)
    return Notice("That list is taken back.")


ACTIONS: dict[str, Action] = {
    "describe": _describe,
    "read": _read,
    "import": _import,
    "discard": _discard,
    "undo-import": _undo_import,
}
