"""The annealer alone, without the other policies' plans that `best` can fall back on."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import followback as fb
from followback.model.planning.simulator import Simulator
from followback.model.planning.targets_only import targets_only_plan
from followback.optimize.candidates import with_spacers
from followback.optimize.objective import RiskAverseObjective
from followback.optimize.result import Effort
from followback.optimize.search.annealer import Annealer
from followback.optimize.search.data import build_search_data
from followback.optimize.search.evolution import Evolution
from followback.optimize.search.params import PARAMS
from helpers import small_graphs

TARGETS = [f"t{n}" for n in range(6)]
# A larger account is harder to win, so t0 is the strongest step and t5 the weakest.
COUNTS = {name: (100, 10**n) for n, name in enumerate(TARGETS)}
GRAPH = fb.Graph.from_follows([], TARGETS, COUNTS)
TIMES = [
    {},
    {"lag": 7},
    {"lag": 100},
    {"lag": 4, "lag_spread": 1.0},
    {"sitting": 8},
    {"calendar": fb.Calendar([6 * (slot // 2) for slot in range(40)])},
]


def annealer_for(problem, rows):
    data = build_search_data(problem, with_spacers(problem))
    plan, rng = data.candidate(rows, np.arange(len(rows))), np.random.default_rng(0)
    return data, Annealer(data, data.scenario_sets[0], plan, data.budget, rng, bool)


@pytest.mark.parametrize(
    ("keep", "left"),
    [([], {"t0", "t1", "t2"}), (["t5"], {"t0", "t1", "t5"}), (TARGETS[2:], set(TARGETS[2:]))],
)
def test_it_drops_its_weakest_steps_but_never_a_kept_one(keep, left):
    problem = fb.Problem(GRAPH, 6, sitting=2, keep=keep)
    data, annealer = annealer_for(problem, problem.rows_of(TARGETS[::-1]))
    annealer.resize(3)
    assert set(GRAPH.ids_at(data.plan(annealer.plan)[0])) == left


@pytest.mark.parametrize("time", TIMES)
def test_the_kernel_gives_a_target_the_chance_that_the_simulator_does(time):
    friends = [f"f{n}" for n in range(30)]
    counts = dict.fromkeys([*friends, "target"], (500, 50))
    graph = fb.Graph.from_follows([("target", each) for each in friends], ["target"], counts)
    pending = [fb.Pending(each, 0.8, age=3, hours=5) for each in friends[:3]]
    problem = fb.Problem(graph, 26, pending=pending, followers=friends[3:5], **time)
    rows = problem.rows_of([*friends[5:], "target"])
    simulated = Simulator(problem, rows).tally(20_000, 0).value
    assert annealer_for(problem, rows)[1].gains()[-1] == pytest.approx(simulated, rel=0.02)


@pytest.mark.parametrize("time", [each for each in TIMES if each != {"lag": 100}])
def test_annealing_a_bad_plan_beats_the_papers_first_order_plan(graph, time):
    problem = fb.Problem(graph, 20, **time)
    bad, rival = (
        fb.solve(problem, each, runs=2, interval=False).plan for each in ("random", "ip1")
    )
    data, annealer = annealer_for(problem, problem.rows_of(bad[::-1]))
    annealer.resize(20)
    annealer.anneal(1000, PARAMS.hot, PARAMS.cold)
    rows, slots = data.plan(annealer.plan)
    assert len(set(rows)) == len(set(slots)) == 20
    found = Simulator(problem, rows, slots).tally(20_000, 0).value
    assert found > Simulator(problem, problem.rows_of(rival)).tally(20_000, 0).value


@pytest.mark.parametrize("time", TIMES)
def test_a_scan_takes_the_same_arrivals_as_the_passes(graph, time):
    problem = fb.Problem(graph, 40, **time)
    arrays = build_search_data(problem, with_spacers(problem)).arrays
    count = len(arrays.arrived)
    for stage, shares in enumerate(arrays.arriving):
        rises = np.concatenate([np.zeros(stage + arrays.min_wait), shares, np.zeros(count)])
        assert np.cumsum(rises)[:count] == pytest.approx(arrays.arrived[stage])


def test_a_fixed_lag_gets_a_stage_for_each_slot_and_a_varying_one_fewer():
    graph = fb.generate_graph(700, targets=3, friends=7)

    def stages(budget, **time):
        problem = fb.Problem(graph, budget, lag=12, **time)
        return len(build_search_data(problem, with_spacers(problem)).arrays.arrived)

    assert stages(200) == 200
    assert 24 < stages(200, lag_spread=1.0) <= PARAMS.coarse_stages
    assert 128 < stages(600) <= PARAMS.max_stages


@settings(max_examples=30)
@given(
    small_graphs(most=7), st.integers(2, 6), st.sampled_from(["lag", "sitting"]), st.integers(1, 3)
)
def test_the_search_comes_close_to_the_optimum_of_a_small_graph(graph, budget, clock, size):
    problem = fb.Problem(graph, budget, **{clock: size})
    proved = fb.solve(problem, runs=2, interval=False)
    objective, start = RiskAverseObjective(problem), targets_only_plan(problem)
    assume(proved.status == "optimal" and set(proved.plan) != set(graph.targets))
    data = build_search_data(problem, with_spacers(problem))
    search = Evolution(data, objective, Effort(seed=0, iterations=1000))
    search.run([(start, np.arange(len(start)))], repair_last=False)
    found = data.plan(search.population[0].plan)[0]
    value, optimum = (
        objective.score(rows, np.arange(len(rows)), 20_000, 9).value
        for rows in (found, problem.rows_of(proved.plan))
    )
    assert value >= 0.995 * optimum
