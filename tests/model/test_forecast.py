import math

import numpy as np
import pytest
from scipy.special import expit, logit
from scipy.stats import binom

import followback as fb

STRONG = fb.FollowModel(intercept=-0.5, overlap=1.2)
TARGETS = [f"t{n}" for n in range(10)]
IDLE = [f"i{n}" for n in range(5)]
COUNTS = dict.fromkeys([*TARGETS, *IDLE, "friend"], (100, 100))
GRAPH = fb.Graph.from_follows([(each, "friend") for each in TARGETS], TARGETS, COUNTS)
CHANCE = STRONG.chance(0, 100, 100)


def forecast(plan, **fields):
    return fb.simulate(fb.Problem(GRAPH, 20, **{"model": STRONG} | fields), plan)


def test_independent_targets_give_a_binomial_count():
    direct = forecast(TARGETS)
    assert direct.chance_of_any == pytest.approx(1 - (1 - CHANCE) ** 10, abs=0.003)
    assert direct.likely_range == tuple(binom.ppf([0.1, 0.9], 10, CHANCE))


def test_targets_that_follow_already_are_in_every_figure():
    won = forecast([], followers=TARGETS[:3])
    assert won.chance_of_any == 1
    assert won.likely_range == (3, 3)
    more = forecast(TARGETS[3:], followers=TARGETS[:3])
    assert more.chance_of_more == pytest.approx(1 - (1 - CHANCE) ** 7, abs=0.005)
    assert f"one more target follows is {more.chance_of_more:.0%}" in fb.describe_forecast(more)[0]
    assert won.targets_only == pytest.approx(3 + 7 * CHANCE)


@pytest.mark.parametrize("model", [STRONG, fb.HedgedModel()])
def test_the_direct_plan_gains_nothing_on_itself(model):
    direct = forecast(TARGETS, model=model)
    assert direct.gain_range == (0, 0)
    assert direct.worth_its_steps
    assert "gains nothing" in fb.describe_forecast(direct)[1]


def test_the_gain_is_given_for_the_worst_and_the_best_world():
    curves = {fb.Curve(strength=0): 1, fb.Curve(strength=1.2): 1}
    helped = forecast(["friend", *TARGETS], model=fb.HedgedModel(curves=curves, levels={1.99: 1}))
    worst, best = helped.gain_range
    assert worst == pytest.approx(0, abs=1e-9)
    # The best of many short simulations of one world is high by their noise.
    assert 1 <= best / (10 * CHANCE * (STRONG.chance(1, 100, 100) - CHANCE)) < 1.2


@pytest.mark.parametrize(
    ("plan", "worth"), [(["friend", *TARGETS], True), (IDLE + TARGETS, False), (TARGETS[:5], False)]
)
def test_a_plan_that_is_not_worth_its_steps_says_so(plan, worth):
    made = forecast(plan)
    assert made.worth_its_steps is worth
    assert ("not worth its steps" not in fb.describe_forecast(made)[-1]) is worth


def test_a_skipped_interval_is_unknown():
    quick = fb.simulate(fb.Problem(GRAPH, 20), TARGETS, interval=False)
    assert math.isnan(quick.interval[0])
    assert quick.gain_range is None
    assert len(fb.describe_forecast(quick)) == 1


def test_the_hedged_forecast_is_the_mean_of_its_worlds_and_its_interval_spans_them():
    weak, strong = fb.Curve(strength=0.1), fb.Curve(strength=2)
    low, high, both = (
        forecast(["friend", *TARGETS], model=fb.HedgedModel(curves=curves, levels={1.99: 1}))
        for curves in ({weak: 1}, {strong: 1}, {weak: 3, strong: 1})
    )
    ends = low.expected_target_follows, high.expected_target_follows
    assert both.expected_target_follows == pytest.approx(0.75 * ends[0] + 0.25 * ends[1], rel=0.01)
    assert both.interval == pytest.approx(ends, rel=0.05)


def test_the_words_give_the_chance_the_count_and_the_gain():
    made = forecast(["friend", *TARGETS])
    likely, gain = fb.describe_forecast(made)
    assert f"at least one target follows is {made.chance_of_any:.0%}" in likely
    assert "{} to {}".format(*made.likely_range) in likely
    assert "{:+.2f} at worst and {:+.2f} at best".format(*made.gain_range) in gain


def test_the_hedged_interval_holds_the_truth_in_about_95_of_100_worlds_from_the_prior():
    prior, rng, plan = fb.HedgedModel(), np.random.default_rng(0), ["friend", *TARGETS]
    low, high = forecast(plan, model=prior).interval

    def drawn(weights):
        shares = np.array(list(weights.values()))
        return rng.choice(list(weights), 4000, p=shares / shares.sum())

    alone = logit(fb.FollowModel().chance(0, 100, 100)) + drawn(prior.levels)
    helped = alone + [curve.effect(1) for curve in drawn(prior.curves)]
    friend_follows = expit(alone)
    truth = 10 * (friend_follows * expit(helped) + (1 - friend_follows) * expit(alone))
    assert 0.92 <= np.mean((low <= truth) & (truth <= high)) <= 0.97
