import numpy as np
import pytest

import followback as fb
from followback.optimize.candidates import with_spacers
from followback.optimize.search import kernel
from followback.optimize.search.landscape import survey
from followback.optimize.search.walk import SittingWalk

TARGETS = [f"t{n}" for n in range(6)]
# A larger account is harder to win, so t0 is the strongest step and t5 the weakest.
COUNTS = {name: (100, 10**n) for n, name in enumerate(TARGETS)}
GRAPH = fb.Graph.from_follows([], TARGETS, COUNTS)


@pytest.mark.parametrize(
    ("keep", "left"),
    [([], {"t0", "t1", "t2"}), (["t5"], {"t0", "t1", "t5"}), (TARGETS[2:], set(TARGETS[2:]))],
)
def test_a_walk_drops_its_weakest_steps_but_never_a_kept_one(keep, left):
    problem = fb.Problem(GRAPH, 6, sitting=2, keep=keep)
    terrain, rng = survey(problem, with_spacers(problem)), np.random.default_rng(0)
    whole = terrain.trial(problem.rows_of(TARGETS[::-1]), np.arange(6))
    walk = SittingWalk(terrain, terrain.outlooks[0], whole, 6, rng, bool, guarded=True)
    walk.resize(3, 0)
    assert set(GRAPH.ids_at(terrain.plan(walk.plan)[0])) == left


def test_sittings_never_wait_for_the_lag_kernel_to_compile(graph, monkeypatch):
    for name in "fill", "refresh", "moves":
        monkeypatch.delattr(kernel, name)
    problem = fb.Problem(graph, 12, sitting=3, model=fb.HedgedModel())
    assert fb.solve(problem, iterations=500, runs=2, interval=False).iterations >= 500
