from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import followback as fb

HEDGED = fb.HedgedModel()
BARE = {"runs": 2, "interval": False}


def days(count, each, **delay):
    return fb.Calendar([24 * day for day in range(count) for _ in range(each)], **delay)


def worth(problem, result):
    forecast = fb.simulate(problem, result.plan, slots=result.slots, seed=9, interval=False)
    return forecast.weighted_value


@pytest.fixture(scope="module")
def town():
    return fb.generate_graph(300, targets=6, friends=30)


@pytest.fixture(scope="module")
def trio():
    counts = dict.fromkeys(["idle", "friend", "target", "lonely"], (100, 100))
    return fb.Graph.from_follows([("target", "friend")], ["target", "lonely"], counts)


def test_a_target_waits_for_its_friend_and_one_without_friends_does_not(trio):
    result = fb.solve(fb.Problem(trio, 4, calendar=days(14, 3)), iterations=100)
    assert result.plan == ("lonely", "friend", "target")
    assert result.slots[:2] == (0, 1)
    assert result.slots[2] == 4 * 3  # over 99% of the answers take under four days


def test_a_target_waits_for_a_pending_friend(trio):
    problem = fb.Problem(trio, 4, calendar=days(14, 3), pending=[fb.Pending("friend", hours=24)])
    result = fb.solve(problem, iterations=100)
    assert result.plan == ("lonely", "target")
    assert result.slots == (0, 3 * 3)


def test_a_single_sitting_holds_only_targets(town):
    result = fb.solve(fb.Problem(town, 12, sitting=12), iterations=100, **BARE)
    assert set(result.plan) == set(town.targets)


@pytest.mark.parametrize("model", [fb.FollowModel(), HEDGED])
def test_a_typed_list_is_approached_at_once(model):
    graph = fb.Graph.from_follows([], list("abc"), dict.fromkeys("abc", (100, 100)))
    result = fb.solve(fb.Problem(graph, 100, calendar=days(14, 2), model=model), iterations=160_000)
    assert result.slots == (0, 1, 2)
    assert result.iterations == 0
    assert result.forecast.worth_its_steps


def test_a_longer_calendar_is_used_and_is_worth_more(town):
    short, long = (fb.Problem(town, 36, calendar=days(count, 12)) for count in (3, 14))
    hurried, patient = (fb.solve(each, iterations=3000, **BARE) for each in (short, long))
    steps = fb.explain(long, patient.plan, slots=patient.slots)
    assert worth(long, patient) > 1.02 * worth(short, hurried)
    assert patient.slots[-1] >= 7 * 12
    assert all(step.is_target or step.helps for step in steps)


@settings(max_examples=60)
@given(st.data())
def test_every_plan_obeys_the_calendar_and_the_operator(graph, data):
    hours = st.lists(st.sampled_from([0, 1, 24, 48]) | st.floats(0, 500), max_size=70).map(sorted)
    time = data.draw(
        st.fixed_dictionaries(
            {"calendar": st.builds(fb.Calendar, hours, st.sampled_from([9, None]))}
        )
        | st.fixed_dictionaries({"sitting": st.integers(1, 9)})
        | st.fixed_dictionaries({"lag": st.integers(1, 4)})
    )
    model = data.draw(st.sampled_from([fb.FollowModel(), HEDGED]))
    problem = fb.Problem(graph, data.draw(st.integers(1, 70)), model=model, **time)
    names = data.draw(st.permutations(graph.ids))
    kept = names[: min(data.draw(st.integers(0, 5)), problem.max_steps)]
    first, barred = kept[: data.draw(st.integers(0, 5))], names[5:11]
    problem = replace(
        problem,
        first=first,
        keep=kept[len(first) :],
        exclude=barred[:2],
        followers=barred[2:4],
        pending=[fb.Pending(name, hours=3) for name in barred[4:]],
        repost_only=names[::7],
    )
    policy = data.draw(st.sampled_from(["best", "best", "best", "random", "targets-only", "ip0"]))
    start = names[: data.draw(st.integers(0, 60))]
    result = fb.solve(problem, policy, iterations=100, start=start, margin=0.05, **BARE)
    assert len(set(result.plan)) == len(result.plan) <= problem.max_steps
    assert list(result.plan[: len(first)]) == first
    assert list(result.slots[: len(first)]) == list(range(len(first)))
    assert set(kept) <= set(result.plan)
    assert not set(barred) & set(result.plan)
    assert problem.calendar or result.slots == tuple(range(len(result.plan)))


def test_an_iteration_limit_gives_one_plan_on_a_calendar(town, monkeypatch):
    problem = fb.Problem(town, 30, calendar=days(7, 6, delay_hours=None), model=HEDGED)
    first = fb.solve(problem, iterations=2000, **BARE)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(7), raising=False)
    again = fb.solve(problem, iterations=2000, **BARE)
    assert again.status == "iteration_limit"
    assert again.plan == first.plan
    assert again.slots == first.slots


@pytest.mark.parametrize("time", [{"lag": 4}, {"sitting": 4}])
@pytest.mark.parametrize(("margin", "kept", "served"), [(0.5, True, "a"), (0.01, False, "b")])
def test_a_plan_keeps_its_direction_unless_another_is_clearly_better(time, margin, kept, served):
    """Two alike clusters, each a clique that one target follows. The second's is worth more."""
    crowds = {name: [f"{name}{n}" for n in range(20)] for name in "ab"}
    follows = [(x, y) for name, crowd in crowds.items() for x in [name, *crowd] for y in crowd]
    counts = {name: (900, 30) for name, _ in follows}
    graph = fb.Graph.from_follows(follows, ["a", "b"], counts)
    model = fb.FollowModel(overlap=0.4)
    problem = fb.Problem(graph, 16, model=model, weights={"b": 1.3}, **time)
    start = [*crowds["a"][:14], "a", "b"]
    result = fb.solve(problem, iterations=3000, start=start, margin=margin, interval=False)
    chances = result.forecast.target_chances
    assert result.kept_direction is kept
    assert max(chances, key=chances.get) == served


@pytest.mark.parametrize(
    "fields",
    [{"lag": 12}, {"sitting": 12}, {"calendar": days(5, 6)}, {"sitting": 12, "model": HEDGED}],
)
def test_best_is_below_no_other_policy_even_without_time(town, fields):
    problem = fb.Problem(town, 25, **fields)
    best = worth(problem, fb.solve(problem, time_limit=1e-9, **BARE))
    for policy in "random", "centrality-asc", "centrality-desc", "targets-only", "ip1":
        assert best >= 0.999 * worth(problem, fb.solve(problem, policy, **BARE))
