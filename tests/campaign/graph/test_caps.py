"""The reserve, and the lists that are not worth buying."""

import json
from datetime import timedelta
from pathlib import Path

import pytest

from followback import campaign as cp
from followback.connectors.x.standin.api import outsider
from helpers import cli, sign_in


def lists_asked(x):
    return {r.path.split("/")[3] for r in x.requests if r.path.endswith("following")}


def archive(name, accounts):
    entries = json.dumps([{name: {"accountId": each}} for each in accounts])
    Path(f"{name}.js").write_text(f"window.YTD.{name}.part0 = {entries}")
    return f"{name}.js"


def test_a_simulated_campaign_is_offered_no_cap(simulated):
    assert cp.quote(simulated).caps == ()


@pytest.mark.parametrize("mode", ["assisted", "api"])
def test_the_reserve_sees_the_campaign_through(live, x, clock, mode):
    if mode == "api":
        sign_in()
    x.api.world.follows_from = {outsider(each): each for each in range(30)}
    changes = {"steps.mode": mode, "budget": 3, "serve.observe_minutes": 2 * 1440}
    cp.configure(live, changes | {"plan.policy": "targets-only"})
    done = cp.crawl(live, max_spend=1.4)
    assert done.cap_reached
    assert done.spent_usd + done.reserve_usd == pytest.approx(1.4, abs=0.1)
    cp.configure(live, {"x.max_spend_usd": done.spent_usd + done.reserve_usd})
    for _ in range(3):
        cp.tick(live)
        step = cp.today(live).steps[0]
        assert step.post_id
        if mode == "api":
            cp.approve(live, step.account_id, post_id=step.post_id)
            cp.tick(live)
        else:
            cp.done(live, step.account_id)
        clock.wait(hours=2)
    for _ in range(4):
        clock.wait(days=2)
        cp.observe(live)
    assert [each.followed_back is not None for each in cp.outcomes(live)] == [True] * 3


def test_a_small_cap_is_split_in_half_however_often_it_crawls(live, x):
    cp.crawl(live, max_spend=0.4)
    done = cp.crawl(live)
    assert x.billed_usd == pytest.approx(0.2)
    assert "may need" in str(done)


def test_discover_leaves_the_reserve(live, x):
    cp.configure(live, {"x.max_spend_usd": 1, "crawl.reserve_usd": 0.9})
    assert cp.discover(live, keywords=["rehearsal"]).cap_reached
    assert x.billed_usd == 0


def test_a_crawl_stops_when_lists_are_not_worth_their_price(live, x, graph):
    cp.set_targets(live, {graph.label(graph.targets[2]): 0})  # it has the most friends by far
    cp.configure(live, {"x.list_price": 0.3})
    done = cp.crawl(live, max_spend=10_000)
    assert done.not_worth_more
    assert not done.cap_reached
    assert done.lists_read >= 2
    assert done.likely_gain < 0.02 * done.unread_usd / 100
    cp.configure(live, {"crawl.least_gain": 0})
    assert cp.crawl(live).unread == 0


def test_a_targets_list_that_is_too_dear_is_named_and_not_bought(live, x, graph):
    cp.configure(live, {"crawl.least_gain": 1e4})
    assert graph.label(graph.targets[0]) in str(cp.crawl(live))
    assert not lists_asked(x) & set(graph.targets)


def test_no_list_is_bought_for_an_account_that_can_get_no_step(live, x, graph):
    open_, won, shunned = graph.targets
    followed, *friends = (each for each in graph.friends_of(open_) if each not in graph.targets)
    cp.never(live, [graph.label(shunned)])
    x.api.world.follows_from[won] = 0
    x.api.act("follow", followed)
    done = cp.crawl(live)
    assert lists_asked(x) & set(graph.ids) == {open_, *friends}
    assert f"{graph.label(won)} (follows you already)" in str(done)


def test_what_following_a_target_means_is_said_before_any_money_is_spent(live, x, graph):
    assert "already follow can get only a repost" in cp.quote(live).notes[0]
    cp.set_targets(live, {"1001": 1})
    cp.import_files(live, archive("following", ["1001"]))
    ran = cli("-C", "c", "crawl", "--max-spend", 0)
    assert "You already follow 1001. Such a target gets only a repost" in ran.err
    assert "unfollow" not in ran.err + ran.out
    assert x.requests == []


def test_a_known_following_count_prices_a_list_without_the_other_count(live):
    Path("accounts.csv").write_text("id,following_count\n77,40\n")
    cp.import_files(live, "accounts.csv")
    before = cp.quote(live).items[1].usd
    cp.set_targets(live, {"77": 1})
    assert cp.quote(live).items[1].usd - before == pytest.approx(0.4)


def test_no_list_is_bought_once_no_step_is_left(live, x, graph, clock):
    cp.configure(live, {"deadline": str(clock().date() + timedelta(days=1))})
    clock.wait(days=3)
    assert "leaves no step" in str(cp.crawl(live))
    assert not lists_asked(x) & set(graph.ids)
