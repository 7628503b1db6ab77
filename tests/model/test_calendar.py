import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import followback as fb

STRONG = fb.FollowModel(intercept=-0.5, overlap=1.2)
COUNTS = dict.fromkeys(["other", "friend", "target"], (100, 100))
PAIR = fb.Graph.from_follows([("target", "friend")], ["target"], COUNTS)
ALONE, HELPED = (STRONG.chance(overlap, 100, 100) for overlap in (0, 1))


def value(plan, slots=None, model=STRONG, **fields):
    problem = fb.Problem(PAIR, 3, model=model, **fields)
    forecast = fb.simulate(problem, plan, runs=200_000, slots=slots, interval=False)
    return forecast.expected_target_follows


def with_friend(chance):
    return pytest.approx(ALONE + chance * (HELPED - ALONE), rel=4e-3)


def test_nothing_in_a_sitting_helps_that_sitting():
    assert value(["friend", "target"], sitting=2) == pytest.approx(ALONE)
    assert value(["friend", "target"], calendar=fb.Calendar([5, 5], 1e-12, 0)) == with_friend(0)


def test_every_answer_comes_before_the_next_sitting():
    assert value(["other", "friend", "target"], sitting=2) == with_friend(ALONE)


@pytest.mark.parametrize(("slot", "share"), [(1, 0), (2, 0.5), (3, 0.8413), (4, 1)])
def test_a_later_slot_has_heard_more_of_the_answers(slot, share):
    calendar = fb.Calendar([0, 1, 24, 24 * math.exp(0.5), 500])
    assert value(["friend", "target"], [0, slot], calendar=calendar) == with_friend(ALONE * share)


@given(st.integers(1, 7), st.integers(0, 3))
def test_sittings_and_lags_are_calendars(graph, size, seed):
    def forecast(**time):
        problem = fb.Problem(graph, 60, model=STRONG, **time)
        return fb.simulate(problem, graph.ids, runs=200, seed=seed, interval=False).step_chances

    days = fb.Calendar([24 * (step // size) for step in range(60)], 24, 0)
    assert forecast(sitting=size) == forecast(calendar=days)
    assert forecast(lag=size, lag_spread=0.5) == forecast(calendar=fb.Calendar(range(60), size))


def test_silence_lowers_a_pending_accounts_chance():
    pending = [fb.Pending("target", hours=30, silent_hours=24, overlap=1)]
    still = HELPED / 2 / (1 - HELPED / 2)
    assert value([], calendar=fb.Calendar([]), pending=pending) == pytest.approx(still)


def test_a_pending_answer_comes_only_after_its_silence():
    """Of the answers that take over a day, 68%, or 44 of 64, take under exp(0.5) days."""
    pending = [fb.Pending("friend", 1.0, hours=24, silent_hours=24)]
    calendar = fb.Calendar([0, 24 * math.expm1(0.5)])
    assert value(["target"], [0], calendar=calendar, pending=pending) == with_friend(0)
    assert value(["target"], [1], calendar=calendar, pending=pending) == with_friend(44 / 64)


@pytest.mark.parametrize("kind", ["follow+repost", "follow"])
def test_an_account_that_is_followed_already_gets_the_rate_of_a_repost(kind):
    repost = STRONG.for_kind("repost").chance(0, 100, 100)
    assert value(["target"], kind=kind, repost_only=["target"]) == pytest.approx(repost)


def test_the_delay_can_come_from_the_worlds():
    delays = {fb.AnswerDelay(2, 0, 0): 3, fb.AnswerDelay(100, 0, 0): 1}
    model = fb.HedgedModel(curves={fb.Curve(strength=1.2): 1}, levels={1.99: 1}, delays=delays)
    calendar = fb.Calendar([0, 24], delay_hours=None)
    assert value(["friend", "target"], model=model, calendar=calendar) == with_friend(ALONE * 0.75)


@pytest.mark.parametrize("time", list(itertools.combinations(["lag", "sitting", "calendar"], 2)))
def test_time_passes_in_one_way(time):
    given = {"lag": 2, "sitting": 2, "calendar": fb.Calendar([0])}
    with pytest.raises(fb.InputError, match="exclude each other"):
        fb.Problem(PAIR, 1, **{name: given[name] for name in time})


@pytest.mark.parametrize("hours", [[3, 2], [-1], [math.nan], [0, math.inf], range(30_001)])
def test_bad_hours_are_refused(hours):
    with pytest.raises(fb.InputError, match="calendar"):
        fb.Calendar(hours)


@pytest.mark.parametrize("slots", [[0], [1, 1], [1, 0], [0, 3], [0, 1.5], [-1, 0]])
def test_bad_slots_are_refused(slots):
    with pytest.raises(fb.InputError, match="slot"):
        value(["friend", "target"], slots, calendar=fb.Calendar([0, 1, 2]))
