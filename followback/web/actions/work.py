"""Reports, backups and simulations, and cancelling a task."""

from followback import campaign as campaigns
from followback.web.actions.forms import Form
from followback.web.state import Notice, PageState
from followback.web.tasks import Task, TaskResult


def report(state: PageState, form: Form) -> Notice:
    def work(task: Task) -> TaskResult:
        from followback.web.report import write_report  # matplotlib is slow to import

        path = state.download_path("report.html")
        write_report(state.campaign, path, progress=task.progress)
        return TaskResult("The report is ready.", download=path)

    return state.start("Drawing the report", work)


def backup(state: PageState, form: Form) -> Notice:
    def work(task: Task) -> TaskResult:
        path = state.download_path(f"followback-backup-{state.campaign.now():%Y-%m-%d}.zip")
        campaigns.backup(state.campaign, path)
        task.progress.raise_if_cancelled()
        return TaskResult("The backup is ready. It holds other people's data.", download=path)

    return state.start("Making a backup", work)


def reminder(state: PageState, form: Form) -> Notice:
    def work(task: Task) -> TaskResult:
        path = state.download_path("followback.ics")
        campaigns.reminder(state.campaign, path, at=form["at"] or "09:00")
        return TaskResult("Open this file to add the reminder to your calendar.", download=path)

    return state.start("Making the reminder", work)


def weeks(state: PageState, form: Form) -> Notice:
    def work(task: Task) -> TaskResult:
        return TaskResult(str(campaigns.weeks(state.campaign, progress=task.progress)))

    return state.start("Trying a week more and less", work)


def budgets(state: PageState, form: Form) -> Notice:
    def work(task: Task) -> TaskResult:
        return TaskResult(budgets=campaigns.budgets(state.campaign, progress=task.progress))

    return state.start("Trying 20, 50 and 100 steps", work)


def run(state: PageState, form: Form) -> Notice:
    def work(task: Task) -> TaskResult:
        return TaskResult(str(campaigns.run(state.campaign, days, progress=task.progress)))

    days = form.number("days", "The number of days")
    return state.start("Simulating", work, holds_plans=True)


def cancel(state: PageState, form: Form) -> Notice:
    if task := state.running:
        task.cancel()
    elif form["planning"]:
        state.planner.cancel()
    return Notice()


def dismiss(state: PageState, form: Form) -> Notice:
    state.clear_result()
    return Notice()
