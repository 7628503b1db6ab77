"""Which accounts may be approached, and which of the planned and offered steps still stand."""

from datetime import datetime

from followback.campaign.calendar import pace
from followback.campaign.calendar.visits import SITTING
from followback.campaign.settings import Settings
from followback.model.response.follow import Kind
from followback.storage import choices, coverage, plans, proposals, relations
from followback.storage.plans import StoredStep
from followback.storage.proposals import Proposal
from followback.storage.transaction import Transaction


def held(tx: Transaction) -> set[int]:
    """The targets that the operator holds back, while nothing of their lists is known."""
    if not (marked := set(choices.marked(tx, "waiting"))):
        return marked
    return (marked & choices.weights(tx).keys()) - coverage.with_friends(tx)


def ruled_out(tx: Transaction, settings: Settings) -> dict[int, str]:
    """The accounts that can get no step even with their list, and why."""
    return choices.barred(tx, reposts=settings.steps.kind != "follow")


def barred(tx: Transaction, settings: Settings) -> dict[int, str]:
    """Every account that must not be approached, with the reason."""
    return dict.fromkeys(held(tx), "waits for their list") | ruled_out(tx, settings)


def waiting(tx: Transaction, settings: Settings) -> list[int]:
    """The held targets that nothing else bars."""
    return sorted(held(tx) - ruled_out(tx, settings).keys())


def kind_for(tx: Transaction, settings: Settings, account: int) -> Kind:
    """An account that the operator follows already can only get a repost."""
    return "repost" if account in relations.at(tx, "following") else settings.steps.kind


def offered(tx: Transaction, settings: Settings) -> dict[int, Proposal]:
    """The steps before the operator, less those that news has barred since."""
    if not (found := proposals.of_mode(tx, settings.mode)):
        return {}
    closed = barred(tx, settings)
    return {account: each for account, each in found.items() if account not in closed}


def upcoming(tx: Transaction, settings: Settings) -> list[StoredStep]:
    """The latest plan's steps that nothing bars."""
    closed = barred(tx, settings)
    return [step for step in plans.steps(tx) if step.account not in closed]


def ready(settings: Settings, steps: list[StoredStep], now: datetime) -> list[StoredStep]:
    """The first of `steps`, up to one that the plan holds back until later."""
    in_sittings = bool(pace.rules(settings).sittings_per_day)
    if in_sittings and settings.mode == "assisted":
        now += SITTING
    for at, step in enumerate(steps):
        if step.due_at > now and (in_sittings or step.waits):
            return steps[:at]
    return steps
