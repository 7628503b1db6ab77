"""Trying budgets, and holding a target until their list is pasted."""

from dataclasses import dataclass

from followback import campaign as campaigns
from followback.campaign.plans.budgets import BudgetWorth
from followback.web.actions.forms import Form, label_of, undoable
from followback.web.state import Notice, PageState
from followback.web.tasks import Task, TaskResult


@dataclass(frozen=True)
class BudgetsResult(TaskResult):
    budgets: tuple[BudgetWorth, ...] = ()


def budgets(state: PageState, form: Form) -> Notice:
    def work(task: Task) -> TaskResult:
        return BudgetsResult(budgets=campaigns.budgets(state.campaign, progress=task.progress))

    return state.start("Trying 20, 50 and 100 steps", work)


def wait(state: PageState, form: Form) -> Notice:
    campaigns.wait(state.campaign, [form["account"]], undo=bool(form["undo"]))
    state.planner.request_round()
    label = label_of(state, form)
    if form["undo"]:
        return Notice(f"{label} will be planned without their list.")
    return undoable(f"{label} waits until you paste their list.", "wait", form)
