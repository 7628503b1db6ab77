"""Guesses and advice on lists that are hidden, checked by revealing them."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

import followback as fb
from followback.model.network.link_prediction import _logistic_fit
from followback.optimize.list_value import best_buys, value_unread_lists

SIZE, TARGETS, BUDGET = 80, 3, 60
CLOSE, LOOSE = np.arange(SIZE), np.arange(SIZE, 2 * SIZE)


def two_circles(seed):
    """Each has its own targets. The loose one is easier to win, but its members are strangers."""
    rng, density = np.random.default_rng(seed), np.zeros((2 * SIZE, 2 * SIZE))
    weight = np.zeros(2 * SIZE)
    for circle, share in (CLOSE, 0.5), (LOOSE, 0.02):
        density[np.ix_(circle, circle)] = share
        density[np.ix_(circle[:TARGETS], circle)] = 0.8
        weight[circle[:TARGETS]] = 1
    follower, followee = np.nonzero(rng.random(density.shape) < density)
    return fb.Graph(
        ids=[str(1000 + row) for row in range(2 * SIZE)],
        usernames=[None] * (2 * SIZE),
        following_count=np.full(2 * SIZE, 200.0),
        followers_count=np.repeat([20.0, 15.0], SIZE),
        follower=follower,
        followee=followee,
        weight=weight,
    )


def reading(whole, rows):
    """The graph with only the targets' lists and those of `rows`."""
    listed, follows = whole.weight > 0, whole.friends.tocoo()
    listed[rows] = True
    seen = listed[follows.row]
    return fb.Graph(
        ids=whole.ids,
        usernames=whole.usernames,
        following_count=whole.following_count,
        followers_count=whole.followers_count,
        follower=follows.row[seen],
        followee=follows.col[seen],
        weight=whole.weight,
        listed=listed,
    )


def guessed(graph):
    return fb.Problem(graph, BUDGET).with_guessed_edges.graph.friends.toarray()


def test_guesses_add_up_to_the_revealed_lists_and_change_no_read_one():
    whole = two_circles(0)
    partial = reading(whole, [*CLOSE[:15], *LOOSE[:15]])
    chances, true = guessed(partial), whole.friends.toarray()
    assert (chances[partial.listed] == true[partial.listed]).all()
    assert chances[~partial.listed].max() < 1
    assert not chances.diagonal().any()
    assert chances[CLOSE[15:]].sum() == pytest.approx(true[CLOSE[15:]].sum(), rel=0.15)
    assert chances[LOOSE[15:]].sum() < 0.2 * chances[CLOSE[15:]].sum()


def test_a_circle_of_which_nothing_is_read_is_doubted_most(monkeypatch):
    doubted = guessed(reading(two_circles(0), CLOSE[:15]))
    monkeypatch.setattr(
        "followback.model.network.link_prediction._discount", lambda graph: np.ones(len(graph))
    )
    trusted = guessed(reading(two_circles(0), CLOSE[:15]))
    assert doubted[LOOSE[TARGETS:]].sum() < 0.6 * trusted[LOOSE[TARGETS:]].sum()
    assert doubted[CLOSE[15:]].sum() > 0.97 * trusted[CLOSE[15:]].sum()


@pytest.mark.parametrize("seed", range(3))
def test_a_plan_on_an_export_does_not_leave_the_paid_lists_for_guesses(seed):
    whole = two_circles(seed)
    fb.write_graph(reading(whole, CLOSE[:20]), "export")
    problem, truth = fb.Problem(fb.read_graph("export"), BUDGET), fb.Problem(whole, BUDGET)
    with_guesses, without = (
        fb.solve(replace(problem, guess_unread=guess), iterations=1000, runs=5000, interval=False)
        for guess in (True, False)
    )
    true, bare = (
        fb.simulate(truth, each.plan, runs=5000, interval=False).expected_target_follows
        for each in (with_guesses, without)
    )
    assert true > 0.97 * bare
    # The unread circle looks just like the read one, so the forecast cannot but be high.
    assert with_guesses.forecast.expected_target_follows < 1.25 * true


def test_the_first_lists_are_worth_most_and_read_ones_teach_no_more():
    whole = two_circles(0)

    def next_ten(rows):
        partial = reading(whole, rows)
        gains, unread = value_unread_lists(fb.Problem(partial, BUDGET), 0).gains, ~partial.listed
        return np.sort(gains[unread])[-10:].sum()

    assert next_ten([]) > 2 * next_ten([*CLOSE[:30], *LOOSE[:30]]) > 0


def test_the_best_buys_go_by_gain_for_the_price_within_the_money():
    gains, cost = np.array([9.0, 4, 3, 0.1]), np.array([9.0, 2, 1, 1])
    assert best_buys(gains, np.arange(4), cost, 5, 0).tolist() == [2, 1, 3]
    assert best_buys(gains, np.arange(4), cost, 99, 0.5).tolist() == [2, 1, 0]


@settings(max_examples=20)
@given(st.integers(0, 1000), st.floats(-6, 2), st.floats(0, 30))
def test_the_fit_is_scikit_learns_even_where_follows_are_rare_or_separable(seed, level, strength):
    rng = np.random.default_rng(seed)
    features = np.vstack([rng.lognormal(0, 1, (2, 600)), rng.random(600) < 0.1, np.zeros(600)])
    answers = rng.random(600) < expit(level + strength * (features[2] + features[0] / 9 - 0.5))
    answers[:2] = True, False
    intercept, *weights = _logistic_fit(features, answers)
    model = LogisticRegression(solver="newton-cholesky", tol=1e-9).fit(features.T, answers)
    expected = model.predict_proba(features.T)[:, 1]
    assert expit(intercept + np.array(weights) @ features) == pytest.approx(expected, abs=0.002)
