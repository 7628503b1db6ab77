"""The guards on money. Each test fails without its guard."""

import contextlib

import pytest

import followback as fb
from followback import campaign as cp
from followback.connectors.x.standin.api import AGENT_ID, outsider
from helpers import approve_first, crawl_the_targets, propose_the_targets, sign_in


@pytest.fixture
def targets_only(live):
    cp.configure(live, {"crawl.hops": 0, "plan.policy": "targets-only", "crawl.reserve_usd": 0})
    return live


def crawl_without_a_reserve(campaign):
    cp.configure(campaign, {"crawl.reserve_usd": 0, "plan.policy": "targets-only"})
    crawl_the_targets(campaign)


@pytest.fixture
def crawled(live_after):
    return live_after(crawl_without_a_reserve)


def sign_in_and_buy_all_but_the_lists(campaign):
    sign_in()
    cp.configure(campaign, {"crawl.least_gain": 1e4})
    crawl_without_a_reserve(campaign)
    cp.configure(campaign, {"crawl.least_gain": None})


@pytest.fixture
def one_list_unread(live_after, graph):
    campaign = live_after(sign_in_and_buy_all_but_the_lists)
    cp.set_targets(campaign, {graph.label(each): 0 for each in graph.targets[1:]})
    return campaign


@pytest.fixture
def by_api(live_after):
    return live_after(propose_the_targets)


def leave(campaign, usd):
    cp.configure(campaign, {"x.max_spend_usd": cp.status(campaign).spent_usd + usd})


def paths(x):
    return [request.path for request in x.requests]


def own_lists(x):
    return [path for path in paths(x) if "/999000000000001/" in path]


def test_a_page_is_cut_to_the_money_that_is_left(targets_only, x):
    assert cp.crawl(targets_only, max_spend=0.055).cap_reached
    assert x.billed_usd == pytest.approx(0.05)


def test_a_call_that_cannot_be_cut_is_not_sent(targets_only, x):
    assert cp.crawl(targets_only, max_spend=0.025).cap_reached
    assert x.requests == []


def test_a_tiny_price_is_not_taken_for_free(targets_only, x):
    cp.configure(targets_only, {"x.lookup_price": 1e-9})
    assert cp.crawl(targets_only, max_spend=0).cap_reached
    assert x.requests == []


def test_a_lost_reply_stays_charged_at_little_more_than_its_list(targets_only, x, graph):
    x.api.pad = True
    x.fail("lost-reply", f"/{graph.targets[0]}/following")
    spent = cp.crawl(targets_only).spent_usd
    assert x.billed_usd <= spent <= x.billed_usd + 0.3


def test_a_refused_request_costs_nothing(targets_only, x):
    x.fail("credits")
    with pytest.raises(fb.FollowbackError, match="credits"):
        cp.crawl(targets_only)
    assert cp.status(targets_only).spent_usd == 0


def test_a_request_that_never_left_costs_nothing(targets_only, nowhere, monkeypatch):
    monkeypatch.setenv("FOLLOWBACK_X_API_URL", nowhere)
    with pytest.raises(fb.FollowbackError, match="did not answer"):
        cp.crawl(targets_only)
    assert cp.status(targets_only).spent_usd == 0


@pytest.mark.parametrize(
    ("fault", "most"), [("rate-limit", 7), ("revoked", 2), ("empty-page", 50), ("lost-reply", 5)]
)
def test_a_lasting_fault_is_not_tried_for_ever(one_list_unread, x, graph, monkeypatch, fault, most):
    monkeypatch.setattr("followback.connectors.x.retry._until_reset", lambda response: 0)
    path = f"/2/users/{graph.targets[0]}/following"
    for _ in range(most + 1):
        x.fail(fault, path)
    with contextlib.suppress(fb.FollowbackError):
        cp.crawl(one_list_unread)
    assert paths(x).count(path) == most


def test_a_list_whose_cursor_keeps_expiring_is_given_up(one_list_unread, x, graph, monkeypatch):
    monkeypatch.setattr("followback.connectors.x.connector._PAGE", 3)
    for _ in range(5):
        x.fail("expired-cursor", f"/2/users/{graph.targets[0]}/following")
    assert "never gave the end" in str(cp.crawl(one_list_unread))


def test_a_second_crawl_buys_nothing_again(crawled, x):
    asked = len(x.requests)
    cp.crawl(crawled, refresh=True)
    assert len(x.requests) == asked


def test_a_scheduled_refresh_buys_no_new_list(crawled, x):
    cp.configure(crawled, {"crawl.hops": 1})
    assert cp.crawl(crawled, refresh=True, new_lists=False).spent_usd == 0


@pytest.mark.parametrize("hops", [0, 1])
def test_a_scheduled_refresh_spares_half_of_the_money(live, x, graph, clock, hops):
    cp.configure(live, {"crawl.hops": hops, "crawl.reserve_usd": 0})
    cp.set_targets(live, {graph.label(each): 0 for each in graph.targets[::2]})
    whole = cp.crawl(live).spent_usd
    clock.wait(days=31)
    leave(live, whole)
    refreshed = cp.crawl(live, refresh=True, new_lists=False)
    assert 0 < refreshed.spent_usd <= whole / 2


def test_an_own_list_that_takes_over_half_of_the_money_is_not_read(targets_only, x, graph):
    x.api.world.follows_from = dict.fromkeys(map(outsider, range(100)), 0)
    lists = 0.01 * sum(len(graph.friends_of(each)) for each in graph.targets)
    done = cp.crawl(targets_only, max_spend=lists + 1.1)
    assert "over half" in str(done)
    assert not any(path.endswith("followers") for path in own_lists(x))


@pytest.mark.parametrize("account", ["me", None])
def test_a_protected_operators_own_list_is_priced_by_its_count(x, graph, account):
    sign_in()
    campaign = cp.init("c", account=account, settings={"crawl.hops": 0, "crawl.reserve_usd": 0})
    cp.set_targets(campaign, dict.fromkeys(graph.targets, 1))
    x.api.states[AGENT_ID] = "protected"
    x.api.world.follows_from = dict.fromkeys(map(outsider, range(3000)), 0)
    assert "would take $3.00" in str(cp.crawl(campaign, max_spend=4))
    assert x.billed_usd < 1


def test_the_low_price_of_an_own_list_needs_a_sign_in(targets_only, x, graph):
    x.api.world.follows_from = dict.fromkeys(graph.ids[:9], 0)
    assert cp.crawl(targets_only).spent_usd == pytest.approx(x.billed_usd)


def test_observing_buys_no_list_that_it_could_not_finish(crawled, x, graph):
    assert cp.observe(crawled).method is None
    cp.tick(crawled)
    cp.done(crawled, cp.today(crawled).steps[0].account_id)
    x.api.world.follows_from = dict.fromkeys(graph.ids, 0)
    leave(crawled, 0.3)
    x.requests.clear()
    with pytest.raises(fb.FollowbackError, match="cap"):
        cp.observe(crawled)
    assert own_lists(x) == []


def test_an_approved_step_that_the_cap_cannot_pay_is_not_sent(by_api, x):
    approve_first(by_api)
    leave(by_api, 0.025)  # two lookups, and no follow
    with pytest.raises(fb.FollowbackError, match="the follow was not sent"):
        cp.tick(by_api)
    assert x.api.world.actions == []
    assert cp.status(by_api).steps_sent == 0


def test_a_tick_that_can_send_nothing_pays_for_nothing(by_api, x):
    asked = len(x.requests)
    cp.tick(by_api)
    approve_first(by_api)
    cp.pause(by_api)
    cp.tick(by_api)
    assert len(x.requests) == asked


def test_discover_keeps_to_its_limit_and_asks_of_no_follower_twice(targets_only, x, graph):
    x.api.world.follows_from = dict.fromkeys(graph.ids[:12], 0)
    cp.crawl(targets_only)
    x.requests.clear()
    before = x.billed_usd
    for _ in range(2):
        cp.discover(targets_only, from_followers=True, limit=10)
    assert 0 < x.billed_usd - before <= 0.201
    assert len(paths(x)) == len(set(paths(x)))
