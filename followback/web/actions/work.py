"""Downloads, trials and simulated time, and stopping what is under way."""

from followback import campaign as campaigns
from followback.web.actions.forms import Action, Form
from followback.web.state import Notice, PageState
from followback.web.tasks import Task, TaskResult


def _report(page_state: PageState, form: Form) -> Notice:
    def work(task: Task) -> TaskResult:
        from followback.web.report import write_report  # matplotlib is slow to import

        path = page_state.download_path("report.html")
        write_report(page_state.campaign, path, progress=task.progress)
        return TaskResult(("The report is ready.",), download=path)

    page_state.start(Task("Drawing the report", work))
    return Notice()


def _backup(page_state: PageState, form: Form) -> Notice:
    def work(task: Task) -> TaskResult:
        path = page_state.download_path(
            f"followback-backup-{page_state.campaign.now():%Y-%m-%d}.zip"
        )
        campaigns.backup(page_state.campaign, path)
        task.progress("", 1, 1)
        return TaskResult(("The backup is ready. It holds other people's data.",), download=path)

    page_state.start(Task("Making a backup", work))
    return Notice()


def _weeks(page_state: PageState, form: Form) -> Notice:
    def work(task: Task) -> TaskResult:
        return TaskResult((str(campaigns.weeks(page_state.campaign, progress=task.progress)),))

    page_state.start(Task("Trying a week more and less", work))
    return Notice()


def _run(page_state: PageState, form: Form) -> Notice:
    def work(task: Task) -> TaskResult:
        return TaskResult((str(campaigns.run(page_state.campaign, days, progress=task.progress)),))

    days = form.number("days", "The number of days")
    page_state.start(Task("Simulating", work, holds_plans=True))
    return Notice()


def _cancel(page_state: PageState, form: Form) -> Notice:
    if task := page_state.running:
        task.cancel()
    elif form["planning"]:
        page_state.helper.cancel()
    return Notice()


def _dismiss(page_state: PageState, form: Form) -> Notice:
    page_state.clear_outcome()
    return Notice()


ACTIONS: dict[str, Action] = {
    "report": _report,
    "backup": _backup,
    "weeks": _weeks,
    "run": _run,
    "cancel": _cancel,
    "dismiss": _dismiss,
}
