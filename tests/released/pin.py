"""Pin a release. At its commit, run `python -m released.pin VERSION` in the tests folder."""

import contextlib
import json
import os
import sys
import tempfile
from pathlib import Path

from released import campaigns, services, surface

TABLES = {
    "python": surface.python_names,
    "commands": surface.commands,
    "settings": surface.settings,
    "variables": surface.variables,
    "json": services.json_keys,
}


def pin(folder):
    folder.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        os.environ.pop("PREFECT_API_URL", None)
        os.environ.update(FOLLOWBACK_CONFIG_DIR=f"{scratch}/config", PREFECT_HOME=scratch)
        names = {title: table() for title, table in TABLES.items()}
        names["routes"] = services.routes()
        names["served"] = services.served_deployments()
        names["pool"] = services.pool_deployments()
        (folder / "names.json").write_text(json.dumps(names, indent=1) + "\n")
        campaigns.write(folder)


if __name__ == "__main__":
    pin(Path(__file__).resolve().parent / sys.argv[1])
