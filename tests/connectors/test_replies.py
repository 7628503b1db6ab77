"""The awkward replies that X gives, through real tweepy."""

import json
import urllib.request
from datetime import timedelta
from pathlib import Path

import pytest

import followback as fb
from followback import campaign as cp
from followback.campaign import rehearsal
from followback.connectors.x import connector, credentials
from followback.connectors.x.standin import faults, replies
from helpers import (
    approve_first,
    cli,
    edges,
    exported,
    files_holding,
    propose_the_targets,
    sign_in,
    sql,
)


@pytest.fixture
def targets_only(live):
    cp.configure(live, {"crawl.hops": 0, "plan.policy": "targets-only"})
    return live


@pytest.fixture
def by_api(live_after):
    return live_after(propose_the_targets)


def crawl_for_the_targets_only(campaign):
    cp.configure(campaign, {"crawl.hops": 0, "plan.policy": "targets-only"})
    cp.crawl(campaign)


@pytest.fixture
def crawled(live_after):
    return live_after(crawl_for_the_targets_only)


def buy_all_but_the_lists(campaign):
    cp.configure(campaign, {"crawl.least_gain": 1e4})
    crawl_for_the_targets_only(campaign)
    cp.configure(campaign, {"crawl.least_gain": None})


@pytest.fixture
def counted(live_after):
    return live_after(buy_all_but_the_lists)


def state_of(campaign, graph, account):
    return next(t.state for t in cp.status(campaign).targets if t.label == graph.label(account))


def offered(campaign):
    return [step.account_id for step in cp.today(campaign).steps]


def first_step(campaign):
    cp.tick(campaign)
    return cp.today(campaign).steps[0]


@pytest.mark.parametrize("fault", ["forbidden", "not-found", "server-error"])
def test_one_list_that_fails_is_named_and_stops_no_other(counted, x, graph, fault):
    x.fail(fault, f"/{graph.targets[0]}/following", lasting=True)
    done = cp.crawl(counted)
    assert done.lists_read == 2
    assert f"X did not give {graph.label(graph.targets[0])}'s list" in str(done)


def test_a_run_of_failing_lists_is_passed_while_another_is_given(live, x, graph):
    cp.set_targets(live, {graph.label(each): 0 for each in graph.targets[1:]})
    friends = graph.friends_of(graph.targets[0])
    for friend in friends[1:]:
        x.fail("forbidden", f"/{friend}/following", lasting=True)
    assert len(friends) > 4
    assert cp.crawl(live).lists_read == 2


@pytest.mark.parametrize("state", ["protected", "deleted"])
def test_a_bare_status_is_explained_by_the_profile(crawled, x, graph, clock, state):
    x.api.states_by_status, x.api.states[graph.targets[0]] = True, state
    clock.wait(days=31)
    assert cp.crawl(crawled, refresh=True).lists_read == 2
    assert state_of(crawled, graph, graph.targets[0]) == f"is {state}"


def test_a_suspended_target_is_not_taken_for_a_restriction(counted, x, graph, monkeypatch):
    refusal = replies.problem(403, "", "Forbidden", "User has been suspended.")
    monkeypatch.setitem(faults.REFUSALS, "forbidden", refusal)
    x.fail("forbidden", f"/{graph.targets[0]}/following")
    assert cp.crawl(counted).lists_read == 2
    assert cp.status(counted).paused is None


@pytest.mark.parametrize(
    ("fault", "words"), [("forbidden", "every list"), ("not-enrolled", "enrol")]
)
def test_a_refusal_of_every_list_is_told_apart(targets_only, x, fault, words):
    x.fail(fault, "/follow", lasting=True)
    ran = cli("-C", "c", "crawl")
    assert ran.status == 1
    assert words in ran.err
    assert "assisted" not in ran.err
    assert cp.doctor(targets_only)[-1].ok is False


def test_an_error_about_a_member_leaves_the_owner_and_its_list(counted, x, graph, monkeypatch):
    monkeypatch.setattr(connector, "_PAGE", 4)
    owner, answer = graph.targets[0], x.api.answer

    def end_with_an_error(request):
        reply = answer(request)
        if request.query.get("pagination_token") == "last":
            error = {"value": "1", "type": f"{replies.PROBLEMS}/resource-not-found"}
            return replies.Reply(200, {"errors": [error], "meta": {"result_count": 0}})
        if request.path == f"/2/users/{owner}/following":
            reply.body["meta"].setdefault("next_token", "last")
        return reply

    x.api.answer = end_with_an_error
    x.fail("member-error", f"/{owner}/following")
    assert cp.crawl(counted).lists_read == 3
    assert {b for a, b in edges(exported(counted)) if a == owner} == {*graph.friends_of(owner)}


def test_a_field_error_does_not_say_that_a_follower_has_gone(by_api, x, graph, clock):
    account = approve_first(by_api)
    cp.tick(by_api)
    x.api.world.follows_from = dict.fromkeys([account, *graph.ids[20:]], 0)
    clock.wait(days=8)
    x.fail("field-error", "GET /2/users")  # the agent's own lookup takes the first
    x.fail("field-error", "GET /2/users")
    assert cp.observe(by_api).closed == 0
    assert cp.observe(by_api).new_follows == 1


@pytest.mark.parametrize(("how", "words"), [("blocking", "blocked"), ("muting", "muted")])
def test_an_account_that_you_block_or_mute_is_not_sent_to(by_api, x, graph, how, words):
    account = approve_first(by_api)
    getattr(x.api, how).add(account)
    assert cp.tick(by_api).sent == ()
    assert x.api.world.actions == []
    assert account not in offered(by_api)
    assert state_of(by_api, graph, account) == f"is {words} by you"
    cp.never(by_api, [account], undo=True)
    assert words not in state_of(by_api, graph, account)


def test_an_archives_blocks_and_mutes_are_barred(targets_only, graph):
    blocked, muted, free = graph.targets
    Path("data").mkdir()
    for name, key, account in ("block", "blocking", blocked), ("mute", "muting", muted):
        entries = json.dumps([{key: {"accountId": account}}])
        Path(f"data/{name}.js").write_text(f"window.YTD.{name}.part0 = {entries}")
    cp.import_files(targets_only, "data/block.js", "data/mute.js")
    cp.crawl(targets_only)
    assert [step.account_id for step in cp.plan(targets_only).steps] == [free]


@pytest.mark.parametrize("how", ["blocks_us", "requested"])
def test_an_account_that_refuses_a_follow_is_barred_for_good(by_api, x, graph, clock, how):
    saved, account = cp.backup(by_api), approve_first(by_api)
    getattr(x.api, how).add(account)
    assert cli("-C", "c", "tick").status == 0
    assert cp.status(by_api).steps_sent == 0
    assert account not in offered(by_api)
    assert account not in [step.account_id for step in cp.plan(cp.restore("c", saved)).steps]


def test_a_post_that_is_reposted_already_is_a_success(by_api, x):
    x.api.act("repost", approve_first(by_api))
    x.api.world.follows_from.clear()
    assert len(cp.tick(by_api).sent) == 1
    assert [each.kind for each in cp.outcomes(by_api)] == ["follow+repost"]


def test_an_unknown_refusal_is_given_in_words(by_api, x):
    approve_first(by_api)
    x.fail("forbidden", "POST")
    assert "X refused the follow (status 403: Forbidden)" in cli("-C", "c", "tick").err


@pytest.mark.parametrize("fault", ["credits", "revoked", "server-error"])
def test_an_assisted_step_is_offered_when_x_refuses(crawled, x, fault):
    x.fail(fault, lasting=True)
    ran = cli("-C", "c", "today", "--json")
    assert ran.json["steps"][0]["post_id"] is None
    assert "come with no post" in ran.err


def test_a_confidential_app_goes_on_without_its_secret_set(targets_only, x, monkeypatch):
    x.authority.secret, x.authority.lifetime = "the-apps-secret", 1
    with pytest.raises(fb.FollowbackError, match=credentials.CLIENT_SECRET):
        sign_in()
    monkeypatch.setenv(credentials.CLIENT_SECRET, x.authority.secret)
    sign_in()
    monkeypatch.delenv(credentials.CLIENT_SECRET)
    assert cp.crawl(targets_only).lists_read == 3
    assert files_holding("c", x.authority.secret) == []


def test_a_proposed_post_is_plain_dated_and_heads_its_thread(crawled, x, graph, clock):
    x.api.texts = dict.fromkeys(graph.ids, "Oil & <ink>")
    x.api.threads = dict.fromkeys(graph.ids, 7)
    x.fail("empty-page", "tweets")
    step = first_step(crawled)
    assert step.post_id == f"70{step.account_id}"
    assert step.post_text == "Oil & <ink>"
    assert step.post_at == clock() - timedelta(hours=5)
    assert "Posted: " in cli("-C", "c", "today").out


@pytest.mark.parametrize("bios", [False, True])
def test_discover_goes_on_to_its_limit(targets_only, x, bios):
    sign_in()
    x.api.world.graph = fb.generate_graph(300, targets=3, friends=3, seed=1)
    x.fail("short-page", "search")
    found = cp.discover(targets_only, keywords=["rehearsal"], bios=bios, limit=205)
    assert found.notes == ("The search for rehearsal gave 205 accounts, which is the limit.",)
    assert x.billed_usd == pytest.approx(205 * (0.01 if bios else 0.015))


def test_a_search_of_bios_needs_a_sign_in(targets_only, x):
    assert "followback login" in cli("-C", "c", "discover", "art", "--bios").err
    assert x.requests == []


def test_a_rehearsals_links_take_effect_in_the_stand_in(crawled, x):
    step = first_step(crawled)
    for link in step.profile_url, step.follow_url, step.repost_url, step.follow_url:
        assert link.startswith(x.url)
        with urllib.request.urlopen(link) as page:
            assert b"Rehearsal" in page.read()
    taken = [action[:2] for action in x.api.world.actions]
    assert taken == [("follow", step.account_id), ("repost", step.account_id)]
    assert "Rehearsal" in cli("-C", "c", "today").out


def test_a_rehearsal_stays_one_in_another_terminal(crawled, x, monkeypatch):
    first_step(crawled)
    monkeypatch.delenv("FOLLOWBACK_X_API_URL")
    agenda = cp.today(crawled)
    assert agenda.rehearsal
    assert agenda.steps[0].follow_url.startswith(x.url)
    assert "is a rehearsal" in rehearsal.claim(crawled)


def test_a_real_campaign_does_not_call_a_stand_in(targets_only, x):
    sql(targets_only, "INSERT INTO network VALUES ('https://api.x.com')")
    with pytest.raises(fb.InputError, match="spoil its record"):
        cp.crawl(targets_only)
    assert x.requests == []
    assert not cp.today(targets_only).rehearsal
