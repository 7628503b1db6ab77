"""Running one of a campaign's operations as a Prefect task, for the cycle and the single flows."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any

from prefect import State, get_run_logger, task
from prefect.artifacts import create_progress_artifact, update_progress_artifact
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext
from prefect.runtime import flow_run
from prefect.states import Completed, Failed

from followback import remedies
from followback.campaign.folder import Campaign
from followback.campaign.session import OfflineError
from followback.campaign.upkeep.journal import note_failure
from followback.connectors.base import CapReachedError, NetworkError, RefusedError
from followback.errors import FollowbackError, InputError
from followback.flows import artifacts, due
from followback.flows.notifying import notify
from followback.progress import Progress
from followback.storage import journal, ledger
from followback.storage.database import released
from followback.storage.transaction import Transaction

Work = Callable[..., object]
Check = Callable[[Campaign, Transaction], State[str] | None]

_BACKOFF = 15, 60, 240  # times x.retry_seconds
_REPORT_SECONDS = 5
_FAILURES = {  # the first that fits names the state
    OfflineError: "NoAccess",
    InputError: "BadInput",
    CapReachedError: "CapReached",
    RefusedError: "Refused",
    NetworkError: "Outage",
    Exception: "Failed",
}


def perform(
    operation: str, campaign: Campaign, work: Work, trigger: str, check: Check | None = None
) -> State[str]:
    """Run the task, unless `check` gives its state. A new failure is notified."""

    def attempt() -> State[str]:
        with campaign.database.read() as tx:
            state = check(campaign, tx) if check else None
        if state and state.name == "Skipped":  # a failure no longer matters once its work is gone
            journal.resolve(campaign.database, operation, trigger="scheduled")
        state = state or _attempt(operation, campaign, work, trigger)
        log = get_run_logger().error if state.is_failed() else get_run_logger().info
        log("%s %s: %s", operation, state.name, state.message)
        return state

    with campaign.database.read() as tx:
        known = [each.summary for each in journal.failures(tx)]
    options: dict[str, Any] = {
        "retries": len(_BACKOFF),
        "retry_delay_seconds": [each * campaign.settings.x.retry_seconds for each in _BACKOFF],
        "retry_condition_fn": lambda task, run, state: state.name == "Outage",
    }
    as_task = task(name=operation, task_run_name=operation, cache_policy=NO_CACHE, **options)
    logging.getLogger("prefect.task_runs").addFilter(_is_new)
    state: State[Any] = as_task(attempt)(return_state=True)
    if state.is_failed() and state.name != "StillFailing" and state.message not in known:
        notify(campaign, f"{operation} failed", state.message or "")
    return state


def _is_new(record: logging.LogRecord) -> bool:
    """Prefect would repeat each task's last line, as the repr of its state."""
    is_ours = getattr(record, "flow_name", "").startswith("followback-")
    return not (is_ours and record.getMessage().startswith("Finished in state"))


def _attempt(operation: str, campaign: Campaign, work: Work, trigger: str) -> State[str]:
    now = datetime.now(UTC)
    # Intervals count from the flow's start, or a slow task would put the next off by a whole cycle.
    began = context.start_time if (context := FlowRunContext.get()) else now
    given = {name: value for name, value in flow_run.parameters.items() if name != "campaign"}
    with campaign.database.read() as tx:
        charges, graph = len(ledger.entries(tx)), tx.state.graph_revision
        builds = operation == "crawl" and (trigger == "rerun" or due.must_build(campaign, tx))
        facts = given | {"started_at": began.isoformat(), "answers": due.answers_revision(tx)}
    try:
        with _reporting(operation) as progress:
            result = work(campaign, progress=progress)
    except Exception as error:
        if not isinstance(error, FollowbackError):
            get_run_logger().exception("%s met an unexpected error.", operation)
        if isinstance(error, OfflineError) and operation == "observe":
            error = OfflineError(error, remedies.OBSERVE_BY_HAND)
        name = next(name for kind, name in _FAILURES.items() if isinstance(error, kind))
        with campaign.database.read() as tx:
            paid = [each for each in ledger.entries(tx)[charges:] if each.units]
            # A crawl keeps each page that it paid for. A reply that was lost may have been billed.
            kept = builds and tx.state.graph_revision != graph
        may_pay_twice = not all(kept and each.settled for each in paid)
        if name == "Outage" and (may_pay_twice or operation == "tick"):
            name = "NotRetried"
        waits = may_pay_twice or name == "Refused"  # for its interval, as after a success
        message = note_failure(campaign, operation, error, trigger, facts if waits else None)
        return Failed(name=name, message=message, data=error)
    with campaign.database.write() as tx:
        journal.add(tx, operation, str(result), trigger=trigger, parameters=facts)
    if operation != "tick":  # a tick can succeed without the call that failed
        journal.resolve(campaign.database, operation, now)
    artifacts.publish(campaign, result)
    return Completed(message=str(result), data=str(result))


@contextmanager
def _reporting(operation: str) -> Iterator[Progress]:
    """A progress bar and a log line every few seconds, for work that lasts so long."""
    bar: Any = None
    reported = time.monotonic()

    def report(label: str, done: float, total: float) -> None:
        nonlocal bar, reported
        if time.monotonic() - reported < _REPORT_SECONDS:
            return
        percent, reported = min(100 * done / (total or 1), 100), time.monotonic()
        get_run_logger().info("%s (%.0f%%)", label, percent)
        with released():
            bar = bar or create_progress_artifact(percent)
            update_progress_artifact(bar, percent, f"{operation}: {label}")

    yield report
    if bar:
        update_progress_artifact(bar, 100, f"{operation}: done")
