"""A campaign's operations as Prefect flows.

Each takes the campaign's folder, returns a summary, and fails as the function of its name in
`followback.campaign` does.
"""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Literal, TypeVar

from prefect import Flow, flow, get_run_logger
from prefect.runtime import flow_run

from followback import campaign as campaigns
from followback.campaign.folder import HEARTBEAT, BusyError, Campaign, exclusive
from followback.campaign.learning.refit import LearningOffError
from followback.campaign.session import OfflineError
from followback.campaign.upkeep.journal import note_failure
from followback.flows.artifacts import publish_fit, publish_plan
from followback.flows.notifying import notify
from followback.storage import journal

T = TypeVar("T")
_SKIPS_A_SCHEDULED_RUN = (BusyError, OfflineError, LearningOffError)


@flow(name="followback-crawl")
def crawl(
    campaign: Path, max_spend: float | None = None, refresh: bool = False, new_lists: bool = True
) -> str:
    """Read lists, within the cap, and return a summary.

    `max_spend` sets the whole campaign's cap, in dollars. `refresh` also reads old lists again, and
    with `new_lists` false it reads no others.
    """
    return _perform(
        "crawl",
        campaign,
        lambda c: campaigns.crawl(c, max_spend=max_spend, refresh=refresh, new_lists=new_lists),
    )


@flow(name="followback-observe")
def observe(campaign: Path) -> str:
    """Look for follow-backs."""
    return _perform("observe", campaign, campaigns.observe)


@flow(name="followback-refit")
def refit(campaign: Path, prior: Literal["published", "none"] | None = None) -> str:
    """Fit the model to the closed outcomes, and return a summary.

    `prior` overrides the setting `model.prior`.
    """
    return _perform("refit", campaign, lambda c: campaigns.refit(c, prior=prior), publish_fit)


@flow(name="followback-plan")
def plan(
    campaign: Path,
    policy: str | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    force: bool = False,
) -> str:
    """Plan the remaining steps if anything has changed, and return a summary.

    `policy`, `iterations` and `seed` override the settings for this plan. Giving one, or `force`,
    always plans.
    """
    return _perform(
        "plan",
        campaign,
        lambda c: campaigns.plan(c, policy=policy, iterations=iterations, seed=seed, force=force),
        publish_plan,
    )


@flow(name="followback-tick")
def tick(campaign: Path) -> str:
    """Bring the next step forward, if the pace allows."""
    return _perform("tick", campaign, lambda c: campaigns.tick(c, attended=False))


@flow(name="followback-run")
def run(campaign: Path, days: float = 1) -> str:
    """Advance a simulated campaign's clock by `days`, and return a summary."""
    return _perform("run", campaign, lambda c: campaigns.run(c, days))


FLOWS: dict[str, Flow[..., str]] = {
    each.name.removeprefix("followback-"): each for each in (crawl, observe, refit, plan, tick, run)
}


def interval_of(campaign: Campaign, operation: str) -> timedelta | None:
    minutes = getattr(campaign.settings.serve, f"{operation}_minutes", None)
    return timedelta(minutes=minutes) if minutes else None


def _perform(
    operation: str,
    folder: Path,
    work: Callable[[Campaign], T],
    publish: Callable[[T], None] | None = None,
) -> str:
    campaign = Campaign(folder)
    if "auto-scheduled" not in flow_run.tags:
        return _journalled(operation, campaign, work, publish, "rerun")
    (campaign.folder / HEARTBEAT).touch()
    # Runs that were missed during a sleep start together: one does the work.
    period = (interval_of(campaign, operation) or timedelta()) / 2
    try:
        with exclusive(campaign.folder, f"scheduled {operation}"):
            with campaign.database.read() as tx:
                last = journal.last_success(tx, operation)
            if last and timedelta() <= datetime.now(UTC) - last.ended_at < period:
                return "Skipped: it ran a short while ago."
            return _journalled(operation, campaign, work, publish, "scheduled")
    except _SKIPS_A_SCHEDULED_RUN as reason:
        return f"Skipped: {reason}"


def _journalled(
    operation: str,
    campaign: Campaign,
    work: Callable[[Campaign], T],
    publish: Callable[[T], None] | None,
    trigger: str,
) -> str:
    try:
        result = work(campaign)
    except Exception as error:
        if trigger != "scheduled" or not isinstance(error, _SKIPS_A_SCHEDULED_RUN):
            message = note_failure(campaign, operation, error, trigger)
            notify(campaign, f"{operation} failed", message)
        raise
    given = {name: value for name, value in flow_run.parameters.items() if name != "campaign"}
    with campaign.database.write() as tx:
        journal.add(tx, operation, str(result), trigger=trigger, parameters=given)
    get_run_logger().info("%s", result)
    if publish:
        publish(result)
    return str(result)
