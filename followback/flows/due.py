"""Whether each task of the cycle has work. Each gives None if so, and else its final state."""

from datetime import UTC, datetime, timedelta

from prefect import State
from prefect.runtime import flow_run
from prefect.states import Completed, Failed

from followback.campaign import evidence
from followback.campaign.folder import Campaign
from followback.campaign.graph import building
from followback.campaign.learning.observe import awaited
from followback.campaign.plans import staleness
from followback.campaign.plans.training_data import TrainingData
from followback.campaign.steps import guards
from followback.campaign.steps.tick import needs_plan
from followback.errors import FollowbackError
from followback.messages import code_of
from followback.storage import follows, interactions, journal, plans, relations
from followback.storage.transaction import Transaction


def skipped(reason: str, name: str = "Skipped") -> State[str]:
    return Completed(name=name, message=reason, data=reason)


def is_unattended() -> bool:
    return bool({"auto-scheduled", "triggered"} & set(flow_run.tags))


def answers_revision(tx: Transaction) -> int:
    return max(interactions.last_answer(tx), relations.last_change(tx))


def must_build(campaign: Campaign, tx: Transaction) -> bool:
    held = guards.halt_reason(tx, campaign.settings, campaign.now(tx))
    if held:
        return code_of(held.reason) == "building"
    return campaign.simulated and not follows.sizes(tx).lists  # its lists are free


def too_soon(
    campaign: Campaign, tx: Transaction, operation: str, share: float = 1
) -> State[str] | None:
    """The task's `serve.*` interval, or a `share` of it, must have passed since it last began."""
    minutes = getattr(campaign.settings.serve, f"{operation}_minutes", None)
    if not minutes or not (last := journal.last_attempt(tx, operation)):
        return None
    began = datetime.fromisoformat(last.facts.get("started_at") or last.ended_at.isoformat())
    due = began + timedelta(minutes=minutes * share)
    # Runs start a little late, and not all equally so.
    if not began <= datetime.now(UTC) < due - timedelta(minutes=min(1, minutes / 20)):
        return None
    reason = f"It is next due at {due:%Y-%m-%d %H:%M} UTC, by serve.{operation}_minutes."
    if not last.failed:
        return skipped(reason, "NotDue")
    error = FollowbackError(last.message, reason, f"`rerun {operation}` tries it now.")
    return Failed(name="StillFailing", message=str(error), data=error) if is_unattended() else None


def crawl(campaign: Campaign, tx: Transaction) -> State[str] | None:
    settings, now = campaign.settings, campaign.now(tx)
    early = too_soon(campaign, tx, "crawl")
    if must_build(campaign, tx):
        return early if early and early.is_failed() else None
    if held := guards.halt_reason(tx, settings, now):
        return skipped(held.reason)
    if notices := building.notices(campaign, tx):
        return skipped(notices[0], "NotAllowed")
    if not campaign.simulated and not settings.x.max_spend_usd:
        return skipped("There is no cap, so no list is bought.")
    old = now - timedelta(days=settings.crawl.refresh_days)
    lists = [each for side in evidence.SIDES for each in follows.list_states(tx, side).values()]
    if not any(each.fetched_at and each.fetched_at <= old for each in lists):
        return skipped(f"No list is {settings.crawl.refresh_days:g} days old.")
    return early


def observe(campaign: Campaign, tx: Transaction) -> State[str] | None:
    if not awaited(tx):
        return skipped("No outcome is open.")
    if campaign.settings.x.max_spend_usd == 0 and not campaign.simulated:
        return skipped("The cap is $0, so you record the answers yourself.")
    return too_soon(campaign, tx, "observe")


def refit(campaign: Campaign, tx: Transaction) -> State[str] | None:
    model, last = campaign.settings.model, journal.last_attempt(tx, "refit")
    if not model.learn:
        return skipped("Learning is switched off.")
    if TrainingData.read(tx).is_empty or (
        last and last.facts.get("answers") == answers_revision(tx)
    ):
        return skipped("There is no new answer to learn from.")
    if model.kind == "hedged" and needs_plan(campaign, tx):  # every such plan updates the model
        return None
    return too_soon(campaign, tx, "refit")


def plan(campaign: Campaign, tx: Transaction) -> State[str] | None:
    settings, now, last = campaign.settings, campaign.now(tx), plans.latest(tx)
    if held := guards.halt_reason(tx, settings, now):
        return skipped(held.reason, "Held")
    if not last or staleness.is_due(tx, settings, now):
        return None
    if not staleness.since(tx, settings, last, now):
        return skipped(f"Nothing has changed since plan {last.plan}.")
    return too_soon(campaign, tx, "plan")
