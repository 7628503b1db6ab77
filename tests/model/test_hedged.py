import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit
from scipy.stats import norm

import followback as fb
from followback.model.response.features import log_counts
from helpers import cli

PRIOR, PAPER = fb.HedgedModel(), fb.FollowModel()
COUNTS = {"following_count": 500, "followers_count": 50}
BASE = float(PAPER.logit(0, np.array([500]), np.array([50]))[0])
DAY = fb.AnswerDelay(24, 0.5, 1.0)
TWO_LEVELS = fb.HedgedModel(curves={fb.Curve(): 1}, levels={0: 1, 1: 1}, delays={DAY: 1})


def outcome(followed_back=None, overlap=0, **fields):
    return fb.Outcome(followed_back=followed_back, overlap=overlap, **COUNTS | fields)


def log_from(curve, level=0.0, count=1500):
    rng = np.random.default_rng(0)
    overlaps = rng.integers(0, 16, count)
    answers = rng.random(count) < expit(BASE + level + curve.effect(overlaps))
    return [outcome(bool(yes), int(k)) for yes, k in zip(answers, overlaps, strict=True)]


def by_hour(hours):
    return norm.cdf(math.log(hours / 24) / 0.5) / norm.cdf(math.log(7) / 0.5)


def late_tries(hours):
    return 1 + math.log(hours / 168) / math.log(365 / 7)


def test_curves_of_one_strength_agree_at_four_friends_and_then_part():
    shapes = "linear", "plateau", "log"
    assert [fb.Curve(shape).effect(4) for shape in shapes] == pytest.approx([1.12] * 3)
    assert fb.Curve("linear").effect(20) == pytest.approx(5.6)
    assert fb.Curve("plateau", knee=6).effect(20) == pytest.approx(1.68)
    assert fb.Curve("log").effect(20) == pytest.approx(1.12 * math.log(21) / math.log(5))


@pytest.mark.parametrize(
    ("observed", "likelihood"),
    [
        (outcome(True), lambda p: p),
        (outcome(False), lambda p: 1 - p),
        (outcome(), lambda p: 1),
        (outcome(silent_hours=30), lambda p: 1 - p * by_hour(30)),
        (outcome(silent_hours=20, seen_hours=30), lambda p: p * (by_hour(30) - by_hour(20))),
        (outcome(True, delay_hours=30), lambda p: p * (by_hour(36) - by_hour(25))),
        (outcome(False, silent_hours=900), lambda p: (1 - p) ** late_tries(900)),
        (outcome(False, seen_hours=900), lambda p: 1 - p - (1 - p) ** late_tries(900)),
    ],
)
def test_an_observation_moves_the_weights_by_its_likelihood(observed, likelihood):
    low, high = likelihood(expit(BASE)), likelihood(expit(BASE + 1))
    level = TWO_LEVELS.updated([observed]).intercept - PAPER.intercept
    assert level == pytest.approx(high / (low + high), abs=1e-3)


def test_a_repost_that_wins_nobody_says_less_than_a_follow():
    repost, follow = (PRIOR.updated([outcome(False, kind=k)] * 20) for k in ("repost", "follow"))
    assert follow.intercept < repost.intercept < PRIOR.intercept


@pytest.mark.parametrize(
    ("curve", "level"),
    [(fb.Curve(), 0), (fb.Curve("linear", 0.1), -1.5), (fb.Curve("plateau", 0.3, 5), 1.0)],
)
def test_outcomes_reveal_their_world(curve, level):
    model = PRIOR.updated(log_from(curve, level))
    for overlap in 0, 4, 15:
        truth = expit(BASE + level + curve.effect(overlap))
        assert model.chance(overlap, **COUNTS) == pytest.approx(truth, abs=0.08)


def test_five_outcomes_move_the_model_little():
    model = PRIOR.updated([outcome(False, 1, followers_count=2000)] * 5)
    assert 0.6 < model.chance(1, 500, 2000) / PRIOR.chance(1, 500, 2000) < 1


def test_yeses_without_features_still_tell_of_the_delay():
    slow = [outcome(overlap=None, silent_hours=48, seen_hours=72)] * 10
    assert PRIOR.updated(slow).mean_world.delay.median == pytest.approx(60, rel=0.05)


@pytest.mark.parametrize("hours", [2, 60])
def test_a_log_without_looks_tells_of_the_delay_by_its_stated_ones(hours):
    model = PRIOR.updated([outcome(True, delay_hours=hours)] * 20)
    assert model.mean_world.delay.median == pytest.approx(hours, rel=0.1)


def test_open_outcomes_alone_reveal_the_level_without_bias():
    """Two days after each step, only some of the yeses have come."""
    rng, count = np.random.default_rng(0), 4000
    slow = fb.AnswerDelay(60, 0.5, 0)
    hours = rng.choice(slow.quantiles(1000, np.zeros(1))[0], count)
    seen = (rng.random(count) < expit(BASE)) & (hours < 48)
    log = [outcome(seen_hours=48) if yes else outcome(silent_hours=48) for yes in seen]
    model = fb.HedgedModel(curves={fb.Curve(): 1}, delays={slow: 1}).updated(log)
    assert model.intercept == pytest.approx(PAPER.intercept, abs=0.2)


def test_the_prior_spans_the_paper_and_the_worlds_that_flatten():
    effects = np.array([curve.effect(20) for curve in PRIOR.curves])
    weights = np.array(list(PRIOR.curves.values()))
    assert weights[effects == 0].sum() > 0.1
    assert weights[effects < 0.72 * math.log(21)].sum() > 0.6
    assert 0.005 < weights[effects > 20 * 0.28].sum() < 0.1


@pytest.mark.parametrize("log", [[], [outcome(False, 9)] * 40])
@pytest.mark.parametrize(
    ("sample", "tolerance"),
    # A group's mean logit gives a lower chance than its worlds do.
    [(lambda m: m.sample_worlds(400), 0.05), (lambda m: m.representative_worlds(12), 0.3)],
)
def test_a_few_worlds_stand_for_them_all(log, sample, tolerance):
    model = PRIOR.updated(log)
    worlds, counts = sample(model), log_counts(500, 2000)
    for overlap in 0, 4, 12:
        chances = [expit(w.base_logit(counts) + w.effect(np.array(overlap))) for w in worlds]
        mean = np.average(chances, weights=[world.weight for world in worlds])
        # A small chance comes from a few lucky worlds, of which a sample holds few.
        assert mean == pytest.approx(model.chance(overlap, 500, 2000), rel=tolerance, abs=0.0015)


HOURS = st.none() | st.floats(0, 20_000)
OUTCOMES = st.builds(
    outcome,
    st.sampled_from([None, True, False]),
    st.none() | st.integers(0, 5000),
    followers_count=st.none() | st.integers(0, 10**9),
    delay_hours=HOURS,
    silent_hours=HOURS,
    seen_hours=HOURS,
)


@settings(max_examples=15)
@given(st.lists(OUTCOMES, max_size=6))
def test_any_log_gives_one_model_in_any_order_and_it_round_trips(log):
    model = PRIOR.updated(log)
    shifted = model.for_kind("follow")
    fb.write_model(shifted, "model.json")
    assert PRIOR.updated(log[::-1]) == model
    assert PRIOR.updated(log[:2]).updated(log[2:]) == model
    assert 0 < model.chance(2, **COUNTS) < 1
    assert fb.read_model("model.json") == shifted


@pytest.mark.parametrize("version", [{}, {"format": 1}])
def test_a_saved_model_of_four_coefficients_stays_one(version):
    terms = {"intercept": -2, "overlap": 0.1, "log_following": 0.4, "log_followers": -0.5}
    Path("model.json").write_text(json.dumps(version | terms))
    assert fb.read_model("model.json") == fb.FollowModel(**terms)


@pytest.mark.parametrize(("model", "version"), [(PAPER, 1), (TWO_LEVELS, 3)])
def test_only_a_hedged_model_needs_the_newer_format(model, version):
    fb.write_model(model, "model.json")
    assert json.loads(Path("model.json").read_text())["format"] == version


def test_models_have_names_unless_a_file_has():
    assert fb.read_model("hedged") == PRIOR
    assert fb.read_model("published") == PAPER
    fb.write_model(PAPER, "hedged")
    assert fb.read_model("hedged") == PAPER


@pytest.mark.parametrize(
    "damage",
    [
        {"curves": []},
        {"levels": [{"level": 0, "weight": -1}]},
        {"delays": [{"median": 0, "spread": 1, "late": 0, "weight": 1}]},
        {"evidence": [{"logit": 0, "overlap": -1, "silent": 0, "seen": None}]},
        {"shift": "much"},
        {"slopes": [{"direction": {"height": 1}, "amounts": [{"amount": 0, "weight": 1}]}]},
        {"slopes": [{"direction": {}, "amounts": []}]},
        {"reporting": [{"share": 2, "weight": 1}]},
        {"evidence": [{"logit": 0, "overlap": 0, "silent": 9, "seen": None, "values": [0] * 9}]},
        {"format": 4},
    ],
)
def test_a_damaged_saved_model_is_refused(damage):
    path = Path("model.json")
    fb.write_model(TWO_LEVELS, path)
    path.write_text(json.dumps(json.loads(path.read_text()) | damage))
    with pytest.raises(fb.InputError, match=r"model\.json"):
        fb.read_model(path)


def test_the_papers_world_alone_forecasts_as_the_published_model(graph):
    alone = fb.HedgedModel(curves={fb.Curve(): 1}, levels={0: 1})
    hedged, plain = (
        fb.simulate(fb.Problem(graph, 60, model=m), graph.ids[::-1]) for m in (alone, PAPER)
    )
    assert hedged.expected_target_follows == pytest.approx(plain.expected_target_follows, rel=0.01)


def test_a_pending_account_has_its_chance_in_each_world():
    graph = fb.Graph.from_follows([], ["t"], {"t": (500, 50)})
    problem = fb.Problem(graph, 1, model=TWO_LEVELS, pending=[fb.Pending("t", overlap=2)])
    assert fb.simulate(problem, []).interval == pytest.approx(expit(BASE + 0.56 + np.arange(2)))


def test_fit_tells_the_shapes_apart():
    shapes = fb.fit(
        replace(each, following_count=500 + at % 7, followers_count=50 + at % 5)
        for at, each in enumerate(log_from(fb.Curve("log", 0.5)))
    ).shapes
    assert max(shapes, key=lambda name: shapes[name].log_likelihood) == "log"
    assert shapes["log"].estimate == pytest.approx(
        2 / math.log(5), abs=2 * shapes["log"].standard_error
    )


def test_the_command_line_fits_saves_and_plans_with_a_hedged_model(graph):
    fb.write_graph(graph, "g")
    Path("log.csv").write_text(
        "overlap,following_count,followers_count,followed_back\n" + "1,9,9,0\n" * 90
    )
    assert "90 observed" in cli("fit", "--outcomes", "log.csv", "--hedged", "--out", "m.json").out
    plan = "plan", "--graph", "g", "--budget", 9, "--sitting", 3, "--iterations", 100, "--json"
    before, after = (cli(*plan, "--model", model).json for model in ("hedged", "m.json"))
    assert after["expected_target_follows"] < before["expected_target_follows"] / 2


@pytest.mark.parametrize(
    "command",
    [["plan", "--budget", 9], ["simulate", "--plan", "plan.csv"], ["compare", "--budgets", 9]],
)
def test_a_sitting_excludes_even_the_default_lag(graph, command):
    fb.write_graph(graph, "g")
    Path("plan.csv").write_text(f"account_id\n{graph.ids[0]}\n")
    refused = cli(*command, "--graph", "g", "--sitting", 3, "--lag", 1)
    assert refused.status == 2
    assert "--sitting" in refused.err
