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
    serve = campaign.settings.serve
    minutes = serve.observe_minutes, serve.refit_minutes, serve.plan_minutes, serve.crawl_minutes
    if started and (not fired or fired < started):
        last, due = started, started  # every schedule has a run just after `serve` starts
    elif fired:
        last, due = fired, fired + timedelta(minutes=min(minutes))
    else:
        return []
    if datetime.now(UTC) < due + _GRACE:
        return []
    return [
        Message(
            f"The schedules have not fired since {last:%Y-%m-%d %H:%M} UTC, so nothing is observed "
            "or planned by itself.",
            remedies.RESTART_SERVE,
            f"{campaign.folder / PREFECT_HOME} has the logs.",
            code="stalled",
        )
    ]


def _touched(path: Path) -> datetime | None:
    try:
        return datetime.fromtimestamp(path.stat().st_mtime, UTC)
    except FileNotFoundError:
        return None
