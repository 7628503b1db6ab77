"""Which lists add most to a plan for their price."""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from followback.model.arrays import Floats, Ints
from followback.model.forecast import simulate
from followback.model.problem import Problem
from followback.model.reasons import explain
from followback.optimize.solving import solve

ROUNDS = 8
_ITERATIONS = 30_000


class Buyer:
    """Plans on the guessed graph, and buys the lists that the plan leans on most."""

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._plan: tuple[str, ...] = ()

    def choose(self, problem: Problem, wanted: Ints, cost: Floats, money: int, rounds: int) -> Ints:
        """The next of `rounds` batches, of the `wanted` rows. It is empty if none is affordable."""
        wanted = wanted[cost[wanted] <= money]
        if not len(wanted):
            return wanted
        self._seed += 1
        problem, known = _with_one_lag(problem), set(problem.graph.ids)
        start = [name for name in self._plan if name in known]
        self._plan = solve(
            problem, iterations=_ITERATIONS, seed=self._seed, start=start, runs=2
        ).plan
        # Accounts outside the plan rank behind all in it, by how many known accounts follow them.
        worth = 1e-12 * problem.graph.friends.sum(axis=0) * expit(problem.logit) * problem.available
        steps, rows = explain(problem, self._plan), problem.rows_of(self._plan)
        # A list tells only of that part of an account's chance which comes from its friends.
        from_friends = 1.05 - expit(problem.logit[rows]) / [
            max(step.chance, 1e-12) for step in steps
        ]
        worth[rows] += np.maximum(from_friends, 0.05) * [sum(step.helps.values()) for step in steps]
        batch, spent = [], 0.0
        for row in wanted[np.argsort(-worth[wanted] / cost[wanted], kind="stable")].tolist():
            if spent < money / rounds and spent + cost[row] <= money:
                batch.append(row)
                spent += cost[row]
        return np.array(batch, np.int64)


def worth_of_knowing(problem: Problem, seed: int) -> float | None:
    """Draw the guessed follows as if they were read, and see how much better a plan then gets."""
    if not problem.graph.guessed:
        return None
    problem, drawn = _with_one_lag(problem), problem.graph.friends.copy()
    drawn.data = (np.random.default_rng(seed).random(drawn.nnz) < drawn.data).astype(np.float32)
    drawn.eliminate_zeros()
    informed = replace(problem, graph=problem.graph.with_follows(drawn, problem.graph.guessed))
    blind = solve(problem, iterations=_ITERATIONS, seed=seed, runs=2).plan
    better = solve(informed, iterations=_ITERATIONS, seed=seed, start=blind).forecast
    return max(
        better.expected_target_follows - simulate(informed, blind).expected_target_follows, 0
    )


def _with_one_lag(problem: Problem) -> Problem:
    """It is quicker, and which lists matter hardly depends on the spread of delays."""
    return replace(problem, lag_spread=0.0)
