"""Solving a program by lazy cycle cuts. A valid plan and a bound exist at every round."""

import time
from functools import partial
from itertools import count

import numpy as np

from followback.model.arrays import Floats, Ints
from followback.model.planning.problem import Problem
from followback.optimize.programs import cycles
from followback.optimize.programs.bound import upper_bound
from followback.optimize.programs.formulation import TOLERANCE, OutOfTimeError, Program
from followback.optimize.programs.start import frank_wolfe_ranks, improve_order, start_plan
from followback.optimize.programs.terms import Terms, linear_terms
from followback.optimize.result import Effort, RawPlan, Status

MOST_FOLLOWS = 12_000
_MOST_TRIANGLES = 15_000
_ITERATIONS_A_ROUND = 10_000
_NODES_A_ROUND = 200


def _program(depth: int, problem: Problem, effort: Effort) -> RawPlan:
    terms = linear_terms(problem, depth)
    if not len(problem.open_targets) or not problem.max_steps:
        return RawPlan(problem.kept, Status.OPTIMAL, objective=0.0, bound=0.0)
    ranks = frank_wolfe_ranks(terms)
    order = start_plan(terms, ranks)
    bound = upper_bound(terms, lambda: effort.remaining < 0.6 * effort.seconds)
    candidates = _candidates(terms, ranks, order)
    loop = _CutLoop(terms.among(candidates), np.searchsorted(candidates, order), effort)
    try:
        status = loop.run()
    except OutOfTimeError:
        status = Status.TIME_LIMIT
    except KeyboardInterrupt:
        status = Status.INTERRUPTED
    objective, notes = loop.terms.value(loop.order), []
    if len(candidates) == len(terms.rows):
        bound = min(bound, loop.bound)
    else:
        notes.append(
            f"The solver saw only the {len(candidates):,} most promising of {len(terms.rows):,} "
            "candidates. The bound is a looser one that holds for all of them."
        )
        status = status if status is Status.INTERRUPTED else Status.PRUNED
    if objective >= bound * (1 - TOLERANCE):
        status = Status.OPTIMAL
    plan = loop.terms.rows[_needed(loop.terms, loop.order)]
    spent = loop.rounds * _ITERATIONS_A_ROUND
    return RawPlan(plan, status, spent, objective, max(bound, objective), tuple(notes))


ip0, ip1, ip2 = (partial(_program, depth) for depth in range(3))


class _CutLoop:
    def __init__(self, terms: Terms, order: Ints, effort: Effort) -> None:
        self.terms, self.order, self.effort = terms, order, effort
        self.bound, self.rounds = np.inf, 0

    def run(self) -> Status:
        terms, effort = self.terms, self.effort
        began = time.monotonic()
        model = Program(terms, terms.value(self.order) or 1, lambda: effort.remaining < 0)
        model.cut(cycles.triangles(model.cyclic, _MOST_TRIANGLES))
        # Handing the model to HiGHS cannot be interrupted, and takes a few times its building.
        overhead = time.monotonic() - began
        if effort.remaining < 6 * overhead:
            raise OutOfTimeError
        model.load()
        nodes = _NODES_A_ROUND if effort.iterations else None
        for self.rounds in count(1):
            seconds = effort.remaining - 2 * overhead - min(0.03 * effort.seconds, 2)
            if seconds <= 0:
                break
            effort.progress(f"Solving, round {self.rounds}", effort.elapsed, effort.seconds)
            solution = model.solve(self.order, seconds, nodes, effort.seed)
            self.bound = min(self.bound, solution.bound)
            if solution.accounts is not None:
                order = cycles.friends_first(solution.accounts, solution.edges)
                found = cycles.violated(solution.edges)
                repaired = improve_order(terms, order) if found else order
                self.order = max(repaired, self.order, key=terms.value)
                proved = terms.value(self.order) >= self.bound * (1 - TOLERANCE)
                if proved or (solution.finished and not found):
                    return Status.OPTIMAL
                model.cut(found)
            if effort.iterations and self.rounds * _ITERATIONS_A_ROUND >= effort.iterations:
                return Status.ITERATION_LIMIT
        return Status.TIME_LIMIT


def _candidates(terms: Terms, ranks: Floats, order: Ints) -> Ints:
    """All accounts if there are few enough follows; else the starting plan and the next in rank."""
    if terms.friends.nnz <= MOST_FOLLOWS:
        return np.arange(len(terms.rows))
    ranked = np.argsort(-ranks, kind="stable")
    place = np.argsort(ranked)
    follows = terms.friends.tocoo()
    needs = np.maximum(place[follows.row], place[follows.col])
    fit = int(np.partition(needs, MOST_FOLLOWS // 2)[MOST_FOLLOWS // 2])
    return np.union1d(ranked[: max(fit, len(order) * 11 // 10)], order)


def _needed(terms: Terms, order: Ints) -> Ints:
    """Without the accounts that the solver picked only because the budget allowed it."""
    part = terms.among(order)
    follows = part.friends.tocoo()
    timely = follows.col < follows.row
    needed = part.weight > 0
    for _ in range(terms.depth):
        needed[follows.col[timely & needed[follows.row]]] = True
    return order[needed | part.kept]
