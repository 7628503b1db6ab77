import json
import logging
import subprocess
import sys
from collections import Counter

import pytest

import followback as fb
from followback import campaign as cp
from followback.connectors.x import credentials
from helpers import (
    COMMAND,
    OLD,
    approve_first,
    cli,
    crawl_the_targets,
    edges,
    eventually,
    exported,
    files_holding,
    sign_in,
)


def actions(x):
    return [(action, account) for action, account, _ in x.api.world.actions]


@pytest.fixture
def kept_open(live):
    with live.database.keep_open():
        yield


@pytest.mark.slow
@pytest.mark.usefixtures("kept_open")
@pytest.mark.parametrize("mode", ["assisted", "api"])
def test_a_whole_campaign_with_faults_throughout(live, x, graph, clock, mode):
    if mode == "api":
        sign_in()
    hops = 2 if mode == "api" else 1
    cp.configure(live, {"steps.mode": mode, "crawl.hops": hops})
    x.fault_rate = 0.12
    cp.crawl(live)
    near = set(graph.targets)
    for _ in range(hops):
        near |= {friend for each in near for friend in graph.friends_of(each)}
    assert edges(exported(live)) == {edge for edge in edges(graph) if edge[0] in near}
    for _ in range(40):
        try:
            cp.tick(live)
            for step in cp.today(live).steps[: 1 if mode == "api" else None]:
                if mode == "api":
                    cp.approve(live, step.account_id, post_id=step.post_id)
                    continue
                for action in "follow", "repost":
                    x.api.world.act(action, step.account_id, clock().timestamp())
                cp.done(live, step.account_id)
            cp.observe(live)
        except fb.FollowbackError as error:
            assert mode == "api", error
        standing = cp.status(live)
        if not standing.steps_planned and not standing.open:
            break
        clock.wait(hours=(8 if mode == "api" else 24) if standing.steps_planned else 100)
    else:
        pytest.fail("the campaign never ended")
    log = {each.account_id: each.followed_back for each in cp.outcomes(live)}
    assert log == {each: each in x.api.world.follows_from for each in x.api.world.done("follow")}
    assert len(graph.targets) <= len(log) <= 8
    assert max(Counter(actions(x)).values()) == 1
    assert x.billed_usd <= cp.status(live).spent_usd
    assert any(request.method == "POST" for request in x.requests) == (mode == "api")
    assert cp.replay(live).difference is None


def test_an_old_campaigns_single_steps_from_the_command_line(live_after):
    live = live_after(crawl_the_targets)
    cp.configure(live, OLD)
    shown = cli("-C", "c", "today").out
    [step] = cli("-C", "c", "today", "--json").json["steps"]
    for expected in (
        f"intent/follow?user_id={step['account_id']}",
        "intent/retweet?tweet_id=70",
        "helps @",
    ):
        assert expected in shown
    cli("-C", "c", "skip", step["label"])
    assert cli("-C", "c", "done", step["account_id"]).status == 2
    [following] = cli("-C", "c", "today", "--json").json["steps"]
    assert cp.current_plan(live).dropped[0] == step["label"]
    cli("-C", "c", "pause")
    assert "paused" in cli("-C", "c", "done", following["account_id"]).err
    cli("-C", "c", "resume")
    cli("-C", "c", "done", following["account_id"], "--follow-only")
    assert "already" in cli("-C", "c", "done", following["account_id"]).out
    assert [each.kind for each in cp.outcomes(live)] == ["follow"]
    assert "Come back" in cli("-C", "c", "tick").out


def test_a_sitting_from_the_command_line(live_after):
    live = live_after(crawl_the_targets)
    first, second, *rest = cli("-C", "c", "today", "--json").json["steps"]
    assert cli("-C", "c", "skip", first["label"]).status == 0
    assert cli("-C", "c", "done", first["account_id"]).status == 2
    assert cli("-C", "c", "done", second["label"]).status == 0
    left = {step["label"] for step in cli("-C", "c", "today", "--json").json["steps"]}
    assert left >= {step["label"] for step in rest}
    assert not left & {first["label"], second["label"]}
    assert [each.account_id for each in cp.outcomes(live)] == [second["account_id"]]


def test_nothing_is_sent_without_an_approval_for_that_account_and_post(by_api, x, clock):
    first, second = cp.today(by_api).steps[:2]
    assert cli("-C", "c", "approve", first.account_id).status == 2
    assert cli("-C", "c", "approve", first.account_id, "--post", second.post_id).status == 2
    assert cp.tick(by_api).sent == ()
    approve_first(by_api)
    clock.wait(hours=24)
    assert (cp.tick(by_api).sent, actions(x)) == ((), [])
    assert cli("-C", "c", "approve", second.label, "--follow-only").status == 0
    cp.approve(by_api, second.account_id, post_id=None)
    assert (cp.tick(by_api).sent, actions(x)) == ((second.label,), [("follow", second.account_id)])


def test_approved_steps_go_at_the_pace_and_outlive_a_new_plan(by_api, x, clock):
    steps = cp.today(by_api).steps[:3]
    for step in steps:
        cp.approve(by_api, step.account_id, post_id=step.post_id)
    cp.plan(by_api, policy="random")
    assert [len(cp.tick(by_api).sent) for _ in range(2)] == [1, 0]
    clock.wait(hours=20)
    assert [len(cp.tick(by_api).sent) for _ in range(2)] == [1, 0]
    assert x.api.world.done("repost") == [step.account_id for step in steps[:2]]


@pytest.mark.parametrize("change", ["never", "protected", "follows us", "paused", "night"])
def test_a_guard_overrules_an_approval(by_api, x, clock, change):
    account = approve_first(by_api)
    match change:
        case "never":
            cp.never(by_api, [account])
        case "protected":
            x.api.states[account] = "protected"
        case "follows us":
            x.api.world.follows_from[account] = 0
        case "paused":
            cp.pause(by_api)
        case "night":
            hour = (clock().hour + 3) % 24
            cp.configure(by_api, {"pace.active_hours": f"{hour}:00-{hour}:30"})
    assert (cp.tick(by_api).sent, actions(x)) == ((), [])


def test_a_restriction_pauses_the_campaign(by_api, x):
    approve_first(by_api)
    x.fail("restricted", "POST")
    with pytest.raises(fb.FollowbackError, match="restricted"):
        cp.tick(by_api)
    assert ("restricted" in cp.status(by_api).paused, cp.outcomes(by_api)) == (True, [])


@pytest.mark.parametrize(
    ("fault", "on", "kinds"),
    [
        ("hang-up", "following", []),
        ("lost-reply", "following", ["follow"]),
        ("server-error", "retweets", ["follow"]),
        ("lost-reply", "retweets", ["follow+repost"]),
    ],
)
def test_a_write_in_doubt_is_checked_and_never_sent_again(by_api, x, clock, fault, on, kinds):
    approve_first(by_api)
    x.fail(fault, f"POST /2/users/999000000000001/{on}")
    x.fail("renamed", "999000000000001/tweets")
    with pytest.raises(fb.FollowbackError, match="did not answer"):
        cp.tick(by_api)
    assert cp.status(by_api).in_doubt == 1
    sent = actions(x)
    clock.wait(hours=3)
    cp.tick(by_api)
    assert (actions(x), cp.status(by_api).in_doubt) == (sent, 0)
    assert [each.kind for each in cp.outcomes(by_api)] == kinds


def test_a_kill_between_a_write_and_its_record_never_sends_twice(by_api, x, clock):
    account = approve_first(by_api)
    x.fail("slow", "POST")
    with subprocess.Popen([*COMMAND, "-C", "c", "tick"]) as sender:
        eventually(lambda: actions(x))
        sender.kill()
    clock.wait(hours=3)
    cp.tick(by_api)
    assert actions(x) == [("follow", account)]
    assert [each.account_id for each in cp.outcomes(by_api)] == [account]


def test_a_pending_follow_counts_as_sent(by_api, x):
    approve_first(by_api)
    x.fail("pending-follow", "POST")
    assert len(cp.tick(by_api).sent) == 1


@pytest.mark.parametrize(
    ("followers", "method"), [(5, "reading your followers"), (30, "looking up")]
)
def test_observing_takes_the_cheaper_way(by_api, x, graph, clock, followers, method):
    account = approve_first(by_api)
    cp.tick(by_api)
    others = [each for each in graph.ids if each != account]
    x.api.world.follows_from = dict.fromkeys([account, *others[:followers]], 0)
    clock.wait(hours=10)
    seen = cp.observe(by_api)
    assert (method in seen.method, seen.new_follows, seen.closed) == (True, 1, 0)
    assert cp.outcomes(by_api)[0].delay_hours == pytest.approx(5)
    clock.wait(days=7)
    assert (cp.observe(by_api).closed, cp.observe(by_api).method) == (1, None)


def test_a_restore_keeps_what_was_done_and_paid_since(by_api, x):
    saved = cp.backup(by_api)
    account = approve_first(by_api)
    cp.tick(by_api)
    standing = cp.status(restored := cp.restore("c", saved))
    assert [each.account_id for each in cp.outcomes(restored)] == [account]
    assert (standing.spent_usd, "restored" in standing.paused) == (x.billed_usd, True)


def test_another_users_token_is_refused(by_api, x):
    other = cp.init("other", account="someone", settings={"x.max_spend_usd": 1})
    cp.set_targets(other, {"1001": 1})
    with pytest.raises(fb.InputError, match="signed in as @me"):
        cp.crawl(other)


def test_tokens_are_private_and_reach_no_log_or_campaign(live, x, caplog):
    caplog.set_level(logging.DEBUG)
    x.authority.lifetime = 1
    path = sign_in()
    cp.configure(live, {"x.record": True, "crawl.hops": 0})
    cp.crawl(live)
    cp.export(live, "c/export")
    assert path.stat().st_mode & 0o777 == 0o600
    assert len(x.authority.access) > 2
    for secret in [*x.authority.access, *x.authority.refresh]:
        assert (secret in caplog.text, files_holding("c", secret)) == (False, [])


def test_processes_share_one_refresh(x):
    path = sign_in()
    path.write_text(json.dumps(json.loads(path.read_text()) | {"expires_at": 0}))
    script = f"import {credentials.__name__} as c; keys = c.Credentials(); print(); input();"
    script += "print(keys.token())"
    racers = [
        subprocess.Popen([sys.executable, "-uc", script], stdin=-1, stdout=-1) for _ in range(3)
    ]
    for racer in racers:
        racer.stdout.readline()
    for racer in racers:
        racer.stdin.write(b"\n")
        racer.stdin.flush()
    tokens = {racer.communicate()[0].decode().strip() for racer in racers}
    assert tokens == {list(x.authority.access)[1]}


def test_doctor_says_what_is_missing(live):
    def works():
        return [check["ok"] for check in cli("-C", "c", "doctor", "--json").json["checks"]]

    assert works() == [True, True, False, False, True, True, True]
    sign_in(write=False)
    assert works() == [True, True, True, False, True, True, True]
    assert "login --write" in cli("doctor").out


def test_config_takes_a_negative_number_and_refuses_a_mistyped_flag(live):
    for number in "-1", "-.5", "-2e-1":
        assert cli("-C", "c", "config", "simulation.intercept", number).status == 0
        assert live.settings.simulation.intercept == float(number)
    assert "No such option" in cli("-C", "c", "config", "account", "--unst").err
    assert "--unst" in cli("-C", "c", "config", "simulation.intercept", "-1", "--unst").err
    assert (live.settings.account, live.settings.simulation.intercept) == ("me", -0.2)
