from dataclasses import replace

import pytest

import followback as fb
from followback.optimize import comparison

CLIQUE, EASY, HARD = ([f"{name}{n}" for n in range(40)] for name in ("clique", "easy", "hard"))
CASCADE, FLAT = fb.Curve("linear", 0.4), fb.Curve("plateau", 0.4, 2)
TIMES = [{"lag": 4}, {"sitting": 4}]


@pytest.fixture(scope="module")
def gamble():
    """The hard targets are won only if a cascade runs through the clique."""
    follows = [(a, b) for a in CLIQUE + HARD for b in CLIQUE]
    counts = dict.fromkeys(CLIQUE + EASY, (900, 20)) | dict.fromkeys(HARD, (100, 30_000))
    return fb.Graph.from_follows(follows, EASY + HARD, counts)


def worlds(*curves):
    return fb.HedgedModel(curves=dict.fromkeys(curves, 1), levels={0: 1})


def follows(problem, plan, model):
    return fb.simulate(replace(problem, model=model), plan, interval=False).expected_target_follows


def planned(problem, model, policy="best"):
    problem = replace(problem, model=model)
    return fb.solve(problem, policy, iterations=3000, runs=2, interval=False).plan


@pytest.mark.parametrize("time", TIMES)
def test_a_hedged_plan_declines_a_gamble_that_the_mean_would_take(gamble, time):
    problem, both = fb.Problem(gamble, 72, **time), worlds(CASCADE, FLAT)
    bold, hedged = planned(problem, worlds(CASCADE)), planned(problem, both)
    direct = follows(problem, planned(problem, both, "targets-only"), worlds(FLAT))
    assert follows(problem, bold, both) > follows(problem, hedged, both)
    assert follows(problem, bold, worlds(FLAT)) < 0.5 * direct
    assert follows(problem, hedged, worlds(FLAT)) > 0.85 * direct


@pytest.mark.parametrize(
    ("truth", "favoured", "given_up"), [(CASCADE, HARD, EASY), (FLAT, EASY, HARD)]
)
def test_evidence_decides_whether_to_press_on(gamble, truth, favoured, given_up):
    yeses = round(20 * worlds(truth).chance(10, 900, 20))
    log = [
        fb.Outcome(followed_back=n < yeses, overlap=10, following_count=900, followers_count=20)
        for n in range(20)
    ]
    plan = planned(fb.Problem(gamble, 72, sitting=4), worlds(CASCADE, FLAT).updated(log))
    assert len(set(plan) & set(favoured)) >= 30
    assert len(set(plan) & set(given_up)) < 26  # targets-only has 32 or more


def test_a_comparison_never_shows_best_below_another_policy(graph):
    def spoiled(jobs):
        best, rival = comparison.one_by_one(jobs)
        return replace(best, forecast=replace(best.forecast, weighted_value=0)), rival

    made = fb.compare(
        fb.Problem(graph, 9), [9], policies=["best", "ip1"], iterations=100, runner=spoiled
    )
    assert made.results["best"][9].plan == made.results["ip1"][9].plan
    assert "did not beat ip1" in made.results["best"][9].notes[0]
