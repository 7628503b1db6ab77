from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import followback as fb
from followback.optimize.pruning import pruned

EASY, FAMOUS, TARGET = (5000, 10), (50, 10**7), (300, 300)


def problem_of(friends, budget=30, model=None, **rest):
    """`friends` gives each target's friends' counts."""
    counts = {f"{t}_{n}": each for t in friends for n, each in enumerate(friends[t])}
    follows = [(name.split("_")[0], name) for name in counts]
    graph = fb.Graph.from_follows(follows, friends, counts | dict.fromkeys(friends, TARGET))
    calendar = fb.Calendar([24.0 * (slot // 10) for slot in range(60)], delay_hours=5)
    return fb.Problem(graph, budget, calendar=calendar, model=model or fb.FollowModel(), **rest)


def planned(problem):
    return fb.solve(problem, iterations=300, runs=4000)


def value(problem, rows, slots):
    names = problem.graph.ids_at(rows)
    return fb.simulate(
        problem, names, slots=slots.tolist(), runs=5000, interval=False
    ).weighted_value


def test_the_plan_ends_where_helpers_stop_paying():
    problem = problem_of({"t": [EASY] * 4 + [(300, 30_000)] * 6})
    whole, priced = planned(problem), planned(replace(problem, least_gain=0.002))
    assert len(whole.plan) == 11
    assert whole.forecast.least_gain is None
    assert sorted(priced.plan) == ["t", "t_0", "t_1", "t_2", "t_3"]
    assert (priced.forecast.helper_steps, priced.forecast.least_gain) == (4, 0.002)
    assert priced.forecast.worth_its_steps
    chance = problem.model.chance(0, *EASY)
    assert priced.forecast.expected_helper_follows == pytest.approx(4 * chance)


def test_helpers_that_pay_only_together_stay():
    model = fb.FollowModel(intercept=-5, overlap=1.2, log_following=2, log_followers=-2)
    problem = problem_of({"t": [EASY] * 6}, model=model, least_gain=0.05)
    alone = fb.simulate(problem, ["t_0", "t"], slots=[0, 20], runs=4000)
    assert alone.expected_target_follows - alone.targets_only < 0.05
    assert alone.worth_its_steps is False
    assert len(planned(problem).plan) == 7


def test_a_slot_that_comes_free_goes_to_a_target_that_was_left_out():
    problem = problem_of({"t": [EASY] * 3, "u": [FAMOUS]}, budget=3, weights={"u": 0.01})
    assert "u" not in planned(problem).plan
    assert sorted(planned(replace(problem, least_gain=0.5)).plan) == ["t", "u"]


def test_the_size_of_the_weights_does_not_move_the_price():
    problem = problem_of({"t": [EASY] * 2 + [(300, 30_000)] * 3}, least_gain=0.002)
    assert len(planned(replace(problem, weights={"t": 1000})).plan) == 3


@pytest.mark.parametrize("least", [-1, float("nan"), float("inf")])
def test_a_bad_least_gain_is_refused(least):
    with pytest.raises(fb.InputError, match="The least gain is"):
        problem_of({"t": [EASY]}, least_gain=least)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(0, 100), st.floats(1e-4, 0.05))
def test_pruning_keeps_targets_and_kept_steps_and_loses_less_than_it_saves(seed, least):
    graph = fb.generate_graph(30, targets=3, friends=6, seed=seed)
    helpers = np.random.default_rng(seed).permutation(np.flatnonzero(graph.weight == 0))[:12]
    plan, slots = np.append(helpers, np.flatnonzero(graph.weight)), np.arange(15)
    problem = fb.Problem(graph, 15, keep=graph.ids_at(helpers[:1]), least_gain=least)
    rows, places = pruned(problem, plan, slots)
    assert {helpers[0], *plan[12:]} <= set(rows)
    assert rows.tolist() == [row for row in plan if row in rows]
    lost = value(problem, plan, slots) - value(problem, rows, places)
    assert lost <= least * (len(plan) - len(rows)) + 1e-9
