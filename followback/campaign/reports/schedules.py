"""Noticing that Prefect's schedules have stopped firing."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

from followback import remedies
from followback.campaign.folder import HEARTBEAT, PREFECT_HOME, SERVE_ADDRESS, Campaign
from followback.messages import Message

_GRACE = timedelta(minutes=10)


def stalled(campaign: Campaign) -> list[str]:
    """A warning if a scheduled run is overdue. Each one touches a file, even one that skips."""
    started, fired = (_touched(campaign.folder / name) for name in (SERVE_ADDRESS, HEARTBEAT))
    if not (last := max(filter(None, (started, fired)), default=None)):
        return []
    serve = campaign.settings.serve
    minutes = serve.observe_minutes, serve.refit_minutes, serve.plan_minutes, serve.crawl_minutes
    # Every schedule has a run just after `serve` starts.
    due = last + timedelta(minutes=min(minutes)) if last == fired else last
    if datetime.now(UTC) < due + _GRACE:
        return []
    fact = (
        f"The schedules have not fired since {last:%Y-%m-%d %H:%M} UTC, so nothing is observed or "
        "planned by itself."
    )
    logs = f"{campaign.folder / PREFECT_HOME} has the logs."
    return [Message(fact, remedies.RESTART_SERVE, logs, code="stalled")]


def _touched(path: Path) -> datetime | None:
    try:
        return datetime.fromtimestamp(path.stat().st_mtime, UTC)
    except FileNotFoundError:
        return None
