"""One `followback serve`, and so one real Prefect server, for all of these."""

import json
import os
import re
import socket
import subprocess
import sys
import threading
import urllib.request
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import followback as fb
import followback.flows  # it sets what Prefect reads at import
from followback import campaign as cp
from helpers import COMMAND, QUICK, ROOT, background, cli, eventually

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("prefect")]
BIN = Path(sys.executable).parent


@pytest.fixture(scope="module")
def served(graph, tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    changes = QUICK | {"serve.tick_seconds": 6, "simulation.speed": 1500}
    campaign = cp.init(folder / "c", graph=graph, budget=6, settings=changes)
    log = folder / "serve.log"
    with background([*COMMAND, "-C", campaign.folder, "serve"], log) as process:
        eventually(lambda: "Your page" in log.read_text() or process.poll())
        prefect, page = re.findall(r"http://\S+", log.read_text())
        environment = os.environ | {"PREFECT_API_URL": f"{prefect}/api"}
        yield SimpleNamespace(
            campaign=campaign, process=process, prefect=prefect, page=page, env=environment
        )


@pytest.fixture
def client(served, monkeypatch):
    """Points this process at the server. Each new process would take seconds to import Prefect."""
    from prefect import get_client, settings

    monkeypatch.setenv("PREFECT_LOGGING_LEVEL", "CRITICAL")  # or `rerun` sets it for good
    with (
        settings.temporary_settings({settings.PREFECT_API_URL: served.env["PREFECT_API_URL"]}),
        get_client(sync_client=True) as client,
    ):
        yield client


def runs(campaign, trigger):
    with campaign.database.read() as tx:
        return tx.rows("FROM runs WHERE trigger = ? ORDER BY ended_at", trigger)


def test_the_clock_sends_while_others_read(served):
    assert b"Today" in urllib.request.urlopen(served.page).read()
    while cli("-C", served.campaign.folder, "status", "--json").json["interactions"] < 2:
        assert cli("-C", served.campaign.folder, "export", "out", "--format", "csv").status == 0
        assert served.process.poll() is None
        threading.Event().wait(1)
    assert cp.status(served.campaign).failures == ()
    cp.configure(served.campaign, {"simulation.speed": 1})  # more steps would only take time


def test_a_second_serve_and_a_restore_refuse(served):
    second = subprocess.run(
        [*COMMAND, "-C", served.campaign.folder, "serve"], capture_output=True, check=False
    )
    assert (second.returncode, b"already running" in second.stderr) == (1, True)
    assert cli("-C", served.campaign.folder, "restore", cp.backup(served.campaign)).status == 1


def test_a_scheduled_run_fires_and_a_rerun_takes_parameters(served, client):
    campaign = served.campaign
    assert not eventually(lambda: runs(campaign, "scheduled"))[0]["failed"]
    ran = cli("-C", campaign.folder, "rerun", "plan", "-p", "policy=random", "-p", "seed=7")
    assert ran.status == 0, ran.err
    [rerun] = runs(campaign, "rerun")
    assert (rerun["summary"], json.loads(rerun["parameters"])["seed"]) == (ran.out.strip(), 7)
    with campaign.database.read() as tx:
        assert tx.column("SELECT seed FROM plans WHERE policy = 'random'") == [7]
    assert "followback-plan" in [artifact.key for artifact in client.read_artifacts()]


def test_a_failure_shows_in_status_and_notifies(served, client):
    from prefect.blocks.notifications import CustomWebhookNotificationBlock as Webhook

    received = []

    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(self.rfile.read(int(self.headers["Content-Length"])).decode())
            self.send_response(200)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Hook) as hook:
        threading.Thread(target=hook.handle_request, daemon=True).start()
        url = f"http://127.0.0.1:{hook.server_port}"
        Webhook(name="me", url=url, json_data={"text": "{{body}}"}).save("me")
        cp.configure(served.campaign, {"serve.notify_block": "custom-webhook/me"})
        ran = cli("-C", served.campaign.folder, "rerun", "plan", "-p", "policy=wishful")
    assert ran.status == 1
    assert "no policy 'wishful'" in cp.status(served.campaign).failures[0].message
    assert "wishful" in received[0]


def test_prefect_yaml_runs_on_a_process_worker(served, client, simulated):
    environment = served.env | {"FOLLOWBACK_CAMPAIGN": str(simulated.folder)}

    def prefect(*arguments):
        command = [BIN / "prefect", "--no-prompt", *arguments]
        ran = subprocess.run(command, capture_output=True, text=True, env=environment, check=False)
        assert ran.returncode == 0, ran.stdout + ran.stderr

    prefect("work-pool", "create", "followback", "--type", "process")
    prefect("deploy", "--all", "--prefect-file", ROOT / "deploy" / "prefect.yaml")
    client.create_flow_run_from_deployment(
        client.read_deployment_by_name("followback-crawl/pool").id
    )
    prefect("worker", "start", "--pool", "followback", "--run-once")
    assert [run["operation"] for run in runs(simulated, "rerun")] == ["crawl"]
    assert cp.status(simulated).follows > 0


def test_solves_run_on_a_dask_cluster(client, graph):
    from distributed import Client, LocalCluster

    fb.write_graph(graph, "graph")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as dask:
        shared = "--graph", "graph", "--iterations", 500, "--json"
        remote = "--dask", cluster.scheduler_address
        compare = "compare", *shared, "--budgets", "5,20", "--policies", "best,random,ip1"
        there = cli(*compare, *remote).json
        plan = cli("plan", *shared, "--budget", 20, *remote).json
        worked = dask.run(lambda dask_worker: dask_worker.state.executed_count)
    assert [each["plan"] for each in there["results"]] == [
        each["plan"] for each in cli(*compare).json["results"]
    ]
    assert (len(plan["plan"]), len(worked), min(worked.values()) > 0) == (20, 2, True)


def test_it_stops_cleanly_children_included(served):
    children = psutil.Process(served.process.pid).children(recursive=True)
    served.process.terminate()
    assert (served.process.wait(90), len(children) >= 4) == (0, True)
    eventually(lambda: not any(c.is_running() and c.status() != "zombie" for c in children), 30)
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", int(served.prefect.rsplit(":", 1)[1])))
