import shutil
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pytest

import followback as fb
from followback import campaign as cp
from followback.campaign.reports import what_if
from helpers import cli

QUICK = {"plan.iterations": 20, "pace.time_zone": "UTC"}


@pytest.fixture(autouse=True)
def fewer_runs(monkeypatch):
    monkeypatch.setattr(what_if, "_RUNS", 2000)


@pytest.fixture(scope="module")
def imported(graph, tmp_path_factory):
    folder = tmp_path_factory.mktemp("imported")
    fb.write_graph(graph, folder / "graph")
    return cp.init(folder / "c", connector="x", graph=folder / "graph", budget=20, settings=QUICK)


@pytest.fixture
def logged(imported):
    def with_log(*rows):
        campaign = cp.Campaign(shutil.copytree(imported.folder, "c"))
        lines = [",".join(map(str, row)) for row in rows]
        Path("log.csv").write_text("\n".join(["account_id,followed_back,sent_at", *lines]))
        cp.import_files(campaign, "log.csv")
        return campaign

    return with_log


def test_a_graph_that_came_after_the_first_plan_is_used(graph, imported):
    campaign = cp.init("c", budget=20, settings=QUICK | {"plan.least_gain": 0})
    cp.set_targets(campaign, {graph.label(target): 1 for target in graph.targets})
    cp.plan(campaign)
    cp.import_files(campaign, imported.folder.parent / "graph")
    best, direct = (cp.what_if(campaign, policy=p, start=1) for p in ("best", "targets-only"))
    assert (best.steps > 3, direct.steps) == (True, 3)
    assert best.expected_target_follows > 1.1 * direct.expected_target_follows
    assert best.expected_target_follows == best.model_alone
    assert str(best).startswith("The record decides no step")
    assert "From plan 1, made" in str(best)


def test_best_has_its_least_gain_after_a_baseline(imported):
    campaign = cp.Campaign(shutil.copytree(imported.folder, "c"))
    cp.configure(campaign, {"plan.least_gain": 0.5})
    cp.plan(campaign, policy="random")
    assert cp.what_if(campaign, policy="best", start=1).steps == 3
    assert cp.what_if(campaign, policy="random", start=1).steps > 3


@pytest.mark.parametrize("sent_at", ["", "2025-03-01"])
def test_a_log_with_no_plan_decides_the_steps_that_it_has(graph, logged, sent_at):
    first, *others = graph.targets
    campaign = logged(*((each, 0, sent_at) for each in others), (first, 1, sent_at))
    answer = cp.what_if(campaign, policy="targets-only")
    assert (answer.start, answer.steps_on_record) == ("the start of the log", 3)
    assert (answer.actual_steps, answer.actual_target_follows) == (3, 1)
    assert answer.from_record == pytest.approx(3, abs=0.01)
    assert answer.expected_target_follows == pytest.approx(1, abs=0.001)
    assert answer.follows_on_record == pytest.approx(1, abs=0.001)
    assert answer.model_alone != pytest.approx(1, abs=0.01)


def test_a_date_keeps_what_came_before_it(graph, logged):
    old, waiting, later = graph.targets
    campaign = logged((old, 1, "2025-03-01"), (waiting, 1, "2025-03-19"), (later, 0, "2025-04-01"))
    answer = cp.what_if(campaign, policy="targets-only", start=date(2025, 3, 20))
    assert (answer.start, answer.steps, answer.actual_steps) == ("2025-03-20 00:00 UTC", 1, 1)
    assert answer.follows_on_record == pytest.approx(2)
    assert 1 < answer.model_alone < 2.9, "the second yes had not come yet"
    ran = cli("-C", "c", "replay", "--from", "now", "--policy", "targets-only")
    assert "From now, targets-only takes 0 steps" in ran.out
    assert "2.000 ± 0.000 target follows (simulated)" in ran.out


def test_days_of_silence_count_before_the_answer_is_final(graph, logged):
    sent_at = datetime.now(UTC) - timedelta(days=6)
    campaign = logged(*((each, "", f"{sent_at:%Y-%m-%d %H:%M}") for each in graph.targets))
    Path("followers.txt").write_text("5\n")
    cp.import_files(
        campaign, "followers.txt", options=fb.ReadOptions(kind="followers", complete=True)
    )
    for start in "start", sent_at + timedelta(hours=1):
        answer = cp.what_if(campaign, policy="targets-only", start=start)
        assert 0 < answer.expected_target_follows < answer.model_alone / 3


def test_a_yes_that_had_more_friends_behind_it_is_left_to_the_model(graph, logged):
    target = graph.targets[0]
    friends = [each for each in graph.friends_of(target) if each not in graph.targets]
    campaign = logged(*((each, 1, "") for each in [*friends, target]))
    answer = cp.what_if(campaign, policy="targets-only")
    assert 0 < answer.follows_on_record < 0.99
    assert (answer.steps_on_record, answer.from_record < 0.5) == (1, True)


@pytest.mark.parametrize("point", ["7", "yesterday", "9" * 30, "-1", ""])
def test_an_unknown_point_is_refused(imported, point):
    ran = cli("-C", imported.folder, "replay", "--from", point)
    assert (ran.status, "There is no point" in ran.err) == (2, True)
