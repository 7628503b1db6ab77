"""A message in the page's words. See messages.py."""

from followback.campaign.settings import FILE
from followback.messages import Message

_FIELDS = {
    "account": "Your handle",
    "budget": "Steps in all",
    "deadline": "The last day",
    "pace.days": "The choice of days",
    "pace.sittings_per_day": "Visits a day",
    "pace.steps_per_day": "Steps a day",
    "pace.time_zone": "The time zone",
    "plan.least_gain": "The least gain",
    "plan.policy": "Whom to approach",
    "steps.kind": "The kind of step",
    "steps.mode": "Who takes the steps",
    "x.max_spend_usd": "The cap",
}


def for_page(message: str) -> str:
    if not isinstance(message, Message):
        return message
    facts = message.facts
    # A bad value in the settings file keeps its name, since it must be corrected there.
    if message.code == "bad_setting" and not facts["place"].endswith(FILE):
        return f"{_FIELDS.get(facts['setting'], facts['setting'])} {facts['problem']}"
    return message.page
