"""Each view's template and values. A view changes nothing."""

from collections.abc import Callable, Mapping
from datetime import date, timedelta
from itertools import groupby

from followback import campaign as campaigns
from followback.campaign.calendar import pace
from followback.campaign.folder import SERVE_ADDRESS, is_running
from followback.campaign.names import known
from followback.campaign.rehearsal import is_rehearsal
from followback.campaign.reports import approaches, rounds
from followback.campaign.reports.checklist import checklist
from followback.campaign.reports.circles import circles
from followback.campaign.settings import DAILY_CEILING, WEEKDAYS, PaceSettings
from followback.campaign.steps import guards
from followback.campaign.steps.vet import FAMOUS
from followback.campaign.upkeep import journal
from followback.errors import InputError
from followback.formats.tables.columns import ROLES
from followback.model.network.counts import RANGES
from followback.storage import accounts, choices, follows, relations
from followback.web import access
from followback.web.state import PageState

Query = Mapping[str, str]
View = tuple[str, dict[str, object]]
"""A template's name, and its values."""

_USUAL_LENGTH = timedelta(days=20)


def gather(state: PageState, path: str, query: Query) -> View:
    """The view at `path` with its frame, or the set-up while there is no campaign."""
    if not state.is_open:
        days = {"today": date.today(), "until": date.today() + _USUAL_LENGTH}
        limits = {"steps": PaceSettings().steps_per_day, "ceiling": DAILY_CEILING}
        return "setup", frame(state, path) | days | limits
    campaign = state.campaign
    with campaign.database.keep_open(read_only=True):
        values = frame(state, path)  # before the view's own, or a change in between would be missed
        template, own = VIEWS[path](state, query)
        values |= own | {"rehearsal": is_rehearsal(campaign), "settings": campaign.settings}
    if values["result"] and (task := state.task) and not task.shows_result_at(path):
        values |= {"task": None, "result": None}
    values["notice"] = state.notices.get(query.get("did", ""))
    return template, values | {"zone": campaign.settings.pace.time_zone}


def frame(state: PageState, path: str | None = None) -> dict[str, object]:
    """What page.html needs around anything. It reads no setting, since they may be at fault."""
    return {
        "stamp": state.stamp(),
        "busy": state.busy,
        "task": state.task,
        "result": state.task.result if state.task else None,
        "failure": state.planner.failure if state.is_open else None,
        "unattended": journal.unattended_failures(state.campaign) if state.is_open else [],
        "is_open": state.is_open,
        "setting_up": state.is_open and state.planner.setting_up,
        "simulated": state.is_open and state.campaign.simulated,
        "name": state.folder.resolve().name,
        "rehearsal": False,
        "path": path,
        "notice": None,
    }


def _today(state: PageState, query: Query) -> View:
    campaign, folder, settings = state.campaign, state.folder, state.campaign.settings
    with campaign.database.read() as tx:
        listed, left = checklist(campaign), guards.open_targets(tx, settings)
        open_targets = list(accounts.fetch(tx, left).values())
    # The way is drawn to the target that the next step is for.
    refs = [ref for step in listed.agenda.steps[:1] for ref in (step.account_id, *step.helps)]
    aims = [each.number for ref in refs for each in open_targets if each.ref == ref] or left
    may_be_served = settings.mode == "api" and (folder / SERVE_ADDRESS).exists()
    return "today", {
        "checklist": listed,
        "news": rounds.news(listed.rounds),
        "open_targets": open_targets,
        "nearest": circles(campaign, aims[:1]) if aims else {},
        "until": pace.local_date(settings.pace, listed.now) + _USUAL_LENGTH,
        "ranges": RANGES,
        "famous": FAMOUS,
        "status": state.planner.status,
        "warnings": state.planner.warnings,
        "cancelled": state.planner.progress.cancelled,
        "is_replanning": state.planner.is_planning,
        "is_served": may_be_served and is_running(folder, "serve"),
    }


def _waiting(state: PageState, query: Query) -> View:
    campaign = state.campaign
    with campaign.database.read() as tx:
        agent, observed_at = accounts.agent(tx), tx.state.observed_at
    steps = sorted(approaches.approaches(campaign), key=lambda each: not each.is_target)
    return "waiting", {
        "waiting": [each for each in steps if each.answer == "may yet answer"],
        "overdue": [each for each in steps if each.answer == "no answer recorded"],
        "agent": agent,
        "observed_at": observed_at,
        "check": campaigns.quote_check(campaign) if access.of(campaign).can_pay else None,
    }


def _history(state: PageState, query: Query) -> View:
    campaign, rules = state.campaign, state.campaign.settings.pace
    steps = approaches.approaches(campaign)
    by_day = groupby(steps, lambda each: each.sent_at and pace.local_date(rules, each.sent_at))
    return "history", {
        "steps": steps,
        "followed": sorted((e for e in steps if e.followed), key=lambda e: not e.is_target),
        "days": [(day, list(group)) for day, group in by_day],
        "set_aside": approaches.set_aside(campaign),
        "lists": approaches.own_lists(campaign),
    }


def _targets(state: PageState, query: Query) -> View:
    status, friends = campaigns.status(state.campaign), circles(state.campaign)
    shown = [each for each in status.targets if each.account_id in friends]
    return "targets", {
        "status": status,
        "targets": [(each, friends[each.account_id]) for each in shown],
        "suggestions": campaigns.suggest(state.campaign, limit=6),
        "found": campaigns.discover(state.campaign).suggestions,
        "access": access.of(state.campaign),
    }


def _target(state: PageState, query: Query) -> View:
    """Any known account has this view, since advice may ask for a non-target's list."""
    if not query.get("account"):
        raise InputError("No account was named. Choose one under Targets.")
    with state.campaign.database.read() as tx:
        account = known(tx, query["account"])
    status = campaigns.status(state.campaign)
    return "target", {
        "status": status,
        "account": account,
        "target": next((t for t in status.targets if t.account_id == account.ref), None),
        "circle": circles(state.campaign, [account.number])[account.ref],
    }


def _campaign(state: PageState, query: Query) -> View:
    campaign, settings = state.campaign, state.campaign.settings
    status, plan = campaigns.status(campaign), campaigns.current_plan(campaign)
    with campaign.database.read() as tx:
        has_account = bool(tx.state.agent or settings.account)
    steps = plan.steps if plan else ()
    labels = {each.account_id: each.label for each in status.targets}
    by_day = groupby(steps, lambda step: pace.local_date(settings.pace, step.due_at))
    return "campaign", {
        "status": status,
        "plan": plan,
        "days": [(day, list(group)) for day, group in by_day],
        "helps": {s.account_id: [labels[t] for t in s.helps if t in labels] for s in steps},
        "weekdays": WEEKDAYS,
        "ceiling": DAILY_CEILING,
        "has_account": has_account,
    }


def _add(state: PageState, query: Query) -> View:
    campaign = state.campaign
    with campaign.database.read() as tx:
        agent, sizes, friends = accounts.agent(tx), follows.sizes(tx), circles(campaign)
        followed = accounts.fetch(tx, choices.weights(tx).keys() & relations.at(tx, "following"))
    return "add", {
        "upload": state.upload if state.upload and state.upload.is_read else None,
        "agent": agent,
        "sizes": sizes,
        "circles": friends,
        "followed": {each.ref for each in followed.values()},
        "roles": ROLES,
    }


def _connect(state: PageState, query: Query) -> View:
    if state.campaign.simulated:
        raise InputError("A simulated campaign never calls X.")
    return "connect", {"access": access.of(state.campaign), "quote": state.standing_quote()}


VIEWS: dict[str, Callable[[PageState, Query], View]] = {
    "/": _today,
    "/waiting": _waiting,
    "/history": _history,
    "/targets": _targets,
    "/target": _target,
    "/campaign": _campaign,
    "/add": _add,
    "/connect": _connect,
}
