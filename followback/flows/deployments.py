"""A campaign's deployments. Run as a script, it registers them and executes their runs."""

import asyncio
import math
import sys
import threading
from datetime import UTC, datetime, timedelta
from pathlib import Path
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.filters import DeploymentFilter
from prefect.runner import Runner
from prefect.schedules import Interval
from prefect.types.entrypoint import EntrypointType

from followback.campaign.folder import Campaign
from followback.errors import InputError
from followback.flows import recovery, trigger
from followback.flows.environment import deployment_name
from followback.flows.operations import FLOWS

# The schedule starts soon after `serve`, or a laptop that is rarely on might never meet it.
_FIRST_RUN = timedelta(seconds=30)


def pool_name(campaign: str = "") -> dict[str, str]:
    """A step of deploy/prefect.yaml. The name is `pool`, as released, unless another has that."""
    if not Path(campaign).is_absolute():
        raise InputError(f"FOLLOWBACK_CAMPAIGN is {campaign!r}. Set it to an absolute path.")
    folder, own = Path(campaign).resolve(), f"pool-{deployment_name(Path(campaign))}"
    with get_client(sync_client=True) as client:
        named = DeploymentFilter.model_validate({"name": {"any_": ["pool", own]}})
        stored = client.read_deployments(deployment_filter=named)
        stored = [each for each in stored if (each.entrypoint or "").startswith("followback.")]
        mine = [each for each in stored if Path(each.parameters["campaign"]).resolve() == folder]
        # Deploying again would keep an earlier release's schedules beside the cycle's.
        for each in mine:
            for schedule in [] if str(each.entrypoint).endswith("cycle") else each.schedules:
                client.delete_deployment_schedule(each.id, schedule.id)
    return {"name": mine[0].name if mine else own if stored else "pool"}


def period(campaign: Campaign) -> timedelta:
    """Hourly, or as often as it takes to meet every task's interval."""
    serve = campaign.settings.serve
    minutes = serve.observe_minutes, serve.refit_minutes, serve.plan_minutes, serve.crawl_minutes
    return timedelta(minutes=min(*minutes, max(math.gcd(60, *map(round, minutes)), 5)))


async def register(runner: Runner, campaign: Campaign) -> dict[str, UUID]:
    schedule = Interval(period(campaign), anchor_date=datetime.now(UTC) + _FIRST_RUN)
    return {
        operation: await runner.aadd_flow(
            flow,
            name=runner.name,
            schedules=[schedule] if operation == "cycle" else [],
            parameters={"campaign": str(campaign.folder.resolve())},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        for operation, flow in FLOWS.items()
        if operation != "run" or campaign.simulated
    }


async def _serve(campaign: Campaign) -> None:
    runner = Runner(name=deployment_name(campaign.folder), limit=4, query_seconds=2)
    deployments = await register(runner, campaign)
    recovery.end_abandoned_runs(campaign, deployments.values())
    print("ready", flush=True)
    watched = campaign, deployments["cycle"]
    threading.Thread(target=trigger.watch, args=watched, daemon=True).start()
    await runner.start()


if __name__ == "__main__":
    asyncio.run(_serve(Campaign(sys.argv[1])))
