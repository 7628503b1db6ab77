"""The search in worlds that disagree with the model's mean, and with each other."""

from dataclasses import replace

import pytest

import followback as fb
from followback.optimize.search.params import PARAMS

SMALL, MIDDLE, LARGE = (
    [f"{name}{n}" for n in range(PARAMS.shortlist + 20)] for name in ("small", "middle", "large")
)


def world(**coefficients):
    return replace(fb.FollowModel(**coefficients).mean_world, weight=0.5)


@pytest.fixture
def plan_in(monkeypatch):
    """Plans for a target whose friends have 10, 1,000 or 100,000 followers."""
    counts = dict.fromkeys(SMALL, (100, 9)) | dict.fromkeys(LARGE, (100, 99_999))
    counts |= dict.fromkeys([*MIDDLE, "target"], (100, 999))
    follows = [("target", each) for each in SMALL + LARGE + MIDDLE]
    graph = fb.Graph.from_follows(follows, ["target"], counts)

    def plan(worlds, **fields):
        monkeypatch.setattr(fb.FollowModel, "representative_worlds", lambda *_: worlds)
        problem = fb.Problem(graph, 12, **fields)
        return set(fb.solve(problem, iterations=2000, runs=2, interval=False).plan)

    return plan


@pytest.mark.parametrize("time", [{"lag": 2}, {"sitting": 2}])
def test_it_takes_each_accounts_odds_from_each_world(plan_in, time):
    """Small accounts are the easier in the mean world, and large ones in every scenario."""
    worlds = [
        world(intercept=-7, log_followers=1.2),
        world(intercept=-9, log_followers=1.0, overlap=0),
    ]
    assert len(plan_in(worlds, **time) & set(LARGE)) >= 10


def test_it_finds_the_accounts_that_are_best_over_all_worlds_and_in_none(plan_in):
    """One world has chances of 0.98, 0.73 and 0.12 by size, and the other the reverse."""
    worlds = [
        world(intercept=5.5, log_following=0, log_followers=-1.5),
        world(intercept=-3.5, log_following=0, log_followers=1.5),
    ]
    assert len(plan_in(worlds, sitting=2) & set(MIDDLE)) >= 9


def test_friends_are_candidates_if_they_help_in_any_world(plan_in):
    worlds = [world(), world(overlap=0)]
    assert len(plan_in(worlds, model=fb.FollowModel(overlap=0)) & set(SMALL)) >= 10
