"""The guards on sending. Each test fails without its guard."""

from datetime import timedelta

import pytest

import followback as fb
from followback import campaign as cp
from helpers import OLD, approve_first, propose_the_targets


def plan_the_targets(campaign):
    cp.configure(campaign, {"crawl.hops": 0, "plan.policy": "targets-only"})
    cp.crawl(campaign)
    cp.plan(campaign)


@pytest.fixture
def by_hand(live_after):
    return live_after(plan_the_targets)


@pytest.fixture
def by_api(live_after):
    return live_after(propose_the_targets)


def approve_all(campaign):
    for step in cp.today(campaign).steps:
        cp.approve(campaign, step.account_id, post_id=step.post_id)


def offered(campaign):
    return [step.account_id for step in cp.today(campaign).steps]


def during_the_next_lookup(x, happen):
    answer, waiting = x.api.answer, [happen]

    def answer_late(request):
        if request.path == "/2/users" and waiting:
            waiting.pop()()
        return answer(request)

    x.api.answer = answer_late
    return waiting


@pytest.mark.parametrize("change", ["expired", "paused", "withdrawn"])
def test_a_change_during_the_last_look_stops_the_send(by_api, x, clock, change):
    account = approve_first(by_api)
    changes = {
        "expired": lambda: clock.wait(hours=24),
        "paused": lambda: cp.pause(by_api),
        "withdrawn": lambda: [cp.skip(by_api, account, undo=undo) for undo in (False, True)],
    }
    waiting = during_the_next_lookup(x, changes[change])
    cp.tick(by_api)
    assert waiting == []
    assert x.api.world.actions == []


def test_the_budget_the_days_count_and_the_deadline_each_stop_approved_steps(by_api, x, clock):
    def followed_after_ticks(changes):
        cp.configure(by_api, changes)
        for _ in range(2):
            cp.tick(by_api)
        return len(x.api.world.done("follow"))

    approve_all(by_api)
    assert followed_after_ticks({"pace.gap_minutes": 0, "pace.steps_per_day": 1}) == 1
    assert followed_after_ticks({"pace.steps_per_day": 12, "budget": 1}) == 1
    assert "budget" in cp.status(by_api).waiting
    yesterday = (clock() - timedelta(days=1)).date()
    assert followed_after_ticks({"budget": 8, "deadline": yesterday}) == 1
    assert "has passed" in cp.status(by_api).waiting
    assert followed_after_ticks({"deadline": None}) == 3


def test_an_approval_sends_nothing_from_today_or_in_assisted_mode(by_api, x):
    account = approve_first(by_api)
    cp.tick(by_api, send=False)
    cp.configure(by_api, {"steps.mode": "assisted"})
    with pytest.raises(fb.InputError, match="Approvals are for"):
        cp.approve(by_api, account, post_id=None)
    cp.tick(by_api)
    assert x.api.world.actions == []


def test_only_a_proposed_step_can_be_approved(by_api, x, graph):
    cp.never(by_api, ["@stranger"])
    with pytest.raises(fb.InputError, match="do-not-contact"):
        cp.approve(by_api, "@stranger", post_id=None)
    known = {friend for each in graph.targets for friend in graph.friends_of(each)}
    with pytest.raises(fb.InputError, match="No step is proposed"):
        cp.approve(by_api, min(known - set(offered(by_api))), post_id=None)


def test_a_send_needs_a_sign_in(by_api, x, monkeypatch, tmp_path):
    approve_first(by_api)
    monkeypatch.setenv("FOLLOWBACK_CONFIG_DIR", str(tmp_path / "signed out"))
    with pytest.raises(fb.InputError, match="need a sign-in"):
        cp.tick(by_api)
    assert not any(request.method == "POST" for request in x.requests)


def test_a_rate_limited_follow_is_not_sent_again_and_brings_no_repost(by_api, x):
    approve_first(by_api)
    x.fail("rate-limit", "POST")
    with pytest.raises(fb.FollowbackError, match="rate limit"):
        cp.tick(by_api)
    assert x.api.world.actions == []
    assert cp.status(by_api).steps_sent == 0


def test_a_write_that_may_still_be_on_its_way_stays_in_doubt(by_api, x, clock):
    approve_first(by_api)
    x.fail("hang-up", "POST")
    with pytest.raises(fb.FollowbackError, match="did not answer"):
        cp.tick(by_api)
    clock.wait(minutes=1)
    cp.tick(by_api)
    assert cp.status(by_api).in_doubt == 1


def test_an_account_that_is_barred_at_the_last_look_is_not_offered(by_hand, x):
    first = cp.current_plan(by_hand).steps[0].account_id
    x.api.states[first] = "protected"
    cp.tick(by_hand)
    assert offered(by_hand)
    assert first not in offered(by_hand)


def test_a_pause_during_the_last_look_offers_nothing(by_hand, x):
    during_the_next_lookup(x, lambda: cp.pause(by_hand))
    assert cp.tick(by_hand).proposed == ()


@pytest.mark.parametrize("age", [{}, OLD], ids=["new", "old"])
def test_steps_that_are_due_count_against_the_days_steps_and_the_budget(by_hand, age):
    cp.configure(by_hand, age | {"pace.gap_minutes": 0, "pace.steps_per_day": 2})
    cp.tick(by_hand)
    assert len(offered(by_hand)) == 2
    cp.configure(by_hand, {"pace.steps_per_day": 12, "budget": 2})
    assert cp.today(by_hand).waiting
    cp.tick(by_hand)
    assert len(offered(by_hand)) == 2


def test_a_due_step_is_hidden_by_a_pause_and_withdrawn_by_never(by_hand):
    cp.tick(by_hand)
    account = offered(by_hand)[0]
    cp.pause(by_hand)
    assert offered(by_hand) == []
    cp.resume(by_hand)
    cp.never(by_hand, [account])
    assert account not in offered(by_hand)


def test_no_account_is_planned_twice_and_never_the_operators_own(by_hand):
    cp.tick(by_hand)
    cp.done(by_hand, account := offered(by_hand)[0])
    with pytest.raises(fb.InputError, match="approached already"):
        cp.keep(by_hand, [account])
    with pytest.raises(fb.InputError, match="your own account"):
        cp.keep(by_hand, ["@me"])


def test_no_setting_lifts_the_daily_ceiling(live):
    with pytest.raises(fb.InputError, match="50"):
        cp.configure(live, {"pace.steps_per_day": 51})


def test_a_live_campaign_cannot_pass_for_a_simulated_one(live, x):
    with pytest.raises(fb.InputError, match="Only a simulated"):
        cp.run(live, 0)
    path = live.folder / "followback.toml"
    path.write_text(path.read_text().replace('connector = "x"', 'connector = "simulated"'))
    with pytest.raises(fb.InputError, match="must not mix"):
        cp.crawl(live)
    assert x.requests == []
