"""Prefect reads its settings when it is imported, so these come first."""

import os
from pathlib import Path

_DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_SERVER_ALLOW_EPHEMERAL_MODE": "true",
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
}


def prepare() -> None:
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)


def keep_history_in(home: Path) -> None:
    """Without a configured server, Prefect's own database lives with the campaign."""
    os.environ.setdefault("PREFECT_LOGGING_LEVEL", "CRITICAL")  # the CLI reports failures itself
    if not os.environ.get("PREFECT_API_URL"):
        home.mkdir(exist_ok=True)
        os.environ.setdefault("PREFECT_HOME", str(home.resolve()))
