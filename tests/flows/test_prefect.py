"""The flows on a real Prefect server. The tests run in order, and the last one stops it."""

import json
import os
import socket
import subprocess
import sys
import threading
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from unittest import mock

import psutil
import pytest
from prefect import tags
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.schedules import IntervalSchedule

import followback as fb
from flows.picture import photograph
from flows.stepping import first_steps, take_steps
from followback import campaign as cp
from followback.campaign.folder import HEARTBEAT, exclusive
from followback.errors import FollowbackError, InputError
from followback.flows import deployments, due
from followback.flows.environment import deployment_name
from helpers import COMMAND, ROOT, background, cli, eventually, sql

RELEASED_SCHEDULE = IntervalSchedule(interval=86_400)


def runs(campaign, trigger):
    with campaign.database.read() as tx:
        return tx.rows("FROM runs WHERE trigger = ? ORDER BY ended_at", trigger)


def flow_runs(client, campaign):
    """Those that have begun, oldest first."""
    time.sleep(0.5)  # it is polled, and each answer costs the server
    begun = FlowRunFilter(state={"type": {"not_any_": ["SCHEDULED"]}})
    found = client.read_flow_runs(flow_run_filter=begun)
    mine = [run for run in found if run.parameters.get("campaign") == str(campaign.folder)]
    return sorted(mine, key=lambda run: run.expected_start_time)


def task_runs(client, run):
    found = client.read_task_runs(flow_run_filter=FlowRunFilter(id={"any_": [run.id]}))
    return {each.name: each for each in sorted(found, key=lambda each: each.start_time)}


def kill_with_descendants(parent):
    """All are stopped first, or a process that is being started could escape."""
    stopped = set()
    while running := {parent, *parent.children(recursive=True)} - stopped:
        for each in running:
            with suppress(psutil.NoSuchProcess):
                each.suspend()
        stopped |= running
        time.sleep(0.1)
    for each in stopped:
        with suppress(psutil.NoSuchProcess):
            each.kill()


def cycle(campaign):
    return fb.flows.cycle(campaign.folder, return_state=True)


def test_the_clock_sends_while_others_read(served):
    assert b"Today" in urllib.request.urlopen(served.page).read()
    while cli("-C", served.campaign.folder, "status", "--json").json["interactions"] < 2:
        assert cli("-C", served.campaign.folder, "export", "out", "--format", "csv").status == 0
        assert served.process.poll() is None
        threading.Event().wait(1)
    assert cp.status(served.campaign).failures == ()
    plans = [run for run in runs(served.campaign, "scheduled") if run["operation"] == "plan"]
    assert plans[0]["summary"].startswith("Plan 1:")  # the cycle made it, and not the clock
    served.idling.enter_context(exclusive(served.campaign.folder, "run", wait=60))


def test_a_second_serve_and_a_restore_refuse(served):
    second = subprocess.run(
        [*COMMAND, "-C", served.campaign.folder, "serve"], capture_output=True, check=False
    )
    assert (second.returncode, b"already running" in second.stderr) == (1, True)
    assert cli("-C", served.campaign.folder, "restore", cp.backup(served.campaign)).status == 1


def test_a_rerun_takes_parameters(served, client):
    campaign = served.campaign
    ran = cli("-C", campaign.folder, "rerun", "plan", "-p", "policy=random", "-p", "seed=7")
    assert ran.status == 0, ran.err
    [rerun] = runs(campaign, "rerun")
    assert (rerun["summary"], json.loads(rerun["parameters"])["seed"]) == (ran.out.strip(), 7)
    with campaign.database.read() as tx:
        assert tx.column("SELECT seed FROM plans WHERE policy = 'random'") == [7]
    assert "followback-plan" in [artifact.key for artifact in client.read_artifacts()]


def test_the_cycle_goes_from_nothing_to_a_plan_with_a_new_fit(
    served, client, live, x, clock, graph
):
    campaign, log = cp.Campaign(live.folder), Path("serve.log")
    cp.configure(campaign, {"serve.build_graph": True, "crawl.hops": 0})
    x.api.world.model = fb.FollowModel(intercept=50)
    assert (cp.tick(campaign).proposed, x.requests) == ((), [])

    # Everything is killed in the middle of the crawl, while a rerun waits.
    x.fail("server-error", f"/{graph.targets[0]}/following", lasting=True)
    cp.configure(campaign, {"x.retry_seconds": 600})  # so the crawl waits at that list
    with background([*COMMAND, "-C", campaign.folder, "serve"], log) as process:
        eventually(lambda: any(each.fault for each in x.requests))
        eventually(lambda: task_runs(client, flow_runs(client, campaign)[0]))
        with ThreadPoolExecutor() as pool:
            waiting = pool.submit(
                cli, "-C", campaign.folder, "rerun", "crawl", "-p", "max_spend=5000"
            )
            eventually(lambda: any("rerun" in r.tags for r in flow_runs(client, campaign)))
            kill_with_descendants(psutil.Process(process.pid))
            assert (waiting.result(60).status, "stopped" in waiting.result().err) == (1, True)
    killed = [run for run in flow_runs(client, campaign) if not run.state.is_final()]
    assert (cp.status(campaign).plan, cp.today(campaign).steps) == (None, ())

    x._lasting.clear()
    cp.configure(campaign, {"x.retry_seconds": 0.1})
    observing = client.read_deployment_by_name(f"followback-observe/{deployment_name(live.folder)}")
    client.create_deployment_schedules(observing.id, [(RELEASED_SCHEDULE, True)])
    with fb.flows.serve(campaign):
        assert client.read_deployment(observing.id).schedules == []
        # Only news is to start a cycle here, and each scheduled one would cost a process.
        cycling = client.read_deployment_by_name(f"followback-cycle/{observing.name}")
        client.delete_deployment_schedule(cycling.id, cycling.schedules[0].id)
        assert {client.read_flow_run(run.id).state_name for run in killed} == {"Crashed"}
        assert task_runs(client, killed[0])["crawl"].state_name == "Crashed"
        eventually(lambda: "plan" in [each["operation"] for each in runs(campaign, "scheduled")])
        eventually(lambda: all(run.state.is_final() for run in flow_runs(client, campaign)))
        # A cycle in the meantime would observe too early, and then not be due.
        with exclusive(campaign.folder, "cycle", wait=60):
            steps = take_steps(campaign)
            first = cp.current_plan(campaign)

            # An answer arrives by a plain command, and X is down for a whole first attempt.
            clock.wait(days=6)
            for _ in range(5):
                x.fail("server-error")
            assert cli("-C", campaign.folder, "answered", steps[0].account_id).status == 0
        [run] = eventually(
            lambda: [r for r in flow_runs(client, campaign) if "model" in (r.state.message or "")]
        )
    status, made = cp.status(campaign), sql(campaign, "SELECT plan, model FROM plans")
    assert (made[0]["model"], made[-1]) == (None, {"plan": first.version + 1, "model": 1})
    assert len(sql(campaign, "FROM runs WHERE operation = 'plan'")) == len(made)
    assert (status.follow_backs, status.failures, status.max_spend_usd) == (len(steps), (), 100)
    lists = [each.path for each in x.requests if "/following" in each.path and not each.fault]
    assert len(lists) == len(set(lists)) > len(graph.targets)  # none was bought twice
    assert (run.state_name, len(killed) >= 2) == ("Completed", True)
    assert any("triggered" in each.tags for each in flow_runs(client, campaign))

    def finished():
        tasks = task_runs(client, run)
        return "plan" in tasks and tasks["plan"].state.is_final() and tasks

    tasks = eventually(finished)
    assert [(name, each.state_name, each.run_count) for name, each in tasks.items()] == [
        ("crawl", "Skipped", 1),
        ("observe", "Completed", 2),
        ("refit", "Completed", 1),
        ("plan", "Completed", 1),
    ]
    artifacts = {a.key: a for a in client.read_artifacts() if a.flow_run_id == run.id}
    for key in "followback-fit", "followback-data":
        assert (
            f"/artifacts/artifact/{artifacts[key].id}" in artifacts["followback-plan"].description
        )
    if picture := os.environ.get("CYCLE_PICTURE"):
        photograph(served.prefect, run.id, ROOT / picture)


def test_only_the_cycle_is_scheduled_and_its_schedule_fires(served, client):
    name = deployment_name(served.campaign.folder)
    deployed = [each for each in client.read_deployments() if each.name == name]
    [scheduled] = [each for each in deployed if each.schedules]
    assert (len(deployed), scheduled.entrypoint.split(".")[-1]) == (7, "cycle")
    assert scheduled.schedules[0].schedule.interval == timedelta(hours=1)

    def fired():
        ended = [run for run in flow_runs(client, served.campaign) if run.state.is_final()]
        return [run for run in ended if "auto-scheduled" in run.tags]

    assert eventually(fired)[0].state.is_completed()
    assert not runs(served.campaign, "scheduled")[0]["failed"]


def test_a_fresh_campaign_is_told_that_the_cycle_may_not_build_its_graph(client, live, x):
    state = cycle(live)
    assert (state.name, x.requests) == ("NotAllowed", [])
    assert "config serve.build_graph true" in state.result()
    assert any("serve.build_graph" in each for each in cp.status(live).warnings)
    assert any("serve.build_graph" in each for each in cp.tick(live).warnings)


def test_a_missing_token_fails_and_shows_until_it_is_mended(client, live_after, x, monkeypatch):
    live = live_after(first_steps)
    (live.folder / HEARTBEAT).touch()
    with monkeypatch.context() as without:
        without.delenv("FOLLOWBACK_X_BEARER_TOKEN")
        state = cycle(live)
        assert state.name == "NoAccess"
        with pytest.raises(InputError, match="no credentials"):
            state.result()
        [failure] = cp.status(live).failures
        assert (failure.operation, "no credentials" in failure.message) == ("observe", True)
        with fb.open_page(live) as address:
            assert b"There are no credentials for X" in urllib.request.urlopen(address).read()
    assert (cycle(live).name, cp.status(live).failures) == ("Completed", ())
    asked = len(x.requests)
    assert (cycle(live).name, len(x.requests)) == ("Idle", asked)
    with exclusive(live.folder, "cycle"), tags("auto-scheduled"):
        assert cycle(live).name == "Busy"


@pytest.mark.parametrize(
    ("fault", "on", "name", "calls"),
    [
        ("server-error", "", "Outage", 20),
        ("credits", "", "Refused", 1),
        ("garbled", "", "NotRetried", 5),
        ("server-error", "/followers", "NotRetried", 5),
    ],
)
def test_only_an_outage_that_cost_nothing_is_retried(client, live_after, x, fault, on, name, calls):
    live = live_after(first_steps)
    x.fail(fault, on, lasting=True)
    state = fb.flows.observe(live.folder, return_state=True)
    assert (state.name, sum(bool(each.fault) for each in x.requests)) == (name, calls)
    with live.database.read() as tx:
        assert due.observe(live, tx) is None  # the operator may try again at once
        with mock.patch.object(due, "is_unattended", return_value=True):
            later = due.observe(live, tx)
    assert (later and later.name) == (None if name == "Outage" else "StillFailing")
    x._lasting.clear()
    cp.observe(live)
    assert cp.status(live).failures == ()


def test_a_rerun_saves_its_cap_only_if_it_succeeds(client, live, x):
    cp.configure(live, {"x.max_spend_usd": 0, "crawl.hops": 0, "serve.build_graph": True})
    state = fb.flows.cycle(live.folder, pace=True, return_state=True)
    assert (state.name, "tick: Steps wait until" in state.message) == ("CapReached", True)
    x.fail("credits")
    assert cli("-C", live.folder, "rerun", "crawl", "-p", "max_spend=5000").status == 1
    assert live.settings.x.max_spend_usd == 0
    assert cli("-C", live.folder, "rerun", "crawl", "-p", "max_spend=50").status == 0
    assert (live.settings.x.max_spend_usd, cp.status(live).failures) == (50, ())
    assert cp.tick(live).proposed


def test_a_failure_shows_in_status_and_notifies_once(client, simulated):
    from prefect.blocks.notifications import CustomWebhookNotificationBlock as Webhook

    received = []

    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(self.rfile.read(int(self.headers["Content-Length"])).decode())
            self.send_response(200)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Hook) as hook:
        threading.Thread(target=hook.serve_forever, args=(0.02,), daemon=True).start()
        url = f"http://127.0.0.1:{hook.server_port}"
        Webhook(name="me", url=url, json_data={"text": "{{body}}"}).save("me")
        cp.configure(simulated, {"serve.notify_block": "custom-webhook/me"})
        for _ in range(2):
            with pytest.raises(FollowbackError, match="wishful"):
                fb.flows.plan(simulated.folder, policy="wishful")
        hook.shutdown()
    assert "no policy 'wishful'" in cp.status(simulated).failures[0].message
    assert ["wishful" in each for each in received] == [True]


def test_prefect_yaml_runs_on_a_process_worker(client, simulated, monkeypatch):
    from prefect.cli import app
    from prefect.client.schemas.actions import WorkPoolCreate

    def prefect(*arguments):
        """In this process, since each new one takes seconds to import Prefect."""
        monkeypatch.setattr(sys, "argv", ["prefect", "--no-prompt", *map(str, arguments)])
        try:
            app()
        except SystemExit as end:
            assert not end.code

    client.create_work_pool(WorkPoolCreate(name="followback", type="process"))
    released = client.create_deployment(
        client.create_flow(fb.flows.crawl),
        name="pool",
        entrypoint="followback.flows.operations:crawl",
        parameters={"campaign": str(simulated.folder)},
    )
    client.create_deployment_schedules(released, [(RELEASED_SCHEDULE, True)])
    monkeypatch.setenv("FOLLOWBACK_CAMPAIGN", str(simulated.folder))
    prefect("deploy", "--all", "--prefect-file", ROOT / "deploy" / "prefect.yaml")
    pools = [each for each in client.read_deployments() if each.name.startswith("pool")]
    assert [each.name for each in pools] == ["pool"] * 6
    other = Path("other").resolve()
    assert deployments.pool_name(str(other)) == {"name": f"pool-{deployment_name(other)}"}
    [scheduled] = [each for each in pools if each.schedules]
    [schedule] = scheduled.schedules
    assert (scheduled.entrypoint.split(":")[1], schedule.parameters) == ("cycle", {"pace": True})
    client.delete_deployment_schedule(scheduled.id, schedule.id)  # or the worker might run it too
    client.create_flow_run_from_deployment(released)
    prefect("worker", "start", "--pool", "followback", "--run-once")
    assert [run["operation"] for run in runs(simulated, "rerun")] == ["crawl"]
    assert cp.status(simulated).follows > 0


def test_solves_run_on_a_dask_cluster(client, graph):
    from distributed import Client, LocalCluster

    fb.write_graph(graph, "graph")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    # Workers in threads need not load Prefect, and TCP still makes every job be serialised.
    options |= {"processes": False, "protocol": "tcp://"}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as dask:
        shared = "--graph", "graph", "--iterations", 500, "--json"
        remote = "--dask", cluster.scheduler_address
        # Two of Pyomo's solves cannot share a process, so there is one budget.
        compare = "compare", *shared, "--budgets", "20", "--policies", "best,random,ip1"
        there = cli(*compare, *remote).json
        plan = cli("plan", *shared, "--budget", 20, *remote).json
        worked = dask.run(lambda dask_worker: dask_worker.state.executed_count)
    assert [each["plan"] for each in there["results"]] == [
        each["plan"] for each in cli(*compare).json["results"]
    ]
    assert (len(plan["plan"]), len(worked), min(worked.values()) > 0) == (20, 2, True)


def test_it_stops_cleanly_children_included(served):
    served.idling.close()
    children = psutil.Process(served.process.pid).children(recursive=True)
    served.process.terminate()
    assert (served.process.wait(90), len(children) >= 4) == (0, True)
    eventually(lambda: not any(c.is_running() and c.status() != "zombie" for c in children), 30)
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", int(served.prefect.rsplit(":", 1)[1])))
