import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import followback as fb
from followback.optimize.programs.terms import linear_chances
from helpers import edges, exact_value, small_graphs

PUBLISHED_TABLE = [
    (496, 957, 0.0403),
    (413, 3129, 0.0268),
    (305, 46_900, 0.0132),
    (457, 111_000, 0.0113),
    (333, 230_000, 0.0090),
    (342, 273_000, 0.0087),
    (63, 177_000, 0.0067),
    (383, 28.8e6, 0.0024),
    (48, 20.5e6, 0.0019),
    (262, 65.5e6, 0.0018),
    (45, 49.3e6, 0.0014),
]
STRONG = fb.FollowModel(intercept=-0.5, overlap=1.2)
COUNTS = dict.fromkeys(["fan", "friend", "target"], (100, 100))
CHAIN = fb.Graph.from_follows([("target", "friend"), ("fan", "target")], ["target"], COUNTS)
ALONE, HELPED = (fb.FollowModel().chance(overlap, 100, 100) for overlap in (0, 1))


def value(problem, plan):
    return fb.simulate(problem, plan, runs=200_000).expected_target_follows


def test_the_papers_eleven_chances():
    chances = [fb.FollowModel().chance(0, *row[:2]) for row in PUBLISHED_TABLE]
    assert chances == pytest.approx([row[2] for row in PUBLISHED_TABLE], rel=0.085)
    assert sum(chances) == pytest.approx(0.126, abs=0.001)


def test_the_assumed_covariance_gives_the_published_errors():
    errors = np.sqrt(np.diag(fb.FollowModel().covariance))
    assert errors[[0, 2, 3]] == pytest.approx([0.45, 0.23, 0.17], abs=0.005)


def test_an_account_is_helped_by_whom_it_follows_and_not_by_its_followers():
    problem = fb.Problem(CHAIN, 2)
    assert value(problem, ["fan", "target"]) == pytest.approx(ALONE)
    assert value(problem, ["friend", "target"]) == pytest.approx(
        ALONE + ALONE * (HELPED - ALONE), rel=1e-3
    )
    assert fb.solve(problem).plan == ("friend", "target")


def test_followers_count_as_overlap_and_as_won():
    assert value(fb.Problem(CHAIN, 1, followers=["friend"]), ["target"]) == pytest.approx(HELPED)
    assert value(fb.Problem(CHAIN, 1, followers=["target"]), []) == 1


@pytest.mark.parametrize(("age", "expected"), [(2, ALONE), (3, HELPED), (9, HELPED)])
def test_a_pending_answer_helps_only_once_the_lag_has_passed(age, expected):
    problem = fb.Problem(CHAIN, 1, lag=3, pending=[fb.Pending("friend", 1.0, age)])
    assert value(problem, ["target"]) == pytest.approx(expected)


def test_with_a_spread_half_the_answers_come_within_the_lag():
    problem = fb.Problem(CHAIN, 3, lag=2, lag_spread=0.5, model=STRONG)
    alone, helped = STRONG.chance(0, 100, 100), STRONG.chance(1, 100, 100)
    expected = alone + alone / 2 * (helped - alone)
    assert value(problem, ["friend", "fan", "target"]) == pytest.approx(expected, rel=3e-3)


@given(small_graphs(), st.integers(1, 3), st.randoms())
def test_the_simulator_agrees_with_enumeration(graph, lag, random):
    problem = fb.Problem(graph, len(graph), lag=lag, model=STRONG)
    plan = random.sample(graph.ids, len(graph))
    forecast = fb.simulate(problem, plan)
    assert abs(forecast.expected_target_follows - exact_value(problem, plan)) <= (
        4.5 * forecast.standard_error + 1e-4
    )
    assert sum(forecast.target_chances.values()) == pytest.approx(forecast.expected_target_follows)
    assert forecast.interval[0] <= forecast.expected_target_follows <= forecast.interval[1]


def test_the_standard_error_is_the_spread_between_seeds(graph):
    problem = fb.Problem(graph, 60, model=STRONG)
    forecasts = [fb.simulate(problem, graph.ids, runs=1000, seed=seed) for seed in range(40)]
    spread = np.std([each.expected_target_follows for each in forecasts])
    assert spread == pytest.approx(forecasts[0].standard_error, rel=0.35)
    assert fb.simulate(problem, graph.ids, runs=1000) == forecasts[0]


def test_a_sure_model_has_a_narrow_interval(graph):
    sure = replace(STRONG, covariance=np.zeros((4, 4)))
    low, high = fb.simulate(fb.Problem(graph, 60, model=sure), graph.ids).interval
    assert high - low < 0.05


@given(small_graphs(most=4, acyclic=True))
def test_theorem_1_every_topological_order_is_optimal(graph):
    problem = fb.Problem(graph, len(graph))
    values = {plan: exact_value(problem, plan) for plan in itertools.permutations(graph.ids)}
    for plan, worth in values.items():
        if all(plan.index(friend) < plan.index(each) for each, friend in edges(graph)):
            assert worth == pytest.approx(max(values.values()))


@given(small_graphs(acyclic=True), st.sampled_from([0, 1, 2, None]))
def test_theorem_2_is_a_sum_over_paths(graph, depth):
    g = np.exp(fb.Problem(graph, 1).logit)
    dag = nx.from_scipy_sparse_array(graph.friends.T, create_using=nx.DiGraph)
    sums = g.copy()
    for start, end in itertools.permutations(dag, 2):
        for path in nx.all_simple_paths(dag, start, end, cutoff=depth):
            sums[end] += 0.28 ** (len(path) - 1) * g[path].prod()
    assert linear_chances(sparse.csr_array(graph.friends), g, 0.28, depth) == pytest.approx(sums)


def test_a_step_says_which_targets_it_helps():
    friend, target = fb.explain(fb.Problem(CHAIN, 2), ["friend", "target"])
    assert friend.helps == {"target": pytest.approx(ALONE * (HELPED - ALONE), rel=0.15)}
    assert target.reason({}) == "a target"


def test_a_steps_help_allows_for_worlds_in_which_everyone_is_easier_to_win():
    model = fb.HedgedModel(curves={fb.Curve("linear", 0.28): 1}, levels={-3.0: 3, 1.0: 1})
    problem = fb.Problem(CHAIN, 2, model=model)
    lost = value(problem, ["friend", "target"]) - value(problem, ["target"])
    friend, _ = fb.explain(problem, ["friend", "target"])
    assert friend.helps == {"target": pytest.approx(lost, rel=0.2)}


def test_a_steps_help_is_about_what_is_lost_without_it_even_in_a_cascade():
    names = [str(each) for each in range(60)]
    graph = fb.Graph.from_follows(
        itertools.permutations(names, 2), names[-1:], dict.fromkeys(names, (9, 9))
    )
    problem = fb.Problem(graph, 60)
    lost = value(problem, names) - value(problem, names[1:])
    assert fb.explain(problem, names)[0].helps["59"] == pytest.approx(lost, rel=0.4)


def test_a_generated_graph_is_heavy_tailed_clustered_and_partly_reciprocal():
    friends = fb.generate_graph().friends
    network, followers = (
        nx.from_scipy_sparse_array(friends, create_using=nx.DiGraph),
        friends.sum(0),
    )
    assert followers.max() > 8 * np.median(followers)
    assert 0.2 < nx.reciprocity(network) < 0.8
    assert nx.average_clustering(network.to_undirected()) > 4 * nx.density(network)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"budget": 0}, "budget is 0"),
        ({"lag": 0}, "lag is 0"),
        ({"weights": {"target": -1}}, "weight of target"),
        ({"weights": {"target": 0}}, "no targets"),
        ({"exclude": ["nobody"]}, "nobody is not in the graph"),
        ({"exclude": ["fan"], "keep": ["fan"]}, "fan is excluded"),
        ({"budget": 1, "keep": ["fan", "friend"]}, "do not fit"),
    ],
)
def test_a_bad_problem_is_refused(changes, message):
    with pytest.raises(fb.InputError, match=message):
        fb.Problem(CHAIN, **{"budget": 2} | changes)
