"""The search's schedule: explore many starts, develop the good ones, and polish."""

import itertools
import math
import os
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from followback.model.arrays import Ints
from followback.optimize.objective import RiskAverseObjective
from followback.optimize.result import Effort, Status
from followback.optimize.search.landscape import Terrain, Trial
from followback.optimize.search.population import Member, Population
from followback.optimize.search.ventures import Venture

Recipe = Callable[[Venture], Trial]
Plan = tuple[Ints, Ints]
"""Rows of the graph, and their slots."""


@dataclass(frozen=True)
class Phase:
    until: float  # share of the whole effort
    ventures: int  # at least this many fit in the whole effort
    sweeps: int  # at most this many iterations a step in one venture
    runs: int
    survivors: int


_EXPLORE, _DEVELOP, _POLISH = _PHASES = (
    Phase(until=0.3, ventures=50, sweeps=10, runs=3_000, survivors=10),
    Phase(until=0.65, ventures=30, sweeps=40, runs=12_000, survivors=6),
    Phase(until=1.0, ventures=12, sweeps=200, runs=40_000, survivors=3),
)
_GENERATION = 4
_FEWEST_SWEEPS = 6
_SURE_ITERATIONS = 1000  # for each starting plan, however short the limit
_GRACE_SECONDS = 2
_REPAIR_SHARE = 0.2


class Evolution:
    def __init__(self, terrain: Terrain, judge: RiskAverseObjective, effort: Effort) -> None:
        self.terrain, self.judge, self.effort = terrain, judge, effort
        self.rng = np.random.default_rng(effort.seed)
        self.population, self._repairs = Population(), Population()
        self.spent, self.interrupted, self.reserve = 0, False, 0.0
        self._futures: list[Future[Member]] = []
        self.cores = (
            len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        ) or 1
        # An iteration limit must give one plan on any machine, so it fixes the generation's size.
        self.width = _GENERATION if effort.iterations else max(_GENERATION, self.cores)
        self.limit = effort.iterations or 300 * terrain.budget**2 + 100_000
        # A handful of accounts is soon exhausted.
        self.limit = min(self.limit, 20 * len(terrain.rows) ** 2 * terrain.budget + 2000)
        self.targets = itertools.cycle(
            self.rng.permutation(np.flatnonzero(self.terrain.land.weight)).tolist()
        )

    def run(self, starts: list[Plan], steady: bool) -> Status:
        """Search from `starts`. If `steady`, the last is first repaired, on its own."""
        with ThreadPoolExecutor(self.cores) as threads:
            try:
                self._prepare(starts[0])
                began = time.monotonic()
                self._open([self.terrain.trial(*each) for each in starts], steady, threads)
                for phase in _PHASES:
                    self._rescore(phase.runs, threads)
                    while self._done() < phase.until and not self._stopped():
                        iterations = self._length(phase, time.monotonic() - began)
                        recipes = [self._recipe(phase) for _ in range(self.width)]
                        self._generation(recipes, iterations, phase, threads, self._stopped)
            except KeyboardInterrupt:
                self.interrupted = True
                self.population.admit([each.result() for each in self._futures], _POLISH.survivors)
        if self.interrupted:
            return Status.INTERRUPTED
        if self.spent < self.limit:
            return Status.TIME_LIMIT
        return Status.ITERATION_LIMIT if self.effort.iterations else Status.HEURISTIC

    def leaders(self) -> list[Plan]:
        return [self.terrain.plan(each.plan) for each in self.population.members[:3]]

    def repaired(self) -> list[Plan]:
        return [self.terrain.plan(each.plan) for each in self._repairs.members]

    def _prepare(self, plan: Plan) -> None:
        """Compile or load the kernel. Where that is slow, it is not charged to the limit."""
        began = time.monotonic()
        self.effort.progress("Loading the compiled search", 0, 1)
        land = self.terrain.land._replace(kept=np.zeros_like(self.terrain.land.kept))
        tiny = Venture(
            replace(self.terrain, land=land, budget=1), 0, 1, np.random.default_rng(0), bool
        )
        two = np.arange(land.history, len(land.weight))[:2]
        tiny.settle(Trial(two, np.zeros(len(two))))
        self.judge.score(*plan, 2, 0)
        if (taken := time.monotonic() - began) > min(2, 0.2 * self.effort.seconds):
            self.effort.seconds += taken
        began = time.monotonic()
        self.judge.score(*plan, 2000, 0)
        # Time for choosing the winner and for the forecast.
        taken = (time.monotonic() - began) * max(self.terrain.budget / max(len(plan[0]), 30), 1)
        self.reserve = min(100 * taken, 0.1 * self.effort.seconds)

    def _open(self, starts: list[Trial], steady: bool, threads: ThreadPoolExecutor) -> None:
        """Settle the starting plans, a little past the limit if need be, to match each at least."""
        grace = time.monotonic() + _GRACE_SECONDS

        def stopped() -> bool:
            return self.interrupted or (self._stopped() and time.monotonic() > grace)

        budget, outlooks = self.terrain.budget, len(self.terrain.outlooks)
        length = min(4 * budget, _SURE_ITERATIONS)
        if steady:
            share = _REPAIR_SHARE * (self.effort.iterations or 0) / 2
            repairs: list[tuple[Recipe, int]] = [
                (partial(Venture.repair, plan=starts[-1]), outlook) for outlook in (0, 1)
            ]
            iterations = max(length, int(min(share or math.inf, _DEVELOP.sweeps * budget)))
            members = self._generation(repairs, iterations, _DEVELOP, threads, stopped)
            self._repairs.admit(members, 2)
            self.population.members = []
            starts = [*starts[:-1], self._repairs.members[0].plan]
        recipes: list[tuple[Recipe, int]] = [
            (partial(Venture.settle, plan=plan, hot=0.03), at % outlooks)
            for at, plan in enumerate(starts)
        ]
        self._generation(recipes, length, _EXPLORE, threads, stopped)

    def _generation(
        self,
        recipes: list[tuple[Recipe, int]],
        iterations: int,
        phase: Phase,
        threads: ThreadPoolExecutor,
        stopped: Callable[[], bool],
    ) -> list[Member]:
        self._futures = []
        for recipe, outlook in recipes:
            venture = Venture(self.terrain, outlook, iterations, self.rng.spawn(1)[0], stopped)
            self._futures.append(threads.submit(self._try, recipe, venture, phase.runs))
        members = [each.result() for each in self._futures]
        self.population.admit(members, phase.survivors)
        self.spent += len(recipes) * iterations
        self.effort.progress("Searching", min(self._done(), 1), 1)
        return members

    def _recipe(self, phase: Phase) -> tuple[Recipe, int]:
        rng = self.rng
        outlook = int(rng.integers(len(self.terrain.outlooks)))
        if phase is _EXPLORE or not self.population.members:
            return partial(Venture.begin, target=next(self.targets)), outlook
        parent, other = self.population.pick(rng), self.population.pick(rng)
        recipes: list[Recipe] = [
            partial(Venture.settle, plan=parent.plan),
            partial(Venture.graft, plan=parent.plan),
            partial(Venture.shift, plan=parent.plan),
            partial(Venture.cross, plan=parent.plan, other=other.plan),
        ]
        recipe = recipes[0 if phase is _POLISH else rng.integers(len(recipes))]
        return recipe, parent.outlook if rng.random() < 0.55 else outlook

    def _try(self, recipe: Recipe, venture: Venture, runs: int) -> Member:
        plan = recipe(venture)
        return Member(plan, self._simulate(plan, runs), venture.outlook)

    def _rescore(self, runs: int, threads: ThreadPoolExecutor) -> None:
        members = self.population.members
        if not self._stopped():
            plans = [each.plan for each in members]
            values = threads.map(partial(self._simulate, runs=runs), plans)
            scored = [replace(each, value=v) for each, v in zip(members, values, strict=True)]
            self.population.members = sorted(scored, key=lambda each: -each.value)

    def _simulate(self, plan: Trial, runs: int) -> float:
        # A short search should not spend its time on simulation.
        runs = min(runs, max(self.limit // 10, 2_000))
        return self.judge.score(*self.terrain.plan(plan), runs, self.effort.seed + 1).value

    def _length(self, phase: Phase, searched: float) -> int:
        """The iterations of each venture in the next generation."""
        total, left = float(self.limit), float(self.limit - self.spent)
        if not self.effort.iterations and self.spent:
            left = min(left, 0.9 * self.spent / searched * (self.effort.remaining - self.reserve))
            total = self.spent + left
        # In a short search, a few ventures that settle beat many that cannot.
        share = max(total / phase.ventures, _FEWEST_SWEEPS * self.terrain.budget)
        length = min(share, phase.sweeps * self.terrain.budget, left / self.width)
        if phase is _POLISH:  # equal generations, so that the last is not cut short
            length = left / self.width / max(round(left / self.width / max(length, 1)), 1)
        return max(int(np.ceil(length)), 100)

    def _done(self) -> float:
        by_count = self.spent / self.limit
        if self.effort.iterations:
            return by_count
        return max(by_count, 1.02 * self.effort.elapsed / (self.effort.seconds - self.reserve))

    def _stopped(self) -> bool:
        return self.interrupted or self.effort.remaining <= self.reserve
