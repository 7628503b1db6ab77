"""Observing by the newest end of the follower list."""

import json
import random
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import followback as fb
from followback import campaign as cp
from followback.campaign.graph.incremental_followers import LastFullRead, can_stop
from followback.connectors.x.standin.api import outsider


def crawl_and_take_a_step(campaign):
    cp.configure(campaign, {"crawl.hops": 0, "plan.policy": "targets-only"})
    cp.crawl(campaign)
    cp.tick(campaign)
    account = cp.today(campaign).steps[0].account_id
    cp.done(campaign, account)
    return account


def following(campaign, x, fans):
    """Crawl with so many followers, and take one step, whose account is returned."""
    x.api.world.follows_from = {outsider(each): each for each in range(fans)}
    return crawl_and_take_a_step(campaign)


@pytest.fixture
def oldest_first(live_after, x):
    """As `following` with 100 followers, whom the stand-in lists oldest first."""
    x.api.arrange = lambda members: members[::-1]
    x.api.world.follows_from = {outsider(each): each for each in range(100)}
    return cp.outcomes(live_after(crawl_and_take_a_step))[0].account_id


def arrive(x, clock, *accounts):
    x.api.world.follows_from |= dict.fromkeys(accounts, clock().timestamp())
    clock.wait(days=1)


def answer(campaign):
    return cp.outcomes(campaign)[0].followed_back


@pytest.mark.slow
def test_eight_daily_looks_at_3000_followers_cost_under_a_dollar(live, x, clock):
    following(live, x, 3000)
    before = x.billed_usd
    for day in range(8):
        del x.api.world.follows_from[outsider(day)]
        arrive(x, clock, outsider(5000 + day), outsider(6000 + day))
        cp.observe(live)
    assert answer(live) is False
    assert x.billed_usd - before < 1


def test_a_yes_behind_other_newcomers_is_found(live, x, clock):
    account = following(live, x, 200)
    arrive(x, clock, account)
    for each in range(20):  # as many leave as come, so the count gives no hint
        del x.api.world.follows_from[outsider(each)]
    arrive(x, clock, *map(outsider, range(500, 519)))
    before = x.billed_usd
    assert cp.observe(live).new_follows == 1
    assert x.billed_usd - before < 0.6


def test_the_opposite_order_is_noticed_and_loses_no_yes(live, x, clock, oldest_first):
    arrive(x, clock, oldest_first)
    assert cp.observe(live).new_follows == 1


def test_a_shuffled_order_is_noticed_and_loses_no_yes(live, x, clock):
    x.api.arrange = lambda members: random.Random(len(members)).sample(members, len(members))
    arrive(x, clock, following(live, x, 100))
    assert cp.observe(live).new_follows == 1


def test_a_no_is_not_closed_while_a_departure_could_hide_a_yes(live, x, clock, oldest_first):
    del x.api.world.follows_from[outsider(50)], x.api.world.follows_from[outsider(51)]
    arrive(x, clock, oldest_first)
    clock.wait(days=7)
    assert "--whole" in str(cp.observe(live))
    assert answer(live) is None
    cp.observe(live, whole=True)
    assert answer(live) is True


def test_a_no_that_rested_on_a_wrong_order_is_taken_back(live, x, clock, oldest_first):
    del x.api.world.follows_from[outsider(50)]
    arrive(x, clock, oldest_first)
    clock.wait(days=7)
    cp.observe(live)
    assert answer(live) is False
    cp.observe(live, whole=True)
    assert answer(live) is True


def test_an_archive_spares_the_first_reading(live, x, clock):
    entries = [{"follower": {"accountId": outsider(each)}} for each in range(300)]
    Path("follower.js").write_text(f"window.YTD.follower.part0 = {json.dumps(entries)}")
    cp.import_files(live, "follower.js")
    arrive(x, clock, following(live, x, 300))
    assert cp.observe(live).new_follows == 1
    assert x.billed_usd < 1


def test_reading_on_is_not_begun_if_the_cap_cannot_finish_it(live, x, clock, oldest_first):
    arrive(x, clock, oldest_first)
    before = x.billed_usd
    cp.configure(live, {"x.max_spend_usd": before + 0.5})
    with pytest.raises(fb.FollowbackError, match="would pass the cap"):
        cp.observe(live)
    assert x.billed_usd - before < 0.1


@given(st.integers(0, 8), st.sets(st.integers(0, 39), max_size=8), st.booleans())
def test_a_settled_reading_of_a_newest_first_list_has_met_every_newcomer(come, left, sure):
    old, new = list(range(40)), list(range(100, 100 + come))
    known = LastFullRead(frozenset(old), 40, old, "newest first" if sure else "unknown")
    now = new + [each for each in old if each not in left]
    size = next(n for n in range(len(now)) if can_stop(known, now[:n], len(now), closing=True))
    assert set(new) <= set(now[:size])
    assert size == come + 5
