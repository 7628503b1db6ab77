"""Downloads, trials and simulated time, and stopping what is under way."""

from followback import campaign as campaigns
from followback.web.actions.forms import Action, Form
from followback.web.desk import Desk, Notice
from followback.web.tasks import Outcome, Task


def _report(desk: Desk, form: Form) -> Notice:
    def work(task: Task) -> Outcome:
        from followback.web.report import write_report  # matplotlib is slow to import

        path = desk.download_path("report.html")
        write_report(desk.campaign, path, progress=task.progress)
        return Outcome(("The report is ready.",), download=path)

    desk.start(Task("Drawing the report", work))
    return Notice()


def _backup(desk: Desk, form: Form) -> Notice:
    def work(task: Task) -> Outcome:
        path = desk.download_path(f"followback-backup-{desk.campaign.now():%Y-%m-%d}.zip")
        campaigns.backup(desk.campaign, path)
        task.progress("", 1, 1)
        return Outcome(("The backup is ready. It holds other people's data.",), download=path)

    desk.start(Task("Making a backup", work))
    return Notice()


def _weeks(desk: Desk, form: Form) -> Notice:
    def work(task: Task) -> Outcome:
        return Outcome((str(campaigns.weeks(desk.campaign, progress=task.progress)),))

    desk.start(Task("Trying a week more and less", work))
    return Notice()


def _run(desk: Desk, form: Form) -> Notice:
    def work(task: Task) -> Outcome:
        return Outcome((str(campaigns.run(desk.campaign, days, progress=task.progress)),))

    days = form.number("days", "The number of days")
    desk.start(Task("Simulating", work, holds_plans=True))
    return Notice()


def _cancel(desk: Desk, form: Form) -> Notice:
    if task := desk.running:
        task.cancel()
    elif form["planning"]:
        desk.helper.cancel()
    return Notice()


def _dismiss(desk: Desk, form: Form) -> Notice:
    desk.clear_outcome()
    return Notice()


ACTIONS: dict[str, Action] = {
    "report": _report,
    "backup": _backup,
    "weeks": _weeks,
    "run": _run,
    "cancel": _cancel,
    "dismiss": _dismiss,
}
