import os
import signal
import threading
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import followback as fb
from followback.optimize.programs import cutting
from followback.optimize.programs.bound import upper_bound
from followback.optimize.programs.terms import linear_terms
from followback.optimize.search.annealer import Annealer
from helpers import every_plan, exact_value, small_graphs

STRONG = fb.FollowModel(intercept=-1, overlap=1.0)
BARE = {"runs": 2, "interval": False}


@pytest.fixture(scope="module")
def problem():
    return fb.Problem(fb.generate_graph(300, targets=6, friends=30), 40)


@pytest.fixture(scope="module")
def searched(problem):
    return fb.solve(problem, iterations=5000, interval=False)


def linear_value(problem, plan, depth):
    g = dict(zip(problem.graph.ids, np.exp(problem.logit), strict=True))

    def chance(at, edges):
        friends = [j for j in range(at) if plan[j] in problem.graph.friends_of(plan[at])]
        return g[plan[at]] * (1 + 0.28 * sum(chance(j, edges - 1) for j in friends if edges))

    return sum(
        min(chance(at, depth), 1) for at in range(len(plan)) if plan[at] in problem.graph.targets
    )


@given(small_graphs(most=5), st.integers(1, 5), st.integers(0, 2))
def test_each_program_matches_brute_force_on_cyclic_graphs(graph, budget, depth):
    problem = fb.Problem(graph, budget)
    optimum = max(linear_value(problem, plan, depth) for plan in every_plan(graph, budget))
    result = fb.solve(problem, f"ip{depth}", **BARE)
    assert result.status == "optimal"
    assert linear_value(problem, result.plan, depth) == pytest.approx(optimum, rel=1e-5)
    assert (result.objective, result.bound) == pytest.approx((optimum, optimum), rel=1e-5)


@given(small_graphs(most=5), st.integers(1, 4), st.integers(1, 2))
def test_a_program_without_time_still_gives_a_plan_and_a_valid_bound(graph, budget, depth):
    problem = fb.Problem(graph, budget)
    optimum = max(linear_value(problem, plan, depth) for plan in every_plan(graph, budget))
    result = fb.solve(problem, f"ip{depth}", time_limit=1e-9, **BARE)
    assert result.objective == pytest.approx(linear_value(problem, result.plan, depth))
    assert result.bound >= optimum * (1 - 1e-9)
    # The result's bound is raised to its objective, which would hide one that is too low.
    assert upper_bound(linear_terms(problem, depth), bool) >= optimum * (1 - 1e-9)
    assert result.status == "time_limit" or result.objective == pytest.approx(optimum, rel=1e-5)


def test_a_long_cycle_is_cut():
    ring = [(str(each), str((each + 1) % 6)) for each in range(6)]
    graph = fb.Graph.from_follows(ring, list("012345"))
    problem = fb.Problem(graph, 6)
    g = np.exp(problem.logit[0])
    result = fb.solve(problem, "ip1")
    assert (result.status, result.bound) == ("optimal", pytest.approx(6 * g + 5 * 0.28 * g * g))


def test_pruning_is_declared_and_its_bound_holds_for_everyone(problem, monkeypatch):
    whole = fb.solve(problem, "ip1", **BARE)
    monkeypatch.setattr(cutting, "MOST_FOLLOWS", 20)
    # Ranks that put the targets first and the helpers in any order, so that good ones are pruned.
    monkeypatch.setattr(cutting, "frank_wolfe_ranks", lambda terms: terms.weight)
    pruned = fb.solve(problem, "ip1", **BARE)
    assert (whole.status, pruned.status) == ("optimal", "pruned")
    assert pruned.objective < 0.99 * whole.objective
    assert 1 - 1e-9 <= pruned.bound / whole.objective < 1.5
    assert "most promising" in pruned.notes[0]


@given(small_graphs(most=5), st.integers(1, 4), st.integers(1, 3), st.sampled_from([1.0, -0.5]))
def test_best_finds_the_exact_optimum_of_a_small_graph(graph, budget, lag, overlap):
    weights = {graph.targets[0]: 2.5}
    problem = fb.Problem(
        graph, budget, lag=lag, model=replace(STRONG, overlap=overlap), weights=weights
    )
    result = fb.solve(problem, **BARE)
    optimum = max(exact_value(problem, plan) for plan in every_plan(graph, budget))
    if overlap > 0 or lag == 1:
        assert exact_value(problem, result.plan) == pytest.approx(optimum, rel=1e-9)
    assert result.status != "optimal" or exact_value(problem, result.plan) == pytest.approx(optimum)


def test_best_leaves_the_easy_target_for_a_cluster_that_pays_more():
    """Any one step helps `easy` most, but the clique's members also lift each other."""
    clique, loners = [f"c{n}" for n in range(30)], [f"l{n}" for n in range(30)]
    follows = [(a, b) for a in [*clique, "hard"] for b in clique] + [("easy", b) for b in loners]
    counts = dict.fromkeys([*clique, *loners, "easy"], (900, 9)) | {"hard": (100, 900)}
    graph = fb.Graph.from_follows(follows, ["easy", "hard"], counts)
    problem = fb.Problem(graph, 32, model=fb.FollowModel(overlap=0.5))
    assert len(set(clique) & set(fb.solve(problem, "ip1").plan)) < 10
    assert len(set(clique) & set(fb.solve(problem, iterations=5000).plan)) > 20


@pytest.mark.parametrize("policy", [each for each in fb.POLICIES if each not in ("best", "ip2")])
def test_best_beats_every_other_policy(problem, searched, policy):
    other = fb.solve(problem, policy, iterations=1, interval=False)
    assert searched.forecast.weighted_value > 1.01 * other.forecast.weighted_value


def test_a_comparison_gives_the_budget_that_is_enough_and_the_sensitivity(problem):
    comparison = fb.compare(problem, [10, 40], iterations=500, policies=["best", "random"])
    assert comparison.winner is comparison.results["best"][40]
    assert not comparison.winner.notes
    assert comparison.enough_budget == 40
    assert comparison.sensitivity[0.5] < comparison.sensitivity[1] < comparison.sensitivity[1.5]


@pytest.mark.parametrize("policy", fb.POLICIES)
@pytest.mark.parametrize("budget", [2, 9, 500])
def test_every_policy_obeys_the_operator(graph, policy, budget):
    others = [each for each in graph.ids if each not in graph.targets]
    barred = {"exclude": others[:5], "followers": others[5:8]}
    pending = [fb.Pending(others[8], 0.5, 2)]
    problem = fb.Problem(graph, budget, lag=3, keep=others[-1:], pending=pending, **barred)
    plan = fb.solve(problem, policy, iterations=500, **BARE).plan
    assert len(set(plan)) == len(plan) <= budget
    assert others[-1] in plan
    assert not set(plan) & set(others[:9])
    assert set(plan) & set(graph.targets)


def test_planning_for_a_lag_beats_ignoring_it(problem, searched):
    late = replace(problem, lag=10)
    ignored = fb.simulate(late, searched.plan)
    assert fb.solve(late, iterations=5000).forecast.weighted_value > 1.01 * ignored.weighted_value


def test_a_weight_draws_the_plan_to_its_target(problem, searched):
    plain = searched.forecast.target_chances
    weakest = min(plain, key=plain.get)
    weighted = fb.solve(replace(problem, weights={weakest: 50}), iterations=2000).forecast
    assert weighted.target_chances[weakest] > 1.2 * plain[weakest]


def test_without_a_gain_from_overlap_only_targets_are_approached(problem):
    result = fb.solve(replace(problem, model=fb.FollowModel(overlap=-0.1)), iterations=500)
    assert set(result.plan) == set(problem.graph.targets)
    assert "friends do not help" in result.forecast.warnings[0]


def test_an_iteration_limit_gives_one_plan_on_any_number_of_cores(problem, monkeypatch):
    first = fb.solve(problem, iterations=2000, seed=5)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(7), raising=False)
    again = fb.solve(problem, iterations=2000, seed=5)
    assert (again.plan, again.forecast, again.status) == (
        first.plan,
        first.forecast,
        "iteration_limit",
    )


def test_a_warm_start_is_never_lost(problem, searched, monkeypatch):
    monkeypatch.setattr(Annealer, "anneal", lambda *_: None)  # or it would find that plan again
    cold, warm = (fb.solve(problem, time_limit=1e-6, start=each) for each in ((), searched.plan))
    assert warm.status == "time_limit"
    least = 0.998 * searched.forecast.weighted_value
    assert cold.forecast.weighted_value < least <= warm.forecast.weighted_value


@pytest.mark.parametrize("policy", ["best", "ip2"])
def test_ctrl_c_returns_the_best_so_far(graph, policy):
    def interrupt(label, done, total):
        if not label.startswith("Loading"):
            raise KeyboardInterrupt

    problem = fb.Problem(graph, 15)
    result = fb.solve(problem, policy, time_limit=600, progress=interrupt)
    assert result.status == "interrupted"
    assert result.forecast.weighted_value > fb.solve(problem, "random").forecast.weighted_value


def test_a_real_ctrl_c_stops_highs():
    def press_soon(label, done, total):
        if label.endswith("round 1"):
            threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()

    hard = fb.Problem(fb.generate_graph(80, targets=25, friends=16), 30)
    assert fb.solve(hard, "ip2", time_limit=120, progress=press_soon).status == "interrupted"


def test_centrality_orders_the_other_accounts():
    follows = [(fan, "hub") for fan in "abc"] + [("hub", "a"), ("t", "hub")]
    problem = fb.Problem(
        fb.Graph.from_follows(follows, ["t"], dict.fromkeys([*"abct", "hub"], (9, 9))), 2
    )
    assert fb.solve(problem, "centrality-desc").plan == ("hub", "t")
    assert fb.solve(problem, "centrality-asc").plan == ("b", "t")
