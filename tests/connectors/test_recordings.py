import json
import socket
from pathlib import Path

import pytest

import followback as fb
from followback import campaign as cp
from followback.campaign import rehearsal
from followback.campaign.session import connect
from followback.connectors.x import recording
from followback.connectors.x.credentials import grant_path, load_grant
from followback.model.records import Profile
from followback.storage import accounts, ledger
from helpers import approve_first, cli, edges, exported, files_holding, sign_in, sql

SETTINGS = {"steps.mode": "api", "crawl.hops": 0, "plan.policy": "targets-only", "budget": 2}


def whole_campaign(campaign, clock):
    cp.crawl(campaign)
    for _ in range(2):
        cp.tick(campaign)
        approve_first(campaign)
        cp.tick(campaign)
        clock.wait(hours=2)
    for days in 0, 8:
        clock.wait(days=days)
        cp.observe(campaign)


def record_of(campaign):
    with campaign.database.read() as tx:
        spent, known = ledger.spent(tx), {each.id for each in accounts.everyone(tx)}
    graph = exported(campaign, f"{campaign.folder.name}-out")
    return cp.outcomes(campaign), edges(graph), set(graph.targets), known, spent


def test_a_whole_signed_in_campaign_plays_back_to_the_same_record(
    live, x, graph, clock, monkeypatch
):
    x.api.world.model = fb.FollowModel(intercept=9)
    sign_in()
    cp.configure(live, SETTINGS | {"x.record": True})
    began = clock.now
    whole_campaign(live, clock)
    recorded, grant, asked = record_of(live), load_grant(), len(x.requests)
    assert [(each.followed_back, each.silent_hours > 0) for each in recorded[0]] == [
        (True, True)
    ] * 2
    for secret in grant.access_token, grant.refresh_token, "secret-bearer":
        assert files_holding("c", secret) == []
    grant_path().write_text("a damaged file, which playback must not need")
    monkeypatch.delenv("FOLLOWBACK_X_BEARER_TOKEN")

    played = cp.playback("played", "c/recordings/x.jsonl")
    assert record_of(played) == recorded
    assert played.settings.pace == live.settings.pace

    # The same commands, given again, get each look's own reply.
    changes = SETTINGS | {"x.playback": "../c/recordings/x.jsonl", "x.max_spend_usd": 100}
    cp.init("again", account="me", settings=changes)
    again, clock.now = cp.Campaign("again", clock=clock), began
    cp.set_targets(again, {graph.label(target): 1 for target in graph.targets})
    whole_campaign(again, clock)
    assert len(x.requests) == asked
    assert record_of(again) == recorded


def test_a_token_alone_records_lists_of_followers_that_play_back(live, x, graph, clock):
    cp.configure(live, {"x.record": True, "crawl.hops": 0})
    x.fail("short-page", "/following")
    x.fail("rate-limit", "/followers")
    cp.crawl(live)
    x.api.world.follows_from[graph.targets[0]] = clock().timestamp() + 60
    clock.wait(hours=1)
    cp.observe(live, whole=True)
    cp.forget(live, graph.targets[1])
    played = cp.playback("played", "c/recordings/x.jsonl")
    assert cp.status(played).target_follows == 1
    assert edges(exported(played, "again")) == edges(exported(live))
    assert files_holding("played", graph.label(graph.targets[1])[1:]) == []


def test_the_example_needs_no_token_and_no_network(monkeypatch):
    monkeypatch.delenv("FOLLOWBACK_X_API_URL")
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("it used the network"))
    assert "8 of 8 steps sent" in cli("playback", "trial").out
    answer = cli("-C", "trial", "replay", "--policy", "best", "--json").json
    assert answer["actual_steps"] == 8
    assert answer["actual_target_follows"] > 0
    assert answer["from_record"] > 1


@pytest.fixture
def playing(live, graph):
    cp.configure(live, {"x.record": True, "crawl.hops": 0})
    cp.crawl(live)
    changes = {"x.playback": "../c/recordings/x.jsonl", "x.max_spend_usd": 9, "crawl.hops": 0}
    campaign = cp.init("p", account="me", settings=changes | {"plan.policy": "targets-only"})
    cp.set_targets(campaign, {graph.label(target): 1 for target in graph.targets})
    return campaign


def test_played_back_data_comes_in_any_order_and_stays_apart_from_x(playing, graph, monkeypatch):
    sql(playing, "INSERT INTO network VALUES ('https://api.x.com')")
    with pytest.raises(fb.InputError, match=r"spoil its record\. Unset x\.playback"):
        cp.crawl(playing)
    sql(playing, "DELETE FROM network")
    monkeypatch.delenv("FOLLOWBACK_X_API_URL")
    with connect(playing, "crawl") as session:
        wanted = [Profile(None, graph.label(each)[1:]) for each in graph.targets[::-1]]
        assert len(session.look_up(wanted)) == 3
    cp.tick(playing)
    cp.configure(playing, {"x.playback": None})
    agenda = cp.today(playing)
    assert agenda.rehearsal
    assert agenda.steps[0].follow_url.startswith("https://recording.invalid/")
    assert "is a rehearsal" in rehearsal.claim(playing)


@pytest.mark.parametrize(
    "text", ["", "id,name\n1,a", '{"request": "GET /2/users/me?", "status": 200, "body": "{}"}']
)
def test_what_is_no_whole_recording_is_refused(text):
    Path("x.jsonl").write_text(text)
    ran = cli("playback", "c", "--recording", "x.jsonl")
    assert (ran.status, "x.jsonl is not" in ran.err, Path("c").exists()) == (2, True, False)


def test_erasing_one_account_keeps_the_rest_of_a_lookup():
    body = json.dumps({"data": [{"id": "1"}, {"id": "22"}]})
    asked = ["GET /2/users?ids=1%2C22", "GET /2/users?ids=1"]
    lines = [json.dumps({"request": each, "status": 200, "body": body}) for each in asked]
    recording.append(Path("x.jsonl"), lines)
    recording.erase(Path("x.jsonl"), lambda word: word == "1")
    [kept] = recording.sound_entries(Path("x.jsonl"))
    assert (kept["request"], kept["body"]) == ("GET /2/users?ids=22", '{"data": [{"id": "22"}]}')
