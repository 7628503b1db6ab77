"""What a release stored opens whole and carries on. Never write a release's files again."""

import json
import shutil
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path

import pytest

import followback as fb
from followback import campaign as cp
from helpers import edges, exported, files_holding, sign_in
from released.campaigns import chances, coefficients, facts

RELEASES = [each.parent for each in Path(__file__).parent.glob("*/campaigns.zip")]

since_hedging = pytest.mark.parametrize(
    "notes",
    [each for each in RELEASES if each.name != "0.1.0"],
    ids=lambda folder: folder.name,
    indirect=True,
)


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def notes(request, isolated):
    shutil.unpack_archive(request.param / "campaigns.zip")
    return json.loads((request.param / "campaigns.json").read_text())


@pytest.fixture
def graph(notes):
    return fb.read_graph("graph")


@pytest.fixture
def reopen(notes, x, clock):
    """Open a live campaign, with the clock and the stand-in as they were left."""

    def opened(name, folder=None):
        clock.now = datetime.fromtimestamp(notes[name]["now"], UTC)
        x.api.world.follows_from = dict(notes[name]["x"]["follows_from"])
        x.api.world.actions = [tuple(each) for each in notes[name]["x"]["actions"]]
        return cp.Campaign(folder or name, clock=clock)

    return opened


def without_additions(current, released):
    if isinstance(released, dict) and isinstance(current, dict):
        shared = released.keys() & current.keys()
        return {key: without_additions(current[key], released[key]) for key in shared}
    if isinstance(released, list) and isinstance(current, list) and len(current) == len(released):
        return [without_additions(*pair) for pair in zip(current, released, strict=True)]
    return current


def assert_whole(campaign, released):
    current = facts(campaign)
    if released["settings"]["model"].get("kind") == "hedged":
        # Its model was never stored: each release learns it from the record, under its own prior.
        assert current["status"]["model_outcomes"] >= released["status"]["model_outcomes"]
        current["status"]["model_outcomes"] = released["status"]["model_outcomes"]
        current["model"] = released["model"]
    for title, stored in released.items():
        assert without_additions(current[title], stored) == stored, title


def assert_marks_stand(campaign, assisted):
    with pytest.raises(fb.InputError, match="skipped"):
        cp.keep(campaign, [assisted["skipped"]])
    for name in assisted["never"], "@stranger":
        with pytest.raises(fb.InputError, match="do-not-contact"):
            cp.keep(campaign, [name])
    replanned = cp.plan(campaign, policy="targets-only", force=True)
    assert assisted["kept"] in [step.account_id for step in replanned.steps]
    cp.import_files(campaign, "graph")
    assert assisted["forgotten"] not in exported(campaign).ids
    assert files_holding(campaign.folder, f"user{assisted['forgotten']}") == []


def test_a_simulated_campaign_runs_to_its_end(notes):
    campaign = cp.Campaign("simulated")
    assert_whole(campaign, notes["simulated"]["facts"])
    before = [each for each in cp.outcomes(campaign) if each.account_id]
    sent = cp.run(campaign, 2).steps_sent
    after = [each for each in cp.outcomes(campaign) if each.account_id]
    assert sent == len({each.account_id for each in after}) == len(before) + 2
    assert all(b.sent_at - a.sent_at >= timedelta(days=1) for a, b in pairwise(after))
    cp.configure(campaign, {"budget": sent})
    assert cp.run(campaign, 7).open == 0
    truth = json.loads(Path("simulated/world.json").read_text())["follows_from"]
    won = {each.account_id for each in cp.outcomes(campaign) if each.followed_back}
    assert won - {None} == truth.keys() - set(campaign.settings.simulation.followers)


def test_an_assisted_campaign_goes_on_one_step_at_a_time(notes, reopen, x, clock):
    campaign = reopen("assisted")
    assert_whole(campaign, notes["assisted"]["facts"])
    cp.tick(campaign)
    [due] = cp.today(campaign).steps
    assert due.account_id == notes["assisted"]["facts"]["today"][0]["account_id"]
    assert cp.done(campaign, due.account_id)
    clock.wait(minutes=119)
    cp.tick(campaign)
    assert cp.today(campaign).steps == ()
    clock.wait(minutes=1)
    cp.tick(campaign)
    assert len(cp.today(campaign).steps) == 1
    clock.wait(days=8)
    assert cp.observe(campaign).closed == notes["assisted"]["facts"]["status"]["open"] + 1
    spent_before = notes["assisted"]["facts"]["status"]["spent_usd"]
    assert cp.status(campaign).spent_usd == pytest.approx(spent_before + x.billed_usd)
    assert cp.replay(campaign).difference is None
    assert_marks_stand(campaign, notes["assisted"])


def test_an_api_campaign_sends_the_approved_step_and_no_other(notes, reopen, x, clock):
    campaign, approved = reopen("api"), notes["api"]["approved"]
    assert_whole(campaign, notes["api"]["facts"])
    sign_in()
    earlier = len(x.api.world.actions)
    assert cp.tick(campaign).sent == ()
    for _ in range(2):
        clock.wait(hours=2)
        cp.tick(campaign)
    sent = [action[:2] for action in x.api.world.actions[earlier:]]
    assert sent == [("follow", approved), ("repost", approved)]
    assert cp.outcomes(campaign)[-1].account_id == approved


def test_a_recording_still_answers(notes, graph):
    changes = {"x.playback": "../api/recordings/x.jsonl", "crawl.hops": 0, "x.max_spend_usd": 9}
    campaign = cp.init("played", settings=changes)
    cp.set_targets(campaign, {graph.label(target): 1 for target in graph.targets})
    cp.crawl(campaign)
    assert sorted(map(list, edges(exported(campaign)))) == notes["api"]["facts"]["follows"]


def test_a_simulated_backup_comes_back_with_its_world(notes):
    campaign = cp.restore("restored", "simulated.zip")
    assert_whole(campaign, notes["simulated"]["facts"])
    assert cp.run(campaign, 1).steps_sent == notes["simulated"]["facts"]["status"]["steps_sent"] + 1


def test_a_live_backup_comes_back_paused(notes, reopen):
    cp.restore("restored", "assisted.zip")
    campaign = reopen("assisted", "restored")
    assert "restored" in cp.status(campaign).paused
    cp.resume(campaign)
    assert_whole(campaign, notes["assisted"]["facts"] | {"today": []})
    cp.tick(campaign)
    assert len(cp.today(campaign).steps) == 1
    assert_marks_stand(campaign, notes["assisted"])


def test_a_saved_model_is_read_and_planned_with(notes, graph):
    model = fb.read_model("model.json")
    assert coefficients(model) == notes["simulated"]["saved_model"]
    assert fb.solve(fb.Problem(graph, 6, model=model), iterations=100).plan


@since_hedging
def test_a_saved_hedged_model_keeps_its_meaning(notes, graph):
    model, released = fb.read_model("hedged-model.json"), notes["hedged-simulated"]
    assert chances(model) == pytest.approx(released["chances"], rel=1e-6)
    assert model.intercept == pytest.approx(released["saved_model"]["intercept"])
    assert model.overlap == pytest.approx(released["saved_model"]["overlap"])
    further = model.updated(fb.read_outcomes("log.csv"))
    assert chances(further) == pytest.approx(released["chances_after_more"], rel=1e-6)
    assert fb.solve(fb.Problem(graph, 6, model=model, sitting=2), iterations=100).plan


@since_hedging
def test_a_hedged_simulated_campaign_runs_on(notes):
    campaign = cp.Campaign("hedged-simulated")
    released = notes["hedged-simulated"]["facts"]
    assert_whole(campaign, released)
    assert cp.run(campaign, 2).steps_sent == released["status"]["steps_sent"] + 2
    assert cp.replay(campaign).difference is None


@since_hedging
def test_a_hedged_campaign_goes_on_in_sittings(notes, reopen, clock):
    campaign = reopen("hedged")
    assert_whole(campaign, notes["hedged"]["facts"])
    clock.wait(days=1)
    cp.tick(campaign)
    offered = {step.account_id for step in cp.today(campaign).steps}
    assert 1 <= len(offered) <= 3
    assert not offered & set(notes["hedged"]["done"])
    assert cp.replay(campaign).difference is None


@since_hedging
def test_a_hedged_backup_comes_back(notes, reopen):
    cp.restore("restored", "hedged.zip")
    campaign = reopen("hedged", "restored")
    cp.resume(campaign)
    assert_whole(campaign, notes["hedged"]["facts"] | {"today": []})
