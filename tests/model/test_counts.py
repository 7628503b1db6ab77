"""The spread of sizes for an account whose counts are unknown or rough."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import followback as fb
from followback.model.network.counts import RANGES

FOLLOWERS = RANGES["followers_count"]
FRIENDS = 60


def star(rough=None, followers=None):
    """Row 0 is a target, who follows all the others."""
    known = np.full(FRIENDS + 1, np.nan)
    for row, count in (followers or {}).items():
        known[row] = count
    return fb.Graph(
        ids=[str(row) for row in range(FRIENDS + 1)],
        usernames=[None] * (FRIENDS + 1),
        follower=np.zeros(FRIENDS, int),
        followee=np.arange(1, FRIENDS + 1),
        weight=np.eye(FRIENDS + 1)[0],
        listed=np.zeros(FRIENDS + 1, bool),
        followers_count=known,
        rough={"followers_count": {row: FOLLOWERS[name] for row, name in (rough or {}).items()}},
    )


def spread(graph, row):
    return tuple(each[row, 1] for each in graph.likely_counts)


@settings(max_examples=40)
@given(st.dictionaries(st.integers(1, FRIENDS), st.sampled_from(list(FOLLOWERS)), min_size=1))
def test_a_rough_count_is_within_its_range_and_never_certain(rough):
    graph = star(rough)
    for row, name in rough.items():
        mean, variance = spread(graph, row)
        assert FOLLOWERS[name].low <= 10**mean - 1 <= FOLLOWERS[name].high
        assert 0 < variance < 0.85**2
        assert graph.followers_estimated[row]
        assert graph.followers_count[row] == FOLLOWERS[name].typical


def test_a_rough_count_cuts_the_spread_to_its_range():
    graph = star({1: "2K-10K"})
    (mean, variance), (low, high) = spread(graph, 2), np.log10([2001, 10_001])
    cut = stats.truncnorm(*(np.array([low, high]) - mean) / variance**0.5, mean, variance**0.5)
    assert spread(graph, 1) == pytest.approx((cut.mean(), cut.var()), rel=1e-3)


def test_an_exact_count_goes_before_a_rough_one():
    graph = star({1: "100K+"}, {1: 99})
    assert (spread(graph, 1), graph.followers_count[1]) == ((2, 0), 99)


def test_rough_counts_teach_what_the_rest_of_the_list_is_like_and_a_targets_count_does_not():
    usual, _ = spread(star(), FRIENDS)
    assert 10**usual == pytest.approx(16_000, rel=0.05)
    assert spread(star(dict.fromkeys(range(1, 30), "0-500")), FRIENDS)[0] < usual - 1
    assert spread(star(followers={0: 10}), FRIENDS)[0] == usual
