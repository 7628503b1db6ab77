"""What the cycle would do, and what starts it. No server is needed."""

from datetime import timedelta

import pytest

from flows.stepping import first_steps
from followback import campaign as cp
from followback.campaign.folder import LAST_CYCLE, exclusive
from followback.campaign.steps import tick
from followback.errors import InputError
from followback.flows import deployments, due, trigger
from followback.storage import journal
from helpers import OLD, cli, crawl_the_targets, sql


def state_of(task, campaign):
    with campaign.database.read() as tx:
        state = task(campaign, tx)
    return state.name if state else "has work"


def ran(campaign, operation, minutes_ago):
    with campaign.database.write() as tx:
        journal.add(tx, operation, "It ran under an earlier release.", trigger="scheduled")
        moved = "UPDATE runs SET ended_at = ended_at - ? WHERE operation = ?"
        tx.run(moved, timedelta(minutes=minutes_ago), operation)


@pytest.mark.parametrize(
    ("minutes", "expected"), [(1, "NotDue"), (355, "NotDue"), (360, "has work"), (-99, "has work")]
)
def test_observing_and_refreshing_keep_to_their_intervals(live_after, minutes, expected):
    live = live_after(first_steps)
    cp.configure(live, {"serve.crawl_minutes": 360, "crawl.refresh_days": 0, "budget": 50})
    for operation in "observe", "crawl":
        ran(live, operation, minutes)
        assert state_of(getattr(due, operation), live) == expected


def test_a_cap_of_nothing_leaves_the_answers_to_the_operator(live_after):
    live = live_after(first_steps)
    cp.configure(live, {"x.max_spend_usd": 0, "crawl.refresh_days": 0})
    assert (state_of(due.observe, live), state_of(due.crawl, live)) == ("Skipped", "Skipped")


def test_a_plain_refit_keeps_to_its_interval(live_after):
    live = live_after(first_steps)
    cp.configure(live, OLD)
    assert state_of(due.refit, live) == "Skipped"
    cp.answered(
        live, sql(live, "SELECT id FROM accounts JOIN interactions USING (account)")[0]["id"]
    )
    assert state_of(due.refit, live) == "has work"
    ran(live, "refit", 60)
    assert state_of(due.refit, live) == "NotDue"


@pytest.mark.parametrize("way", ["yes", "no", "list", "log"])
def test_an_answer_is_news_however_it_arrives(live_after, clock, tmp_path, way):
    live = live_after(first_steps)
    with live.database.read() as tx:
        (live.folder / LAST_CYCLE).write_text(str(due.answers_revision(tx)))
    assert trigger.news(live) is None
    clock.wait(minutes=5)
    account = sql(live, "SELECT id FROM accounts JOIN interactions USING (account)")[0]["id"]
    (tmp_path / "followers.csv").write_text(f"id\n{account}\n")
    (tmp_path / "log.csv").write_text(
        "overlap,following_count,followers_count,followed_back\n1,9,9,1\n"
    )
    if way in ("yes", "no"):
        cp.answered(live, account, no=way == "no")
    else:
        given = ["log.csv"] if way == "log" else ["followers.csv", "--as", "followers"]
        assert cli("-C", live.folder, "import", *given).status == 0
    assert trigger.news(live)


def test_a_simulations_own_looks_are_no_news(simulated):
    cp.run(simulated, 0.1)
    assert trigger.news(simulated) is None


def test_steps_wait_for_each_new_target_and_for_a_list_that_failed(live, x, graph):
    cp.configure(live, {"serve.build_graph": True, "crawl.hops": 0})
    x.fail("forbidden", f"/{graph.targets[0]}/following")
    cp.crawl(live)
    assert "lists are read" in cp.tick(live).waiting
    cp.crawl(live)
    assert cp.tick(live).proposed
    cp.set_targets(live, {next(each for each in graph.ids if each not in graph.targets): 1})
    assert (cp.today(live).steps, state_of(due.crawl, live)) == ((), "has work")


def test_a_crawl_that_is_refused_leaves_the_cap(live, monkeypatch):
    monkeypatch.delenv("FOLLOWBACK_X_BEARER_TOKEN")
    with pytest.raises(InputError, match="no credentials"):
        cp.crawl(live, max_spend=5000)
    assert live.settings.x.max_spend_usd == 100


def test_under_serve_only_a_waiting_operator_plans_beside_the_cycle(live_after, monkeypatch):
    live = live_after(crawl_the_targets)
    monkeypatch.setattr(tick, "_CYCLE_SECONDS", 0.1)
    with exclusive(live.folder, "serve"):
        assert (cp.tick(live, attended=False).proposed, sql(live, "FROM plans")) == ((), [])
        assert cp.tick(live).proposed


@pytest.mark.parametrize(("observe", "minutes"), [(360, 60), (90, 30), (7, 5), (0.5, 0.5)])
def test_the_schedule_meets_the_intervals(simulated, observe, minutes):
    cp.configure(simulated, {"serve.observe_minutes": observe})
    assert deployments.period(simulated) == timedelta(minutes=minutes)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("plan -p policy=wishful", "no policy 'wishful'"),
        ("plan -p seed=-1", "seed is '-1'; it should be greater"),
        ("plan -p iterations=0", "iterations is '0'"),
        ("plan -p force=perhaps", "force is 'perhaps'"),
        ("crawl -p max_spend=-5", "max_spend is '-5'"),
        ("crawl -p max_spend=nan", "max_spend is 'nan'"),
        ("refit -p prior=flat", "prior is 'flat'"),
        ("cycle -p campaign=other", "no parameter campaign"),
        ("run -p days=1", "Only a simulated"),
    ],
)
def test_a_bad_parameter_exits_2_before_any_server_starts(live, monkeypatch, line, words):
    monkeypatch.setenv("PREFECT_LOGGING_LEVEL", "CRITICAL")  # or `rerun` sets it for good
    monkeypatch.setattr("followback.flows.reruns.served_at", pytest.fail)
    ran = cli("-C", live.folder, "rerun", *line.split())
    assert (ran.status, words in ran.err) == (2, True), ran.err
