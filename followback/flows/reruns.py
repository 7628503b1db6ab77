"""Running a flow now, with other parameters."""

import time
from typing import Any

import httpx
from prefect import get_client, settings
from prefect.deployments import run_deployment
from prefect.exceptions import ParameterTypeError, PrefectException

from followback import remedies
from followback.campaign.folder import Campaign, is_running
from followback.errors import FollowbackError, InputError
from followback.flows.environment import deployment_name
from followback.flows.operations import FLOWS
from followback.flows.serving import served_at
from followback.optimize.policies import require_policy

_EMBEDDED: dict[Any, bool] = {
    # An embedded server starts seconds sooner if it need not register every kind of block.
    settings.PREFECT_API_BLOCKS_REGISTER_ON_START: False,
    # It would still note them as registered, and a later `serve` would then offer none.
    settings.PREFECT_MEMOIZE_BLOCK_AUTO_REGISTRATION: False,
}


def rerun(campaign: Campaign, operation: str, /, **parameters: Any) -> str:
    """Run a flow to its end and return its summary: through `serve` if it is up, else here.

    `operation` names the flow, and `parameters` are its own. Raises InputError for an unknown flow
    or a bad parameter, and FollowbackError if the run fails.
    """
    checked = _checked(campaign, operation, parameters)
    flow, url = FLOWS[operation], served_at(campaign)
    try:
        if url is None:
            with settings.temporary_settings(_EMBEDDED):
                return str(flow(**checked))
        with settings.temporary_settings({settings.PREFECT_API_URL: url}):
            name = f"{flow.name}/{deployment_name(campaign.folder)}"
            return _through_serve(campaign, name, {key: checked[key] for key in parameters})
    except (PrefectException, httpx.HTTPError, RuntimeError) as error:
        raise FollowbackError(
            f"Prefect could not run {operation}: {error} Check its server."
        ) from None


def _checked(campaign: Campaign, operation: str, given: dict[str, Any]) -> dict[str, Any]:
    if operation not in FLOWS:
        raise InputError(f"There is no flow {operation!r}. Choose from {', '.join(FLOWS)}.")
    if operation == "run" and not campaign.simulated:
        raise InputError("Only a simulated campaign's clock can be run.", remedies.SERVE_OR_TICK)
    flow, checked = FLOWS[operation], {"campaign": campaign.folder.resolve()}
    known = [name for name in flow.parameters.properties if name != "campaign"]
    for name, value in given.items():
        if name not in known:
            choices = f"It has {', '.join(known) or 'none'}"
            raise InputError(f"The flow {operation} has no parameter {name}. {choices}.")
        try:
            checked = flow.validate_parameters(checked | {name: value})
        except ParameterTypeError as error:
            remedy = str(error).split(": ")[-1].replace("Input should", "it should")
            raise InputError(f"The parameter {name} is {value!r}; {remedy}.") from None
    if given.get("policy") is not None:
        require_policy(given["policy"])
    return checked


def _through_serve(campaign: Campaign, name: str, parameters: dict[str, Any]) -> str:
    run: Any = run_deployment(name, parameters=parameters, tags=["rerun"], timeout=0)
    with get_client(sync_client=True) as client:
        while not run.state.is_final():
            time.sleep(0.5)
            if not is_running(campaign.folder, "serve"):
                raise FollowbackError(f"`serve` stopped before {run.name} ended. Rerun it.")
            run = client.read_flow_run(run.id)
    if run.state.is_completed():
        return str(run.state.message)
    kind = InputError if run.state.name in ("BadInput", "NoAccess") else FollowbackError
    raise kind(f"The run {run.name} ended as {run.state.name}: {run.state.message}")
