from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

import followback as fb
from followback.model.response.fitting import Design, regress


def sample(n, model, seed=0, kind="follow+repost"):
    rng, outcomes, model = np.random.default_rng(seed), [], model.for_kind(kind)
    for _ in range(n):
        overlap, (following, followers) = rng.integers(15), (10 ** rng.uniform(1, 4, 2)).astype(int)
        yes = rng.random() < model.chance(overlap, following, followers)
        counts = {"following_count": following, "followers_count": followers}
        outcomes.append(fb.Outcome(followed_back=bool(yes), overlap=overlap, kind=kind, **counts))
    return outcomes


def test_the_plain_fit_is_the_maximum_of_the_likelihood():
    outcomes = sample(500, fb.FollowModel())
    data = Design.of(outcomes)

    def loss(values):
        return (np.logaddexp(0, data.x @ values) - data.y * (data.x @ values)).sum()

    best = minimize(
        loss, np.zeros(4), method="Nelder-Mead", options={"xatol": 1e-7, "maxiter": 9999}
    )
    assert fb.fit(outcomes, prior="none").model.coefficients == pytest.approx(best.x, abs=1e-4)


def test_standard_errors_match_the_spread_of_estimates():
    logs = [sample(300, fb.FollowModel(), seed) for seed in range(30)]
    fits = [regress(Design.of(log), "none") for log in logs]
    overlaps, errors = np.array([(values[1], cov[1, 1] ** 0.5) for values, cov in fits]).T
    assert overlaps.std() == pytest.approx(errors.mean(), rel=0.3)
    reported = fb.fit(logs[0], prior="none").coefficients["overlap"]
    assert (reported.estimate, reported.standard_error) == pytest.approx((overlaps[0], errors[0]))


def test_a_few_hundred_outcomes_overrule_the_prior():
    outcomes = sample(400, fb.FollowModel(overlap=0.05, intercept=-1))
    with_prior, plain = fb.fit(outcomes), fb.fit(outcomes, prior="none")
    assert with_prior.model.overlap == pytest.approx(plain.model.overlap, abs=0.015)
    assert with_prior.held_out.log_loss < with_prior.published.log_loss


def test_no_outcomes_give_the_published_model():
    fitted = fb.fit([fb.Outcome(followed_back=None, overlap=1)])
    assert (fitted.n, fitted.left_out, fitted.held_out) == (0, 1, None)
    assert fitted.model.coefficients == pytest.approx(fb.FollowModel().coefficients)


@pytest.mark.parametrize("answer", [lambda _: False, lambda each: bool(each.overlap > 7)])
@pytest.mark.parametrize("n", [10, 200])
def test_all_noes_and_separation_need_the_prior(n, answer):
    outcomes = [replace(each, followed_back=answer(each)) for each in sample(n, fb.FollowModel())]
    assert np.abs(fb.fit(outcomes).model.coefficients).max() < 12
    with pytest.raises(fb.InputError, match="--prior published"):
        fb.fit(outcomes, prior="none")


@pytest.mark.parametrize("prior", ["published", "none"])
def test_follows_without_a_repost_do_not_bias_the_model(prior):
    fitted = fb.fit(sample(4000, fb.FollowModel(), kind="follow"), prior=prior).model
    assert fitted.chance(7, 300, 300) == pytest.approx(
        fb.FollowModel().chance(7, 300, 300), rel=0.1
    )


def test_the_order_of_outcomes_does_not_matter():
    outcomes = sample(200, fb.FollowModel())
    assert fb.fit(outcomes[::-1]).held_out.log_loss == pytest.approx(
        fb.fit(outcomes).held_out.log_loss
    )


def test_the_analysis_of_a_log():
    outcomes = [
        replace(each, agent_followers_count=10 ** (at % 3), delay_hours=6, response="none")
        for at, each in enumerate(sample(300, fb.FollowModel()))
    ]
    analysis = fb.analyse([*outcomes, fb.Outcome(followed_back=None)])
    rate = analysis.by_kind["follow+repost"]
    assert (rate.n, rate.yes) == (300, sum(each.followed_back for each in outcomes))
    assert rate.high - rate.low == pytest.approx(
        3.92 * (rate.rate * (1 - rate.rate) / 300) ** 0.5, 0.05
    )
    assert analysis.by_kind_and_response == {"follow+repost, none": rate}
    assert analysis.by_overlap["10-14"].rate > analysis.by_overlap["0"].rate
    assert analysis.with_agent_counts["log_agent_followers"].p_value > 0.01
    assert analysis.delay.median_hours == pytest.approx(6)
