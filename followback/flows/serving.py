"""Running a campaign unattended: a Prefect server, its deployments, and the clock."""

import logging
import os
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from followback import remedies
from followback.campaign.folder import (
    HEARTBEAT,
    PREFECT_HOME,
    SERVE_ADDRESS,
    BusyError,
    Campaign,
    exclusive,
    is_running,
)
from followback.errors import FollowbackError, InputError
from followback.flows.child_process import child_process
from followback.flows.notifying import notify
from followback.flows.ticker import running_clock

_USUAL_PORT = 4200
_START_SECONDS = 180

_log = logging.getLogger("followback")


@dataclass(frozen=True)
class Service:
    api_url: str
    _children: "dict[Path, subprocess.Popen[bytes]]"

    def check(self) -> None:
        """Raise if a part has died, so that a supervisor can start the whole again."""
        for log, child in self._children.items():
            if child.poll() is not None:
                raise FollowbackError(f"Prefect's {log.stem} stopped. {log} says why.")


@contextmanager
def serve(campaign: Campaign, *, prefect_port: int | None = None) -> Iterator[Service]:
    """Run the campaign's schedules and its clock until the block ends.

    A Prefect server starts on loopback at `prefect_port`, unless PREFECT_API_URL names one. Yields
    its `api_url` and a `check` that raises once a part has died. Raises FollowbackError if the
    campaign is served already, if Prefect does not start, and on Windows.
    """
    if sys.platform == "win32":  # it has no process groups, with which the children are ended
        raise FollowbackError("Serving needs Linux or macOS.", remedies.USE_THE_PAGE)
    home, environment = (campaign.folder / PREFECT_HOME).resolve(), dict(os.environ)
    # In the system's temporary folder, Prefect's runner makes one that other users cannot write.
    environment |= {"PREFECT_LOGGING_LEVEL": "INFO", "TMPDIR": str(home / "tmp")}
    environment["PREFECT_DEPLOYMENTS_CLEAR_SCHEDULES_ON_EMPTY"] = "true"  # an earlier release's
    with ExitStack() as stack:
        stack.enter_context(exclusive(campaign.folder, "serve", wait=0.5))
        _log.info("Starting Prefect.")
        (campaign.folder / SERVE_ADDRESS).unlink(missing_ok=True)  # a killed one leaves it
        (home / "tmp").mkdir(parents=True, exist_ok=True)
        children: dict[Path, subprocess.Popen[bytes]] = {}

        def start(name: str, *command: str) -> Path:
            log, arguments = home / f"{name}.log", ["-m", "followback.flows.launch", *command]
            children[log] = stack.enter_context(child_process(arguments, environment, log))
            return log

        url = os.environ.get("PREFECT_API_URL")
        if not url:
            port = _free_port(prefect_port)
            origin, url = f"http://127.0.0.1:{port}", f"http://127.0.0.1:{port}/api"
            environment |= {
                "PREFECT_HOME": str(home),
                "PREFECT_API_URL": url,
                # By default any web page that the operator opens could start runs.
                "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": origin,
                "PREFECT_SERVER_CSRF_PROTECTION_ENABLED": "true",
                "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
            }
            start("server", "prefect", "server", "start", "--host=127.0.0.1", f"--port={port}")
            _await(Service(url, children), lambda: _is_healthy(f"{origin}/api/health"))
        service = Service(url, children)
        log = start("runner", "followback.flows.deployments", str(campaign.folder.resolve()))
        _await(service, lambda: b"ready" in log.read_bytes().splitlines())
        (campaign.folder / SERVE_ADDRESS).write_text(url)
        stack.callback((campaign.folder / SERVE_ADDRESS).unlink, missing_ok=True)
        stack.callback((campaign.folder / HEARTBEAT).unlink, missing_ok=True)
        stack.enter_context(running_clock(campaign, partial(_log_and_notify, campaign, url)))
        yield service


def served_at(campaign: Campaign) -> str | None:
    """The API of the Prefect server that a running `serve` uses."""
    if not is_running(campaign.folder, "serve"):
        return None
    if not (address := campaign.folder / SERVE_ADDRESS).exists():
        raise BusyError("`serve` is still starting. Try again in a few seconds.")
    return address.read_text()


def _log_and_notify(campaign: Campaign, url: str, subject: str, body: str) -> None:
    _log.info("%s: %s", subject.capitalize(), body)
    notify(campaign, subject, body, url)


def _free_port(wanted: int | None) -> int:
    for port in [wanted] if wanted else [_USUAL_PORT, 0]:
        try:
            with socket.create_server(("127.0.0.1", port)) as probe:
                return int(probe.getsockname()[1])
        except OSError:
            continue
    raise InputError(f"Port {wanted} is in use. Give another with --prefect-port.")


def _is_healthy(url: str) -> bool:
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=2):
            return True
    except OSError:
        return False


def _await(service: Service, ready: Callable[[], bool]) -> None:
    deadline = time.monotonic() + _START_SECONDS
    while not ready():
        service.check()
        if time.monotonic() > deadline:
            raise FollowbackError(f"Prefect at {service.api_url} did not start. See its logs.")
        time.sleep(0.2)
