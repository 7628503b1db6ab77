"""One `followback serve`, and so one real Prefect server, for all the tests that need one."""

import os
import re
import socket
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

import followback.flows  # noqa: F401  it sets what Prefect reads at import
from followback import campaign as cp
from helpers import COMMAND, QUICK, background, eventually

# Each of these takes seconds at the start, or CPU for as long as the server runs.
_LEAN = {
    "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
    "PREFECT_SERVER_UI_ENABLED": str("CYCLE_PICTURE" in os.environ),
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "50",
}
_UNUSED = "TRIGGERS", "FOREMAN", "LATE_RUNS", "PAUSE_EXPIRATIONS", "REPOSSESSOR", "EVENT_PERSISTER"
_UNUSED += "CANCELLATION_CLEANUP", "CLEANUP_RECONCILER", "DB_VACUUM"
_LEAN |= {f"PREFECT_SERVER_SERVICES_{name}_ENABLED": "false" for name in _UNUSED}


def make_database(home):
    """Prefect's hundred migrations take seven seconds to arrive at these tables."""
    from prefect.server.database.orm_models import Base
    from sqlalchemy import create_engine
    from sqlalchemy.schema import CreateIndex, CreateTable

    home.mkdir()
    engine = create_engine(f"sqlite:///{home / 'prefect.db'}")
    with engine.begin() as connection:
        for table in Base.metadata.tables.values():
            connection.execute(CreateTable(table))
            for index in (each for each in table.indexes if each.unique):
                connection.execute(CreateIndex(index))
    engine.dispose()


@pytest.fixture(scope="module")
def served(graph, tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    changes = QUICK | {"serve.tick_seconds": 2, "simulation.speed": 4500}
    campaign = cp.init(folder / "c", graph=graph, budget=6, settings=changes)
    make_database(campaign.folder / "prefect")
    # Another user's runner has left its folder, where this one can make nothing.
    (folder / "runner_storage").touch()
    log, environment = folder / "serve.log", os.environ | _LEAN | {"TMPDIR": str(folder)}
    with socket.create_server(("127.0.0.1", 0)) as probe:  # 4200 may be the developer's own
        port = probe.getsockname()[1]
    command = [*COMMAND, "-C", campaign.folder, "serve", "--prefect-port", port]
    with background(command, log, env=environment) as process:
        eventually(lambda: "Your page" in log.read_text() or process.poll())
        prefect, page = re.findall(r"http://\S+", log.read_text())
        with ExitStack() as idling:  # it holds the clock back once that has been tested
            yield SimpleNamespace(
                campaign=campaign, process=process, prefect=prefect, page=page, idling=idling
            )


@pytest.fixture
def client(served, monkeypatch):
    """Points this process and its children at the server."""
    from prefect import get_client, settings

    monkeypatch.setenv("PREFECT_LOGGING_LEVEL", "CRITICAL")  # or `rerun` sets it for good
    monkeypatch.setenv("PREFECT_API_URL", f"{served.prefect}/api")
    with (
        settings.temporary_settings({settings.PREFECT_API_URL: f"{served.prefect}/api"}),
        get_client(sync_client=True) as client,
    ):
        yield client
