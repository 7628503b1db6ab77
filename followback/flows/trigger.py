"""Starting the cycle when there is news, without waiting for its schedule."""

import logging
import time
from uuid import UUID

from prefect import get_client
from prefect.flow_engine import run_flow
from prefect.states import Pending

from followback.campaign import settings as settings_file
from followback.campaign.folder import LAST_CYCLE, Campaign, is_running
from followback.campaign.plans import staleness
from followback.campaign.steps.tick import needs_plan
from followback.flows import due, recovery
from followback.flows.operations import cycle

_POLL_SECONDS = 0.5
_QUIET_SECONDS = 20  # time alone can make a plan due


def watch(campaign: Campaign, deployment: UUID) -> None:
    """The database tells of news, so whatever stores it needs no Prefect."""
    files = campaign.database.path, campaign.folder / settings_file.FILE
    looked_at = None
    handled: dict[str, object] | None = None
    while True:
        time.sleep(_POLL_SECONDS)
        try:
            stamp = [each.stat().st_mtime_ns for each in files], time.time() // _QUIET_SECONDS
            if stamp == looked_at or any(
                is_running(campaign.folder, w) for w in ("cycle", "crawl")
            ):
                continue
            looked_at = stamp
            recovery.end_killed_runs(campaign)
            # The same news starts one run, so a lasting failure is left to the schedule.
            before, handled = handled, news(campaign)
            if handled and handled != before:
                _start(deployment)
        except Exception:  # the watch must outlive any one failure
            logging.getLogger("followback").exception("The cycle was not started.")


def news(campaign: Campaign) -> dict[str, object] | None:
    """None if nothing calls for a cycle, and else what it would start from."""
    seen = campaign.folder / LAST_CYCLE
    with campaign.database.read() as tx:
        is_answered = not seen.exists() or seen.read_text() != str(due.answers_revision(tx))
        is_answered &= not campaign.simulated  # its clock looks and learns at every tick
        builds, plans = due.must_build(campaign, tx), needs_plan(campaign, tx)
        if not (is_answered or builds or plans):
            return None
        basis = staleness.basis(tx, campaign.settings)
    return {"build": builds, "plan": plans, "basis": basis, "settings": campaign.settings}


def _start(deployment: UUID) -> None:
    """It runs in this process: the operator may be waiting, and a new one takes seconds to load."""
    with get_client(sync_client=True) as client:
        run = client.create_flow_run_from_deployment(
            deployment, state=Pending(), tags=["triggered"]
        )
    run_flow(cycle, flow_run=run, return_type="state")
