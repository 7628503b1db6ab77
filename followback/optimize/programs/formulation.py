"""A program as a Pyomo model in a persistent HiGHS.

x picks accounts and y follows, as in the paper. Its z, one a two-edge path, are summed here into
one variable for each friend of each target, which is exact and far smaller.
"""

import math
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs
from scipy.sparse.csgraph import connected_components

from followback.model.arrays import Ints
from followback.optimize.programs.terms import Terms

Edge = tuple[int, int]
"""(follower, followee)"""

TOLERANCE = 1e-6
_SCALE = 1000.0
_ONE_AT_A_TIME = threading.Lock()  # Pyomo redirects the whole process's output while it solves


class OutOfTimeError(Exception):
    """The model could not be built within the limit."""


@dataclass(frozen=True)
class Solution:
    accounts: list[int] | None
    edges: list[Edge]
    bound: float
    finished: bool


class Program:
    def __init__(self, terms: Terms, scale: float, stopped: Callable[[], bool]) -> None:
        """`scale` is about the optimum: the objective's small terms must stay above tolerances."""
        self.terms, self._stopped, self._unit = terms, stopped, _SCALE / scale
        self.model = model = pyo.ConcreteModel()
        follows = terms.friends.tocoo()
        self.edges: list[Edge] = list(zip(follows.row.tolist(), follows.col.tolist(), strict=True))
        part = connected_components(terms.friends, connection="strong")[1]
        self.cyclic = [(v, u) for v, u in self.edges if part[v] == part[u]]
        targets = np.flatnonzero(terms.weight).tolist()
        model.x = pyo.Var(range(len(terms.rows)), domain=pyo.Binary)
        # Off the cycles, y follows from x and need not be whole.
        model.y = pyo.Var(self.edges, bounds=(0, 1))
        for edge in self.cyclic:
            model.y[edge].domain = pyo.Binary
        for account in np.flatnonzero(terms.kept).tolist():
            model.x[account].setlb(1)
        model.lift = pyo.Var(pyo.Any, dense=False, domain=pyo.NonNegativeReals)
        model.z = pyo.Var(pyo.Any, dense=False, domain=pyo.NonNegativeReals)
        model.won = pyo.Var(targets, domain=pyo.NonNegativeReals)
        model.rules = pyo.ConstraintList()
        self._add([pyo.quicksum(model.x.values()) <= terms.budget])
        self._add(self._edge_rules())
        self._add(rule for target in targets for rule in self._target_rules(target))
        model.objective = pyo.Objective(expr=pyo.quicksum(model.won.values()), sense=pyo.maximize)
        self._solver = Highs()

    def cut(self, cycles: Iterable[Sequence[int]]) -> None:
        """Stronger than the paper's: fewer of a cycle's follows than of its picked accounts."""
        x, y = self.model.x, self.model.y
        for cycle in cycles:
            around = pyo.quicksum(y[edge] for edge in zip(cycle, np.roll(cycle, -1), strict=True))
            spared = max(cycle, key=lambda account: x[account].value or 0)
            self.model.rules.add(around <= pyo.quicksum(x[v] for v in cycle if v != spared))

    def load(self) -> None:
        self._solver.set_instance(self.model)

    def solve(self, start: Ints, seconds: float, nodes: int | None, seed: int) -> Solution:
        model = self.model
        place = {account: at for at, account in enumerate(start.tolist())}
        for account, variable in model.x.items():
            variable.value = int(account in place)
        for (v, u), variable in model.y.items():
            variable.value = int(place.get(u, math.inf) < place.get(v, -1))
        options = {"mip_max_nodes": nodes or 2**31 - 1, "random_seed": seed % 2**31}
        with self._interruptible():
            results = self._solver.solve(
                model,
                time_limit=min(seconds, 1e9),
                rel_gap=TOLERANCE / 2,
                warmstart_discrete_vars=True,
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                solver_options=options,
            )
        bound = math.inf if results.objective_bound is None else results.objective_bound
        finished = (
            results.termination_condition is TerminationCondition.convergenceCriteriaSatisfied
        )
        if results.incumbent_objective is None:
            return Solution(None, [], abs(bound) / self._unit, False)
        results.solution_loader.load_vars()
        accounts = [account for account, variable in model.x.items() if variable.value > 0.5]
        picked, cyclic = set(accounts), set(self.cyclic)
        edges = [
            edge
            for edge in self.edges
            if picked.issuperset(edge) and (edge not in cyclic or model.y[edge].value > 0.5)
        ]
        return Solution(accounts, edges, abs(bound) / self._unit, finished)

    @contextmanager
    def _interruptible(self) -> Iterator[None]:
        """HiGHS swallows a KeyboardInterrupt, so Ctrl-C cancels it and is raised afterwards."""
        if threading.current_thread() is not threading.main_thread():
            with _ONE_AT_A_TIME:
                yield
            return
        pressed = threading.Event()

        def cancel(*_: object) -> None:
            pressed.set()
            self._solver._solver_model.cancelSolve()

        former = signal.signal(signal.SIGINT, cancel)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, former)
        if pressed.is_set():
            raise KeyboardInterrupt

    def _add(self, rules: Iterable[Any]) -> None:
        for count, rule in enumerate(rules):
            if count % 500 == 0 and self._stopped():
                raise OutOfTimeError
            self.model.rules.add(rule)

    def _edge_rules(self) -> Iterable[Any]:
        x, y, present = self.model.x, self.model.y, set(self.edges)
        for v, u in self.edges:
            mutual = (u, v) in present
            if not mutual or u < v:
                used = y[v, u] + y[u, v] if mutual else y[v, u]
                yield used <= x[u]
                yield used <= x[v]

    def _target_rules(self, target: int) -> Iterable[Any]:
        model, terms = self.model, self.terms
        g, beta = terms.susceptibility, terms.overlap
        paths = [g[v] * model.y[target, v] for v in self._friends(target)]
        for v in self._friends(target) if terms.depth > 1 else []:
            if not (friends := self._friends(v)):
                continue
            if v not in model.lift:
                yield model.lift[v] == pyo.quicksum(g[u] * model.y[v, u] for u in friends)
            most = np.sort(g[friends])[-terms.budget :].sum()
            yield model.z[target, v] <= model.lift[v]
            yield model.z[target, v] <= most * model.y[target, v]
            paths.append(beta * g[v] * model.z[target, v])
        unit = self._unit * terms.weight[target]
        yield model.won[target] <= unit * g[target] * (model.x[target] + beta * pyo.quicksum(paths))
        yield model.won[target] <= unit * model.x[target]

    def _friends(self, account: int) -> list[int]:
        friends = self.terms.friends
        return list(friends.indices[friends.indptr[account] : friends.indptr[account + 1]].tolist())
