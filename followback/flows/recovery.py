"""Ending the runs that a killed process left open, which Prefect would show as running for ever."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.exceptions import ObjectNotFound
from prefect.runtime import flow_run
from prefect.states import Crashed

from followback.campaign.folder import HEARTBEAT, Campaign, exclusive, is_running
from followback.campaign.upkeep.journal import note_failure
from followback.errors import FollowbackError
from followback.flows.due import is_unattended
from followback.storage.database import LOCKS

_KILLED = "Its process was stopped before it ended. The next run goes on from there."


@contextmanager
def alive(campaign: Campaign) -> Iterator[None]:
    """A run holds a lock in its own name, which the system frees if it dies."""
    if is_unattended():
        (campaign.folder / HEARTBEAT).touch()
    end_killed_runs(campaign)
    with exclusive(campaign.folder, name := f"flow-{flow_run.id}", wait=3):
        try:
            yield
        finally:
            with suppress(OSError):  # Windows removes it on release
                (campaign.folder / LOCKS / name).unlink()


def end_killed_runs(campaign: Campaign) -> None:
    for path in (campaign.folder / LOCKS).glob("flow-*"):
        if not is_running(campaign.folder, path.name):
            with suppress(ObjectNotFound):  # it ran on another server
                _crash(campaign, UUID(path.name.removeprefix("flow-")))
            path.unlink(missing_ok=True)


def end_abandoned_runs(campaign: Campaign, deployments: Iterable[UUID]) -> None:
    """Before a runner starts: the runs that the last one took, and reruns that nobody waits for."""
    is_open = {"type": {"any_": ["SCHEDULED", "PENDING", "RUNNING", "CANCELLING"]}}
    wanted = _filter(deployment_id={"any_": list(deployments)}, state=is_open)
    with get_client(sync_client=True) as client:
        for run in client.read_flow_runs(flow_run_filter=wanted):
            if run.state_type != "SCHEDULED" or "rerun" in run.tags:
                _crash(campaign, run.id)


def _filter(**fields: object) -> FlowRunFilter:
    return FlowRunFilter.model_validate(fields)


def _crash(campaign: Campaign, run: UUID) -> None:
    with get_client(sync_client=True) as client:
        if not client.read_flow_run(run).end_time:
            client.set_flow_run_state(run, Crashed(message=_KILLED), force=True)
        for each in client.read_task_runs(flow_run_filter=_filter(id={"any_": [run]})):
            if each.state and not each.state.is_final():
                client.set_task_run_state(each.id, Crashed(message=_KILLED), force=True)
                note_failure(campaign, each.name, FollowbackError(_KILLED), "scheduled")
