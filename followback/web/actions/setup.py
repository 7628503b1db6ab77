"""Making the campaign, and changing its settings."""

import re
from datetime import date

from followback import campaign as campaigns
from followback.campaign import settings as settings_file
from followback.campaign.settings import DAILY_CEILING, WEEKDAYS
from followback.errors import InputError
from followback.formats.tables import cells
from followback.text import listed
from followback.web.actions.forms import Form
from followback.web.actions.targets import read_targets
from followback.web.state import Notice, PageState

_MOST_STEPS = 1000
_SETTINGS = (
    "budget",
    "deadline",
    "pace.steps_per_day",
    "pace.sittings_per_day",
    "pace.time_zone",
    "plan.least_gain",
    "plan.policy",
    "steps.kind",
    "steps.mode",
)


def create_campaign(state: PageState, form: Form) -> Notice:
    handle, steps_a_day = _handle(form["handle"]), _steps_a_day(form["steps"])
    names, warnings = read_targets(form["targets"]) if form["targets"].strip() else ([], ())
    if f"@{handle}".lower() in map(str.lower, names):
        raise InputError(f"@{handle} is your own account. Take it out of the targets.")
    settings: dict[str, object] = {"pace.steps_per_day": steps_a_day}
    if form["until"]:
        last_day = _last_day(form["until"])
        days = (last_day - date.today()).days + 1
        settings |= {"deadline": last_day, "budget": min(steps_a_day * days, _MOST_STEPS)}
    with state.lock:
        if state.is_open:
            raise InputError("This campaign is set up already. Reload the page to see it.")
        campaign = campaigns.init(state.folder, account=handle, settings=settings)
        state.open(campaign, setting_up=True)
    if not names:
        return Notice(go_to="/add")
    campaigns.set_targets(campaign, dict.fromkeys(names, 1.0))
    return Notice(f"Added {listed(names)}.", warnings, go_to="/add")


def _handle(given: str) -> str:
    name = cells.account_or_blank(given.strip())
    if name.isdigit() or not re.fullmatch(r"@?\w{1,50}", name):
        raise InputError(f"Your handle is {given[:60]!r}. Give it as X shows it, such as @name.")
    return name.removeprefix("@")


def _steps_a_day(given: str) -> int:
    if not re.fullmatch(r"\d\d?", given.strip()) or not 1 <= int(given) <= DAILY_CEILING:
        raise InputError(f"Steps a day is {given[:40]!r}. Give 1 to {DAILY_CEILING}.")
    return int(given)


def _last_day(given: str) -> date:
    try:
        day = date.fromisoformat(given)
    except ValueError:
        raise InputError(f"The last day is {given[:40]!r}. Write it like 2030-03-31.") from None
    if day < date.today():
        raise InputError(f"The last day, {day}, has passed. Choose today or a later one.")
    return day


def save_settings(state: PageState, form: Form) -> Notice:
    """Only what differs is written, so the rest of the file stays as its owner wrote it."""
    campaign = state.campaign
    given = {name: form[name].strip() for name in _SETTINGS if name in form}
    changes: dict[str, object] = {}
    for name, value in given.items():
        current = settings_file.value_of(campaign.settings, name)
        if value != ("" if current is None else str(current)):
            changes[name] = None if name == "deadline" and not value else value
    days = tuple(day for day in WEEKDAYS if form[day])
    if form["has_days"] and days != campaign.settings.pace.days:
        changes["pace.days"] = days
    if form["handle"].strip():
        changes["account"] = _handle(form["handle"])
    if not changes:
        return Notice("Nothing was changed.")
    campaigns.configure(campaign, changes)
    state.planner.request_round()
    return Notice("The settings are saved.")
