from dataclasses import replace

import numpy as np
import pytest

import followback as fb


@pytest.mark.parametrize("time", [{"lag": 2}, {"sitting": 2}])
def test_the_search_takes_each_accounts_odds_from_each_world(time, monkeypatch):
    """Small accounts are the easier in the mean world, and large ones in every scenario."""
    small, large = ([f"{name}{n}" for n in range(40)] for name in ("small", "large"))
    counts = dict.fromkeys([*small, "target"], (100, 10)) | dict.fromkeys(large, (100, 10_000))
    graph = fb.Graph.from_follows([("target", each) for each in small + large], ["target"], counts)
    mean = fb.FollowModel().mean_world
    worlds = [
        replace(mean, intercept=-7, log_followers=1.2, weight=0.5),
        replace(mean, intercept=-9, log_followers=1.0, effects=np.zeros(2), weight=0.5),
    ]
    monkeypatch.setattr(fb.FollowModel, "representative_worlds", lambda *_: worlds)
    plan = fb.solve(fb.Problem(graph, 12, **time), iterations=2000, runs=2, interval=False).plan
    assert len(set(plan) & set(large)) >= 10
