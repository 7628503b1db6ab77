import numpy as np
import pytest

import followback as fb
from followback.optimize.candidates import with_spacers
from followback.optimize.search.annealer import Annealer
from followback.optimize.search.data import build_search_data

TARGETS = [f"t{n}" for n in range(6)]
# A larger account is harder to win, so t0 is the strongest step and t5 the weakest.
COUNTS = {name: (100, 10**n) for n, name in enumerate(TARGETS)}
GRAPH = fb.Graph.from_follows([], TARGETS, COUNTS)


@pytest.mark.parametrize(
    ("keep", "left"),
    [([], {"t0", "t1", "t2"}), (["t5"], {"t0", "t1", "t5"}), (TARGETS[2:], set(TARGETS[2:]))],
)
def test_the_annealer_drops_its_weakest_steps_but_never_a_kept_one(keep, left):
    problem = fb.Problem(GRAPH, 6, sitting=2, keep=keep)
    data, rng = build_search_data(problem, with_spacers(problem)), np.random.default_rng(0)
    whole = data.candidate(problem.rows_of(TARGETS[::-1]), np.arange(6))
    annealer = Annealer(data, data.scenario_sets[0], whole, 6, rng, bool)
    annealer.resize(3)
    assert set(GRAPH.ids_at(data.plan(annealer.plan)[0])) == left
