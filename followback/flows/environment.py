"""What Prefect is told before its import, when it reads its settings, and a campaign's name."""

import hashlib
import os
import re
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


def deployment_name(folder: Path) -> str:
    """Two campaigns may share a server, and a folder's name."""
    folder = folder.resolve()
    name = re.sub(r"[^A-Za-z0-9_-]", "-", folder.name)
    return f"{name}-{hashlib.sha256(bytes(folder)).hexdigest()[:6]}"
