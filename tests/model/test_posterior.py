"""What the hedged model learns of the counts, and from predictors that are uncertain."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import expit

import followback as fb
from followback.model.records import EstimatedOutcome
from followback.model.response import sampling
from followback.model.response.features import mean_chance

PRIOR, PAPER = fb.HedgedModel(), fb.FollowModel()
TWO_LEVELS = fb.HedgedModel(curves={fb.Curve(): 1}, levels={0: 1, 1: 1})
STEEP = (-2.85, 0.72, 2.8, -2.4)


def log_from(coefficients, count, seed=0):
    rng = np.random.default_rng(seed)
    overlaps = rng.poisson(1.5, count)
    following, followers = np.round(10 ** rng.normal([2.6, 3.2], [0.6, 0.8], (count, 2))).T
    x = np.column_stack(
        [np.ones(count), np.log1p(overlaps), *np.log10([following + 1, followers + 1])]
    )
    answers = rng.random(count) < expit(x @ coefficients)
    return [
        fb.Outcome(
            followed_back=bool(y), overlap=int(k), following_count=int(a), followers_count=int(b)
        )
        for y, k, a, b in zip(answers, overlaps, following, followers, strict=True)
    ]


@pytest.mark.parametrize("truth", [STEEP, (-2.49, 0, 0.45, -0.63), (1.5, 0.4, -0.1, -1.5)])
def test_a_log_reveals_both_counts_coefficients_and_the_overlap(truth):
    model = PRIOR.updated(log_from(truth, 1000))
    errors = np.sqrt(np.diag(model.covariance))
    assert model.log_following == pytest.approx(truth[2], abs=3 * errors[2])
    assert model.log_followers == pytest.approx(truth[3], abs=3 * errors[3])
    assert 4 * model.overlap == pytest.approx(truth[1] * math.log(5), abs=12 * errors[1])
    assert errors[2:].max() < 0.35


def test_samples_agree_with_the_whole_grid(monkeypatch):
    def thinner(weights, step):
        return dict(list(weights.items())[::step])

    coarse = fb.HedgedModel(
        curves=thinner(PRIOR.curves, 19),
        levels=thinner(PRIOR.levels, 3),
        slopes=[replace(each, amounts=thinner(each.amounts, 4)) for each in PRIOR.slopes],
        delays={fb.AnswerDelay(24, 0.5, 0): 1},
    )
    log = log_from(STEEP, 150)
    sampled = coarse.updated(log)
    monkeypatch.setattr(sampling, "SAMPLES", 10**6)
    exact = coarse.updated(log)
    errors = np.sqrt(np.diag(exact.covariance))
    assert (abs(sampled.coefficients - exact.coefficients) < 0.15 * errors).all()
    assert np.sqrt(np.diag(sampled.covariance)) == pytest.approx(errors, rel=0.15)


def test_own_curves_or_levels_keep_the_published_counts():
    model = TWO_LEVELS.updated(log_from(STEEP, 100))
    assert (model.log_following, model.log_followers) == (0.45, -0.63)


@pytest.mark.parametrize("logit", [-7, -3, 0, 2])
@pytest.mark.parametrize("deviation", [0.5, 1.5, 2.2])
def test_a_doubtful_logit_is_averaged_over(logit, deviation):
    exact, _ = integrate.quad(lambda z: expit(logit + deviation * z) * stats.norm.pdf(z), -9, 9)
    found = mean_chance(np.array([logit], float), np.array([deviation**2]))
    assert found == pytest.approx([exact], rel=0.05)


def share_of_the_higher_level(outcome):
    return TWO_LEVELS.updated([outcome]).intercept - PAPER.intercept


def test_an_overlap_of_at_least_k_is_averaged_over():
    more = np.arange(30)
    low, high = (
        stats.poisson.pmf(more, 2) @ expit(PAPER.logit(3 + more, 500, 500) + level)
        for level in (0, 1)
    )
    outcome = EstimatedOutcome(
        followed_back=False, overlap=3, unseen_overlap=2, following_count=500, followers_count=500
    )
    assert share_of_the_higher_level(outcome) == pytest.approx(
        (1 - high) / (2 - low - high), abs=2e-3
    )


def test_a_rough_size_teaches_as_the_count_does_when_it_is_narrow():
    exact = fb.Outcome(followed_back=False, overlap=0, following_count=999, followers_count=9)
    rough = EstimatedOutcome(
        followed_back=False, overlap=0, log_counts=(3.0, 1.0), log_variances=(0.001, 0.001)
    )
    unknown = fb.Outcome(followed_back=False, overlap=0)
    exactly, roughly, blindly = map(share_of_the_higher_level, (exact, rough, unknown))
    assert roughly == pytest.approx(exactly, abs=1e-3)
    assert exactly < blindly < 0.5


def test_steps_with_nothing_known_still_teach_the_rate():
    yeses, noes = [fb.Outcome(followed_back=True)], [fb.Outcome(followed_back=False)]
    often, never = PRIOR.updated(30 * yeses + 70 * noes), PRIOR.updated(100 * noes)
    assert often.steps_learnt_from == 100
    assert never.chance(1, 400, 5000) < 0.015 < 0.15 < often.chance(1, 400, 5000)


def star(counts=None):
    """Twenty targets' lists, which give every friend a follower or two and no other count."""
    follows = [(f"t{t}", f"f{(7 * t + f) % 150}") for t in range(20) for f in range(12)]
    return fb.Graph.from_follows(follows, [f"t{t}" for t in range(20)], counts)


def test_steep_slopes_do_not_make_unknown_accounts_sure_wins():
    steep = PRIOR.updated(log_from(STEEP, 300))
    graph = star({f"t{t}": (800, 12) for t in range(2)})
    friends = [f"f{f}" for f in range(20, 60)]
    chances = fb.simulate(fb.Problem(graph, 40, model=steep), friends, runs=4000, interval=False)
    assert 0.02 < min(chances.step_chances) <= max(chances.step_chances) < 0.35


def test_an_unknown_count_is_a_spread_that_moves_with_the_graph_and_the_known_counts():
    follows = [(f"t{t}", "famous") for t in range(20)] + [(f"t{t}", f"f{t}") for t in range(20)]
    bare = fb.Graph.from_follows(follows, ["t0"])
    small = fb.Graph.from_follows(follows, ["t0"], {f"f{t}": (50, 50) for t in range(1, 20)})

    def followers(graph, name):
        return (each[graph.ids.index(name), 1] for each in graph.likely_counts)

    (famous, _), (usual, doubt) = followers(bare, "famous"), followers(bare, "f0")
    assert famous > usual + 0.8
    assert doubt == pytest.approx(0.85**2)
    assert next(followers(small, "f0")) < usual - 1
    assert list(followers(small, "f1")) == pytest.approx([math.log10(51), 0])


def test_guessed_follows_of_followers_add_up():
    fans = [f"fan{n}" for n in range(9)]
    graph = fb.Graph.from_follows([("t", each) for each in fans], ["t"], {"t": (500, 500)})
    guessed = graph.with_follows(graph.friends * 0.11, 1)
    overlaps = np.arange(10)
    exact = stats.binom.pmf(overlaps, 9, 0.11) @ expit(PAPER.logit(overlaps, 500, 500))
    forecast = fb.simulate(fb.Problem(guessed, 1, followers=fans), ["t"], runs=10, interval=False)
    assert forecast.expected_target_follows == pytest.approx(exact, rel=1e-4)
