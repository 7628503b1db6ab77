"""A campaign's deployments. Run as a script, it registers them and executes their runs."""

import asyncio
import hashlib
import re
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

from prefect.runner import Runner
from prefect.schedules import Interval
from prefect.types.entrypoint import EntrypointType

from followback.campaign.folder import Campaign
from followback.flows.operations import FLOWS, interval_of

# Each schedule starts soon after `serve`, or a laptop that is rarely on might never meet it.
_FIRST_RUN_SECONDS = {"observe": 15, "crawl": 30, "refit": 45, "plan": 60}


def deployment_name(folder: Path) -> str:
    """Two campaigns may share a server, and a folder's name."""
    folder = folder.resolve()
    name = re.sub(r"[^A-Za-z0-9_-]", "-", folder.name)
    return f"{name}-{hashlib.sha256(bytes(folder)).hexdigest()[:6]}"


async def _serve(campaign: Campaign) -> None:
    runner = Runner(name=deployment_name(campaign.folder), limit=4, query_seconds=2)
    for operation, flow in FLOWS.items():
        if operation == "run" and not campaign.simulated:
            continue
        parameters: dict[str, object] = {"campaign": str(campaign.folder.resolve())}
        schedule = None
        if interval := interval_of(campaign, operation):
            first = datetime.now(UTC) + timedelta(seconds=_FIRST_RUN_SECONDS[operation])
            refresh = {"refresh": True, "new_lists": False} if operation == "crawl" else {}
            schedule = Interval(interval, anchor_date=first, timezone="UTC", parameters=refresh)
        await runner.aadd_flow(
            flow,
            name=runner.name,
            schedule=schedule,
            parameters=parameters,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
    print("ready", flush=True)
    await runner.start()


if __name__ == "__main__":
    asyncio.run(_serve(Campaign(sys.argv[1])))
