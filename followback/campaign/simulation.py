"""Advancing a simulated campaign's clock."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta

from followback import remedies
from followback.campaign.calendar.pace import DAY
from followback.campaign.folder import Campaign, exclusive
from followback.campaign.graph.crawl import crawl
from followback.campaign.learning.observe import observe
from followback.campaign.learning.refit import refit
from followback.campaign.reports.status import CampaignStatus, status
from followback.campaign.steps.tick import tick
from followback.errors import InputError
from followback.progress import Progress, silent
from followback.storage import fits, interactions
from followback.storage.database import released

MAX_DAYS = 36_500
_IDLE_SECONDS = 6 * 3600


def run(campaign: Campaign, days: float, *, progress: Progress = silent) -> CampaignStatus:
    """Crawl, then observe, refit, plan and send as the next `days` of simulated time pass.

    All its state is in the campaign, so it can be stopped at any moment and run again. Returns its
    status at the end. Raises InputError for a live campaign, and for days outside 0 to 36,500.
    """
    if not campaign.simulated:
        raise InputError("Only a simulated campaign's clock can be run.", remedies.SERVE_OR_TICK)
    if not 0 <= days <= MAX_DAYS:
        raise InputError(f"The number of days is {days}. Give one from 0 to {MAX_DAYS:,}.")
    with exclusive(campaign.folder, "run", wait=3600):
        crawl(campaign, progress=progress)
        with campaign.database.keep_open():
            _pass_days(campaign, days, progress)
    return status(campaign)


def _pass_days(campaign: Campaign, days: float, progress: Progress) -> None:
    with campaign.database.read() as tx:
        now, sent = campaign.now(tx), interactions.budget_used(tx)
    end = now + timedelta(days=days)
    # Someone who works in sittings looks before one, and at least daily, but not within one.
    in_sittings = bool(campaign.settings.pace.sittings_per_day)
    period = DAY.total_seconds() if in_sittings else _IDLE_SECONDS
    waiting, looked_at = 0, None
    while now < end:
        campaign.database.give_way()
        if now != looked_at or not in_sittings:
            waiting, looked_at = _observe_and_learn(campaign, now), now
        beat = tick(campaign, attended=False, progress=progress)
        sent += len(beat.sent)
        progress(f"Simulating {now:%Y-%m-%d}", sent, campaign.settings.budget)
        if beat.sent and beat.next_at is None and beat.waiting is None:
            continue
        idle = (now.timestamp() // period + 1) * period
        looks = [datetime.fromtimestamp(idle, UTC)] if waiting or beat.sent else []
        now = min([*looks, beat.next_at or end, end])
        with exclusive(campaign.folder, "tick", wait=3600), campaign.database.write() as tx:
            tx.set_state(virtual_now=now)


def _observe_and_learn(campaign: Campaign, now: datetime) -> int:
    """Refit daily, and when the last outcome closes. Return how many are open."""
    seen = observe(campaign)
    if seen.closed and campaign.settings.model.kind == "published":
        with campaign.database.read() as tx:
            fitted = fits.history(tx)
            enough = len(interactions.log(tx)) - seen.open >= campaign.settings.model.min_outcomes
        if enough and (not seen.open or not fitted or now - fitted[-1].created_at >= DAY):
            with suppress(InputError), released():  # a plain fit may not be determined yet
                refit(campaign)
    return seen.open
