import subprocess
import sys
from pathlib import Path

import pytest

import followback as fb
from followback.cli.main import cli as commands
from helpers import cli


@pytest.fixture(autouse=True)
def folder(graph, isolated):
    fb.write_graph(graph, "g")


def test_help_loads_no_heavy_library():
    script = "import sys, followback.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "duckdb", "prefect", "rich", "pydantic"} & set(loaded)
    assert all(cli(name, "--help").status == 0 for name in commands.commands)


def test_plan_and_simulate_agree():
    shared = "--graph", "g", "--lag", 3, "--json"
    planned = cli("plan", *shared, "--budget", 12, "--policy", "ip1", "--out", "plan.csv").json
    scored = cli("simulate", *shared, "--plan", "plan.csv").json
    assert planned["expected_target_follows"] == scored["expected_target_follows"]
    assert (planned["policy"], planned["status"]) == ("ip1", "optimal")
    assert planned.keys() >= {"standard_error", "seconds", "objective", "bound"}
    assert "helps user" in Path("plan.csv").read_text()


def test_a_fitted_model_can_be_planned_with():
    rows = "".join(f"{n % 9},{10 + n},{300 - n},{int(n % 3 == 0)}\n" for n in range(200))
    Path("log.csv").write_text("overlap,following_count,followers_count,followed_back\n" + rows)
    fitted = cli("fit", "--outcomes", "log.csv", "--out", "model.json", "--json").json
    assert fitted["n"] == 200
    assert fitted["coefficients"]["overlap"].keys() == {"estimate", "standard_error", "p_value"}
    ran = cli("plan", "--graph", "g", "--budget", 9, "--model", "model.json")
    assert (ran.status, "friends do not help" in ran.err) == (0, True)


def test_a_small_budget_and_a_friendless_target_get_a_plan_and_a_warning():
    with Path("g/accounts.csv").open("a") as file:
        file.write("5,hermit,0,0\n")
    Path("t.txt").write_text("hermit\nuser1001\n")
    ran = cli("plan", "--graph", "g", "--targets", "t.txt", "--budget", 1, "--json")
    assert len(ran.json["plan"]) == 1
    assert "cannot reach all 2" in ran.err
    assert "No friends are known for 1" in ran.err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plan --graph g --budget 0", "budget is 0"),
        ("plan --graph g", "--budget"),
        ("plan --graph nowhere --budget 5", "nowhere does not exist"),
        ("plan --graph g --budget 5 --targets t.txt", "t.txt, line 2: the account usr1001 is not"),
        ("plan --graph g --budget 5 --time-limit nan", "time limit"),
        ("plan --graph g --budget 5 --seed -1", "seed is -1"),
        ("plan --graph g --budget 5 --weight user1001", "NAME=VALUE"),
        ("plan --graph g --budget 5 --out g", "is a folder"),
        ("plan --budget 5", "goes with --graph"),
        ("simulate --graph g --plan t.txt", "t.txt, line 2: the account usr1001 is not"),
        ("simulate --graph g --plan g/targets.txt --runs 0", "number of runs is 0"),
        ("compare --graph g --budgets 5,x", "whole numbers"),
        ("fit --outcomes g/follows.csv", "holds follows, not interactions"),
        ("init new --graph g --budget 0", "budget is 0"),
        ("init new --graph g --targets t.txt", "Did you mean user1001"),
        ("init new --targets nowhere.txt", "does not exist"),
        ("init new --deadline soon", "deadline is 'soon'"),
        ("init t.txt", "exists already"),
        ("status", "is not a campaign"),
        ("restore nowhere.zip", "does not exist"),
    ],
)
def test_bad_input_exits_2_and_changes_nothing(line, message):
    Path("t.txt").write_text("user1002\nusr1001\n")
    before = sorted(Path().rglob("*"))
    ran = cli(*line.split())
    assert (ran.status, ran.out, sorted(Path().rglob("*"))) == (2, "", before)
    assert message in ran.err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("config pace.step_per_day 3", "Did you mean pace.steps_per_day"),
        ("config pace.time_zone Mars/Olympus", "such as Europe/Berlin"),
        ("config pace.active_hours 9-5", "such as 09:00-21:30"),
        ("config pace 3", "pace is '3'"),
        ("config connector x", "cannot be changed"),
        ("crawl --max-spend -1", "max_spend_usd is -1"),
        ("run --days -1", "number of days is -1"),
        ("done 1003", "No step is due for @user1003"),
        ("targets remove nobody", "knows no account"),
        ("replay --budget 5", "not known yet"),
        ("rerun plan -p colour=red", "no parameter colour"),
    ],
)
def test_bad_input_leaves_a_campaign_as_it_was(simulated, line, message, monkeypatch):
    monkeypatch.setenv("PREFECT_LOGGING_LEVEL", "INFO")
    files = [simulated.folder / name for name in ("followback.toml", "campaign.duckdb")]
    before = [path.read_bytes() for path in files]
    ran = cli("-C", "c", *line.split())
    assert (ran.status, [path.read_bytes() for path in files]) == (2, before)
    assert message in ran.err


def test_a_log_says_at_once_that_a_wait_for_x_has_begun(live, x):
    fb.campaign.configure(live, {"x.retry_seconds": 0.01, "crawl.hops": 0})
    x.fail("server-error")
    assert "X did not answer; trying again: 1 s" in cli("-C", "c", "crawl").err


def test_settings_keep_their_comments_however_the_file_was_saved(simulated):
    path = simulated.folder / "followback.toml"
    path.write_text("# mine\n" + path.read_text(), encoding="utf-16", newline="\r\n")
    for setting in ("deadline", "2030-01-31"), ("pace.gap_minutes", "30"), ("x.max_spend_usd", "5"):
        assert cli("-C", "c", "config", *setting).status == 0
    settings = simulated.settings
    assert settings.deadline.year == 2030
    assert (settings.pace.gap_minutes, settings.x.max_spend_usd) == (30, 5)
    assert path.read_text().startswith("# mine\n")
