"""The search stops once it has settled, by a rule that depends on work alone."""

import os
from dataclasses import replace

import pytest

import followback as fb
from followback import campaign as cp

LIMIT = 16_000


def problem_of(seed, model):
    graph = fb.generate_graph(500, targets=6, friends=20, seed=seed)
    return fb.Problem(graph, 40, sitting=8, model=model)


def solved(problem, **rest):
    return fb.solve(problem, iterations=LIMIT, runs=20_000, interval=False, **rest)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_settled_search_has_the_value_of_one_that_spends_its_limit(seed):
    problem = problem_of(seed, fb.HedgedModel())
    short, long = solved(problem, settle=True), solved(problem)
    assert (short.status, long.status) == ("heuristic", "iteration_limit")
    assert short.iterations < LIMIT <= long.iterations
    assert short.forecast.weighted_value >= 0.99 * long.forecast.weighted_value


def test_where_it_stops_does_not_depend_on_the_cores(monkeypatch):
    problem, found = problem_of(1, fb.HedgedModel()), set()
    for cores in 1, 7:
        monkeypatch.setattr(os, "sched_getaffinity", lambda _, n=cores: range(n), raising=False)
        result = solved(problem, settle=True)
        found.add((result.plan, result.slots, result.iterations))
    assert len(found) == 1


STRONG = fb.HedgedModel(curves={fb.Curve(strength=1.4): 1, fb.Curve(strength=1.6): 1})


@pytest.mark.parametrize("model", [STRONG, fb.FollowModel()], ids=["found", "possible"])
def test_a_cascade_gets_the_whole_limit(model):
    problem = replace(problem_of(1, model), sitting=None)
    assert solved(problem, settle=True).status == "iteration_limit"


def test_a_sound_earlier_plan_needs_no_round():
    problem = problem_of(1, fb.HedgedModel())
    first = solved(problem, settle=True)
    again = solved(problem, settle=True, start=first.plan, margin=0.05)
    assert again.kept_direction
    assert again.iterations < first.iterations


def test_with_no_limit_it_settles():
    result = fb.solve(problem_of(1, fb.HedgedModel()), runs=2, interval=False)
    assert result.iterations < LIMIT


def test_a_campaign_settles_unless_it_is_given_a_number_and_replay_repeats_each(graph):
    fb.write_graph(graph, "graph")
    campaign = cp.init("c", connector="x", graph="graph", budget=14)
    assert cp.plan(campaign).status == "heuristic"
    assert cp.plan(campaign, iterations=8000).status == "iteration_limit"
    cp.configure(campaign, {"plan.iterations": 8000})
    assert cp.plan(campaign).status == "iteration_limit"
    replayed = cp.replay(campaign)
    assert (replayed.plans_checked, replayed.difference) == (3, None)
