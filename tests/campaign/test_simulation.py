import csv
import json
import re
import shutil
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

import pytest

import followback as fb
from followback import campaign as cp
from helpers import EAGER, OLD, QUICK, cli, edges, exported, files_holding, sql


@pytest.fixture(scope="module")
def crawled_once(graph, tmp_path_factory):
    campaign = cp.init(tmp_path_factory.mktemp("crawled"), graph=graph, budget=14, settings=EAGER)
    cp.crawl(campaign)
    return campaign.folder


@pytest.fixture
def crawled(crawled_once):
    return cp.Campaign(shutil.copytree(crawled_once, "c"))


@pytest.fixture(scope="module")
def ended(graph, tmp_path_factory):
    campaign = cp.init(tmp_path_factory.mktemp("ended"), graph=graph, budget=14, settings=EAGER)
    cp.run(campaign, 30)
    return campaign.folder


@pytest.fixture
def finished(ended, tmp_path):
    return cp.Campaign(shutil.copytree(ended, tmp_path / "c"))


@pytest.fixture(scope="module")
def half_a_day(crawled_once, tmp_path_factory):
    folder = shutil.copytree(crawled_once, tmp_path_factory.mktemp("half") / "c")
    cp.run(cp.Campaign(folder), 0.5)
    return folder


@pytest.fixture(scope="module")
def six_days_in_parts(half_a_day, tmp_path_factory):
    folder = shutil.copytree(half_a_day, tmp_path_factory.mktemp("parts") / "c")
    for days in 0.5, 5:
        cp.run(cp.Campaign(folder), days)
    return folder


@pytest.fixture
def unfinished(six_days_in_parts, tmp_path):
    return cp.Campaign(shutil.copytree(six_days_in_parts, tmp_path / "unfinished"))


def approached(campaign):
    log = cp.outcomes(campaign)
    return [(each.account_id, each.sent_at, each.seen_hours, each.followed_back) for each in log]


def test_a_campaign_knows_only_what_it_has_crawled(simulated, graph):
    assert cp.status(simulated).accounts == len(graph.targets)
    with pytest.raises(fb.InputError, match="Run `crawl`"):
        cp.plan(simulated)
    cp.crawl(simulated)
    near = {each for target in graph.targets for each in (target, *graph.friends_of(target))}
    assert edges(exported(simulated)) == {edge for edge in edges(graph) if edge[0] in near}
    assert cp.crawl(simulated).lists_read == 0
    cp.configure(simulated, {"crawl.hops": 2})
    assert cp.crawl(simulated).lists_read > 0


def test_a_run_is_paced_closed_and_logs_the_true_overlap(finished, graph):
    cp.export(finished, "out")
    rows = list(csv.DictReader(Path("out/interactions.csv").read_text().splitlines()))
    times = [datetime.fromisoformat(row["sent_at"]) for row in rows]
    assert len({row["account_id"] for row in rows}) == len(rows) >= 10
    assert all(later - earlier >= timedelta(hours=2) for earlier, later in pairwise(times))
    truth = json.loads((finished.folder / "world.json").read_text())["follows_from"]
    for row, sent in zip(rows, times, strict=True):
        won = {account for account, since in truth.items() if since <= sent.timestamp()}
        assert row["followed_back"] == str(int(row["account_id"] in truth))
        assert row["overlap"] in ("", str(len(won & set(graph.friends_of(row["account_id"])))))
    assert cp.status(finished).target_follows == len(truth.keys() & set(graph.targets))
    assert cp.current_plan(finished).version > 1


def test_an_early_yes_stays_open_for_seven_days(unfinished):
    standing = cp.status(unfinished)
    assert standing.open == standing.steps_sent >= 10
    assert standing.follow_backs > 0
    assert cp.refit(unfinished).fit.n == 0
    assert standing.finishes_at == cp.outcomes(unfinished)[-1].sent_at + timedelta(days=7)


def test_a_run_in_parts_is_the_same_run(finished, unfinished):
    cp.run(unfinished, 24)
    assert approached(unfinished) == approached(finished)


def test_existing_followers_are_overlap_and_are_not_approached(graph):
    won, other = graph.targets[:2]
    followers = [won, *graph.friends_of(other)]
    changes = QUICK | {"simulation.followers": followers}
    campaign = cp.init("c", graph=graph, budget=4, settings=changes)
    assert cp.run(campaign, 1).target_follows >= 1
    log = {each.account_id: each for each in cp.outcomes(campaign)}
    assert not log.keys() & set(followers)
    assert log[other].overlap == len(graph.friends_of(other))


def test_a_plan_fits_the_deadline_and_follow_only_forecasts_less(crawled):
    whole = cp.plan(crawled)
    cp.configure(crawled, {"steps.kind": "follow"})
    assert cp.plan(crawled).expected_target_follows < 0.7 * whole.expected_target_follows
    cp.configure(crawled, {"deadline": crawled.now().date(), "pace.active_hours": "09:00-18:00"})
    hours = [step.due_at.hour for step in cp.plan(crawled).steps]
    assert len(hours) >= 3
    assert set(hours) <= {9, 11, 13, 15, 17}
    assert cp.run(crawled, 3).steps_sent == len(hours)


def test_a_new_plan_says_what_changed_and_why(crawled, graph):
    first = cp.plan(crawled)
    assert cp.plan(crawled).version == 1
    dropped = first.steps[0]
    kept = next(
        each for each in exported(crawled).ids if each not in {s.account_id for s in first.steps}
    )
    cp.never(crawled, [dropped.label])
    cp.keep(crawled, [kept])
    second = cp.plan(crawled)
    assert (second.version, second.reason) == (2, "steps were skipped, barred, held or kept")
    assert dropped.label in second.dropped
    assert graph.label(kept) in second.added


def test_an_old_campaign_does_not_adopt_a_refit_that_predicts_worse(crawled):
    cp.configure(crawled, OLD)

    def teach(name, answers):
        rows = "".join(f"{overlap},500,500,{yes}\n" for overlap, yes in answers)
        Path(name).write_text("overlap,following_count,followers_count,followed_back\n" + rows)
        cp.import_files(crawled, name)
        return cp.refit(crawled)

    assert "published model stands" in teach("a", [(0, 0)] * 3).verdict
    # One yes in twenty is just what the published model expects, so a fit can only add noise.
    assert "predicts worse" in teach("b", [(0, 1)] * 2 + [(0, 0)] * 37).verdict
    assert cp.status(crawled).model == fb.FollowModel()
    better = teach("d", [(1, 1)] * 30 + [(9, 0)] * 60)
    assert better.verdict.startswith("Plans now use this fit")
    assert "only targets" in better.verdict
    assert cp.status(crawled).model == better.fit.model
    assert all(step.is_target for step in cp.plan(crawled).steps)


def test_replay_repeats_the_record_and_scores_it(finished):
    (finished.folder / "world.npz").unlink()
    won = cp.status(finished).target_follows
    played = cp.replay(finished)
    assert (played.difference, played.skipped) == (None, ())
    assert played.plans_checked == len(played.forecasts) >= 2
    assert played.forecasts[0].error == played.forecasts[0].expected - won


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ("UPDATE steps SET step = 3 - step WHERE plan = 2 AND step < 3", "plan 2, .* step 1 was"),
        ("DELETE FROM follows WHERE follower = 1", "plan 1, .* the graph"),
    ],
)
def test_replay_names_the_first_difference(finished, change, named):
    sql(finished, change)
    ran = cli("-C", finished.folder, "replay")
    assert ran.status == 1
    assert re.search(named, ran.err)


def test_an_old_campaign_refits_as_it_runs_and_its_fits_replay(graph):
    changes = EAGER | OLD | {"pace.sittings_per_day": 1}
    campaign = cp.init("c", graph=graph, budget=12, settings=changes)
    cp.run(campaign, 30)
    played = cp.replay(campaign)
    assert (played.difference, played.fits_checked > 0) == (None, True)
    sql(campaign, "UPDATE answers SET followed_back = NOT followed_back")
    assert "fit 1" in cp.replay(campaign).difference


def test_what_if_uses_the_record_where_it_applies(crawled):
    # At one sitting, no answer can change another step's overlap, whatever the model's delays.
    cp.configure(crawled, {"plan.policy": "targets-only", "pace.sittings_per_day": 1})
    standing = cp.run(crawled, 10)
    same, more = cp.what_if(crawled, budget=3), cp.what_if(crawled, policy="best", budget=30)
    assert same.expected_target_follows == pytest.approx(standing.target_follows, abs=0.01)
    assert same.from_record == pytest.approx(3, abs=0.05)
    assert 20 < more.steps <= 30
    assert more.from_model >= more.steps - 3
    assert more.expected_target_follows >= standing.target_follows


def test_a_backup_brings_back_a_damaged_campaign(half_a_day):
    simulated = cp.Campaign(shutil.copytree(half_a_day, "c"))
    saved, before = cp.backup(simulated), approached(simulated)
    after = cp.run(simulated, 1) and approached(simulated)
    simulated.database.path.write_bytes(b"ruined")
    assert "restore a backup" in cli("-C", simulated.folder, "status").err
    for folder in simulated.folder, "elsewhere":
        assert approached(cp.restore(folder, saved)) == before
    cp.run(simulated, 1)
    assert approached(simulated) == after != before
    with pytest.raises(fb.InputError, match="not a sound backup"):
        cp.restore(simulated.folder, simulated.folder / "followback.toml")


def test_a_forgotten_account_is_gone_and_stays_gone(finished):
    gone, sent = cp.outcomes(finished)[0], cp.status(finished).steps_sent
    cp.forget(finished, gone.username)
    cp.configure(finished, {"crawl.refresh_days": 0})
    cp.crawl(finished, refresh=True)
    assert gone.account_id not in exported(finished).ids
    assert (
        files_holding(finished.folder, gone.username) == files_holding("out", gone.username) == []
    )
    assert cp.status(finished).steps_sent == sent
    played = cp.replay(finished)
    assert (played.difference, played.forecasts_checked > 0) == (None, True)


@pytest.mark.parametrize("switch", ["plan.guess_unread", "model.learn"])
def test_unread_lists_are_guessed_and_the_forecast_says_so(switch):
    changes = QUICK | {"crawl.hops": 0}
    campaign = cp.init(
        "c", graph=fb.generate_graph(150, targets=12, friends=30), budget=60, settings=changes
    )
    cp.crawl(campaign)
    guessed = cp.plan(campaign)
    cp.configure(campaign, {switch: False})
    bare = cp.plan(campaign)
    assert "are guessed" in guessed.warnings[-1]
    assert "a floor" in bare.warnings[-1]
    assert guessed.expected_target_follows > bare.expected_target_follows
