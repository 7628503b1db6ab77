"""Running a flow now, with other parameters."""

from typing import Any

import httpx
from prefect.deployments import run_deployment
from prefect.exceptions import ParameterTypeError, PrefectException
from prefect.settings import (
    PREFECT_API_BLOCKS_REGISTER_ON_START,
    PREFECT_API_URL,
    temporary_settings,
)

from followback.campaign.folder import Campaign
from followback.errors import FollowbackError, InputError
from followback.flows.deployments import deployment_name
from followback.flows.operations import FLOWS
from followback.flows.serving import served_at
from followback.storage import journal


def rerun(campaign: Campaign, operation: str, /, **parameters: Any) -> str:
    """Run a flow to its end and return its summary: through `serve` if it is up, else here.

    `operation` names the flow, and `parameters` are its own. Raises InputError for an unknown flow
    or a bad parameter, and FollowbackError if the run fails.
    """
    if operation not in FLOWS:
        raise InputError(f"There is no flow {operation!r}. Choose from {', '.join(FLOWS)}.")
    flow: Any = FLOWS[operation]
    known = [name for name in flow.parameters.properties if name != "campaign"]
    if unknown := parameters.keys() - set(known):
        choices = f"It has {', '.join(known)}" if known else "It has none"
        raise InputError(f"The flow {operation} has no parameter {unknown.pop()}. {choices}.")
    try:
        checked = flow.validate_parameters({"campaign": campaign.folder.resolve()} | parameters)
    except ParameterTypeError as error:
        raise InputError(" ".join(str(error).split())) from None
    url = served_at(campaign)
    try:
        if url is None:
            # An embedded server starts seconds sooner if it need not register every kind of block.
            with temporary_settings({PREFECT_API_BLOCKS_REGISTER_ON_START: False}):
                return str(flow(**checked))
        with temporary_settings({PREFECT_API_URL: url}):
            name = f"{flow.name}/{deployment_name(campaign.folder)}"
            given = {key: checked[key] for key in parameters}
            run: Any = run_deployment(name, parameters=given, poll_interval=0.5)
    except (PrefectException, httpx.HTTPError, RuntimeError) as error:
        raise FollowbackError(
            f"Prefect could not run {operation}: {error} Check its server."
        ) from None
    if not run.state.is_completed():
        raise FollowbackError(f"The run {run.name} ended as {run.state.name}: {run.state.message}")
    with campaign.database.read() as tx:
        last = journal.last_success(tx, operation)
    return last.summary if last else ""
