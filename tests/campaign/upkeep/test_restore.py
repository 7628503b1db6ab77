import subprocess
import sys

import pytest

import followback as fb
from followback import campaign as cp
from helpers import QUICK, cli, crawl_the_targets, files_holding, sql
from lists import archive, import_followers


def outside_backups(campaign, text):
    for each in (campaign.folder / "backups").glob("*.zip"):
        each.unlink()
    return files_holding(campaign.folder, text)


def test_a_restore_keeps_wins_skips_and_stricter_limits(live, graph, clock):
    won, skipped = map(graph.label, graph.targets[:2])
    cp.done(live, won, anyway=True)
    saved = cp.backup(live)
    cp.answered(live, won)
    cp.skip(live, skipped)
    cp.configure(live, {"x.max_spend_usd": 5, "pace.steps_per_day": 3, "budget": 80, "seed": 4})
    restored = cp.restore("c", saved)
    states = {each.label: each.state for each in cp.status(restored).targets}
    assert states[won] == "follows you"
    assert states[skipped] == "was skipped"
    assert cp.status(restored).follow_backs == 1
    assert restored.settings.x.max_spend_usd == 5
    assert restored.settings.pace.steps_per_day == 3
    assert restored.settings.budget == 8
    assert restored.settings.seed == 0


def test_a_forgotten_account_does_not_come_back_with_a_backup(by_api, x):
    step = cp.today(by_api).steps[0]
    saved = cp.backup(by_api, "saved.zip")
    cp.approve(by_api, step.account_id, post_id=step.post_id)
    cp.tick(by_api)
    cp.forget(by_api, step.account_id)
    for _ in range(2):
        restored = cp.restore("c", saved)
        assert outside_backups(restored, step.username) == []
        assert cp.status(restored).steps_sent == 1
        assert cp.status(restored).spent_usd == x.billed_usd


def test_a_forgotten_account_stays_out_of_a_restored_world(simulated, graph):
    cp.run(simulated, 0.05)
    saved, name = cp.backup(simulated, "saved.zip"), cp.outcomes(simulated)[0].username
    cp.forget(simulated, name)
    assert outside_backups(cp.restore("c", saved), name) == []


def test_a_refresh_does_not_record_a_forgotten_account_again(live, graph):
    cp.configure(live, {"x.record": True, "crawl.hops": 0, "crawl.refresh_days": 0})
    cp.crawl(live)
    friend = next(each for each in graph.friends_of(graph.targets[0]) if each not in graph.targets)
    cp.forget(live, friend)
    cp.crawl(live, refresh=True)
    assert files_holding("c", graph.label(friend)[1:]) == []


@pytest.mark.parametrize("erase", [cp.purge, lambda campaign: cp.forget(campaign, "ann_secret")])
def test_erasing_finds_the_copy_that_a_killed_backup_left(erase):
    campaign = cp.init("c")
    cp.set_targets(campaign, {"ann_secret": 1})
    (campaign.folder / ".settings").mkdir()
    script = (
        "import os, zipfile, followback as fb; zipfile.ZipFile.write = lambda *_: os._exit(9);"
        "fb.campaign.backup(fb.campaign.Campaign('c'))"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 9
    assert len(files_holding("c", "ann_secret")) == 2
    erase(campaign)
    assert files_holding("c", "ann_secret") == []
    assert (campaign.folder / ".settings").exists()


def test_forgetting_a_simulated_follower_breaks_nothing(graph):
    fan = graph.label(graph.ids[7])
    changes = QUICK | {"simulation.followers": [fan, graph.ids[8]]}
    campaign = cp.init("c", graph=graph, budget=3, settings=changes)
    cp.crawl(campaign)
    cp.forget(campaign, fan)
    assert cp.run(campaign, 0.1).steps_sent > 0
    assert files_holding("c", fan[1:]) == []


def test_hashes_are_salted_and_still_keep_the_account_out():
    digests = []
    for name in "ab":
        campaign = cp.init(name)
        cp.set_targets(campaign, {"ann": 1})
        cp.forget(campaign, "ann")
        digests += [row["digest"] for row in sql(campaign, "FROM forgotten")]
        with pytest.raises(fb.InputError, match="forgotten"):
            cp.set_targets(campaign, {"@ANN": 1})
    assert len(set(digests)) == 2


def test_replay_checks_what_a_protected_account_leaves_and_fails_if_that_is_nothing(
    live_after, x, graph, clock
):
    live = live_after(crawl_the_targets)
    cp.configure(live, {"crawl.refresh_days": 0})
    cp.plan(live)
    friend = next(each for each in graph.friends_of(graph.targets[0]) if each not in graph.targets)
    x.api.states[friend] = "protected"
    cp.crawl(live, refresh=True)
    ran = cli("-C", "c", "replay")
    assert (ran.status, ran.out.startswith("Checked 1 of 1 plan: 0 plans and")) == (0, True)
    sql(live, "UPDATE plans SET expected = expected + 1")
    ran = cli("-C", "c", "replay")
    assert (ran.status, ran.out.startswith("Checked 0 of 1 plan")) == (1, True)
    assert "No plan could be checked" in ran.err


def test_an_archive_imported_after_a_plan_leaves_the_record_honest(graph, clock):
    fb.write_graph(graph, "graph")
    campaign = cp.init("c", connector="x", graph="graph", budget=6, settings=QUICK)
    cp.plan(campaign)
    me = next(each for each in graph.ids if each not in graph.targets)
    cp.import_files(campaign, archive("a.zip", clock(), ["5"], owner=me))
    import_followers(campaign, clock(), ["5"])
    cp.plan(campaign)
    assert "2 plans" in cli("-C", "c", "replay").out
    assert cp.replay(campaign).difference is None
