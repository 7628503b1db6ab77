"""Spending in small steps, each at a price that is shown first."""

from contextlib import nullcontext

import pytest

import followback as fb
from followback import campaign as cp
from followback.campaign.graph import reserve
from followback.connectors.x.standin.api import outsider
from helpers import cli, sign_in


@pytest.fixture(autouse=True)
def lists_as_long_as_their_counts(x):
    x.api.pad = True


def length(graph, name):
    return graph.following_count[graph.ids.index(name)]


def take(campaign, x):
    offer, before = cp.quote(campaign).caps[0], x.billed_usd
    cp.buy(campaign, offer)
    return offer, x.billed_usd - before


def test_counts_come_first_then_lists_at_their_exact_price_then_only_known_worth(live, x, graph):
    cp.configure(live, {"budget": 40})
    first, paid = take(live, x)
    assert (first.buys, first.crawl_usd, paid) == ("counts", 0.04, pytest.approx(0.04))
    assert cp.status(live).lists_read == 0

    second, paid = take(live, x)
    entries = sum(length(graph, each) for each in graph.targets)
    assert (second.buys, second.gain) == ("targets' lists", None)
    # Your own two lists are empty, but each is priced as one entry, after a lookup.
    assert second.crawl_usd == pytest.approx(entries * 0.01 + 0.03)
    assert paid == pytest.approx(second.crawl_usd - 0.02)
    assert cp.status(live).lists_read == 3

    third, paid = take(live, x)
    assert third.buys == "friends' lists"
    assert f"about {third.gain:.2f} target follows" in third.text
    assert 0 < paid <= third.crawl_usd + 1e-9
    assert live.settings.x.max_spend_usd == 100


def test_short_money_buys_the_lists_that_fit_and_names_the_rest(live, x, graph):
    cp.configure(live, {"crawl.reserve_usd": 0.1})
    take(live, x)
    *others, longest = sorted(graph.targets, key=lambda each: length(graph, each))
    cap = 0.17 + 0.01 * sum(length(graph, each) for each in others)
    quote = cp.quote(live, max_spend=cap)
    assert all(each.cap_usd <= cap + 1e-9 for each in quote.caps)
    assert set(quote.caps[0].accounts) == set(graph.targets) - {longest}
    assert f"does not cover the lists of {graph.label(longest)}" in " ".join(quote.notes)
    assert live.settings.x.max_spend_usd == 100
    assert [each.buys for each in cp.quote(live, max_spend=0).caps] == ["nothing"]


def test_a_list_that_has_grown_costs_no_more_than_was_confirmed(live, x, graph):
    take(live, x)
    cp.describe(live, graph.label(graph.targets[0]), following_count="1")
    offer, paid = take(live, x)
    assert paid == pytest.approx(offer.crawl_usd)
    assert cp.status(live).lists_read < 3


def test_a_name_that_x_cannot_have_does_not_hold_up_the_next_offer(live, x):
    cp.set_targets(live, {"a_handle_too_long_for_x": 1, "nobody_here": 1})
    take(live, x)
    assert cp.quote(live).caps[0].buys == "targets' lists"


def test_a_list_that_x_refuses_does_not_hold_up_the_friends_lists(live, x, graph):
    cp.configure(live, {"budget": 40})
    x.fail("forbidden", f"/{graph.targets[0]}/following", lasting=True)
    take(live, x)
    take(live, x)
    again, friends = cp.quote(live).caps
    assert (again.accounts, friends.buys) == ((graph.targets[0],), "friends' lists")
    assert friends.gain > 0


def test_the_terminal_buys_one_offer_and_only_when_told(live, x):
    assert "for up to $0.04: Look up 3 targets" in cli("-C", "c", "buy").out
    assert x.requests == []
    shown = cli("-C", "c", "buy", "--max-spend", 50, "--yes").out
    assert "Looked up 3 targets for $0.04" in shown
    assert "Read whom 3 targets follow" in shown
    assert x.billed_usd == pytest.approx(0.04)


def test_an_old_campaign_keeps_its_larger_reserve(live):
    sign_in()
    cp.configure(live, {"budget": 200})
    likely = reserve.needed(live)
    cp.configure(live, {"crawl.reserve_for": None})
    assert likely < 12e6 < 60e6 < reserve.needed(live)


@pytest.mark.parametrize("signed_in", [False, True])
def test_a_check_costs_about_its_likely_price_and_never_passes_its_ceiling(live, x, signed_in):
    if signed_in:
        sign_in()
    x.api.world.follows_from = {outsider(each): each for each in range(40)}
    cp.configure(live, {"crawl.hops": 0, "plan.policy": "targets-only"})
    cp.crawl(live)
    cp.tick(live)
    cp.done(live, cp.today(live).steps[0].account_id)
    price, before = cp.quote_check(live), x.billed_usd
    cp.observe(live, max_usd=price.most_usd)
    assert x.billed_usd - before == pytest.approx(price.likely_usd)
    assert price.likely_usd < price.most_usd / 3

    x.api.world.follows_from |= {outsider(each): each for each in range(40, 400)}
    before = x.billed_usd
    with pytest.raises(fb.FollowbackError) if not signed_in else nullcontext():
        cp.observe(live, max_usd=price.most_usd)
    assert x.billed_usd - before <= price.most_usd
