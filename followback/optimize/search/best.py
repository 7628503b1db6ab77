"""The `best` policy: explore many starts, develop the good ones, polish, and pick by simulation."""

import itertools
import os
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from followback.model.arrays import Ints
from followback.model.problem import Problem
from followback.model.reasons import explain
from followback.model.runs import Runs
from followback.optimize import baselines
from followback.optimize.pool import with_spacers
from followback.optimize.programs.start import start_plan
from followback.optimize.programs.terms import linear_terms
from followback.optimize.result import Draft, Effort, Status
from followback.optimize.search import exact
from followback.optimize.search.landscape import survey
from followback.optimize.search.population import Member, Population
from followback.optimize.search.ventures import OUTLOOKS, Venture

Recipe = Callable[[Venture], Ints]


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


def best(problem: Problem, effort: Effort) -> Draft:
    problem = problem.believed
    pool = with_spacers(problem)
    if not len(problem.open_targets):
        return Draft(problem.kept, Status.OPTIMAL)
    if exact.is_small(problem, pool):
        # Where overlap hurts, only plans of targets are tried, which proves nothing of the others.
        proved = Status.OPTIMAL if problem.model.overlap >= 0 else Status.HEURISTIC
        return Draft(exact.optimum(problem, pool), proved)
    search = _Search(problem, pool, effort)
    status = search.run()
    return Draft(_trimmed(problem, search.winner()), status, search.spent)


class _Search:
    def __init__(self, problem: Problem, pool: Ints, effort: Effort) -> None:
        self.problem, self.effort = problem, effort
        self.terrain = survey(problem, pool)
        self.rng = np.random.default_rng(effort.seed)
        self.population = Population()
        self.spent, self.interrupted, self.reserve = 0, False, 0.0
        self.cores = (
            len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        ) or 1
        # An iteration limit must give one plan on any machine, so it fixes the generation's size.
        self.width = _GENERATION if effort.iterations else max(_GENERATION, self.cores)
        self.limit = effort.iterations or 300 * self.terrain.budget**2 + 100_000
        self.starts = [baselines.targets_only(problem, effort).plan]
        if len(effort.start):
            self.starts.append(effort.start)
        self.targets = itertools.cycle(
            self.rng.permutation(np.flatnonzero(self.terrain.land.weight)).tolist()
        )

    def run(self) -> Status:
        futures: list[Future[Member]] = []
        with ThreadPoolExecutor(self.cores) as threads:
            try:
                self._compile()
                opening = self._opening()
                began = time.monotonic()
                for phase in _PHASES:
                    self._rescore(phase.runs, threads)
                    while self._done() < phase.until and not self._stopped():
                        iterations = self._length(phase, time.monotonic() - began)
                        futures = []
                        for _ in range(self.width):
                            recipe, outlook = opening.pop() if opening else self._recipe(phase)
                            rng = self.rng.spawn(1)[0]
                            venture = Venture(self.terrain, outlook, iterations, rng, self._stopped)
                            futures.append(threads.submit(self._try, recipe, venture, phase.runs))
                        self.population.admit([each.result() for each in futures], phase.survivors)
                        self.spent += self.width * iterations
                        self.effort.progress("Searching", min(self._done(), 1), 1)
            except KeyboardInterrupt:
                self.interrupted = True
                self.population.admit([each.result() for each in futures], _POLISH.survivors)
        if self.interrupted:
            return Status.INTERRUPTED
        if self.spent < self.limit:
            return Status.TIME_LIMIT
        return Status.ITERATION_LIMIT if self.effort.iterations else Status.HEURISTIC

    def winner(self) -> Ints:
        """Fresh luck, so that a plan which only suited the search's own runs does not win."""
        plans = [self.terrain.rows[each.plan] for each in self.population.members[:3]]
        plans += [plan for plan in self.starts if self._is_allowed(plan)]
        runs = min(_POLISH.runs, 8_000_000 // self.terrain.budget)
        return max(plans, key=lambda plan: self._simulate(plan, runs, luck=2))

    def _compile(self) -> None:
        """The first run after an install compiles the kernel, which is not charged to the limit."""
        began = time.monotonic()
        self.effort.progress("Loading the compiled search", 0, 1)
        tiny = Venture(replace(self.terrain, budget=1), 0, 1, np.random.default_rng(0), bool)
        tiny.settle(np.zeros(0, np.int64))
        self._simulate(self.starts[0], 2)
        if (taken := time.monotonic() - began) > 2:
            self.effort.seconds += taken

    def _opening(self) -> list[tuple[Recipe, int]]:
        for depth in 1, 2:
            if self.effort.remaining > 4 * self.effort.elapsed / 5 and not self._stopped():
                terms = linear_terms(self.problem, depth)
                self.starts.append(terms.rows[start_plan(terms)])
        began = time.monotonic()
        self._simulate(self.starts[-1], 2000)
        # Time for choosing the winner and for the forecast.
        self.reserve = min(120 * (time.monotonic() - began), 0.2 * self.effort.seconds)
        plans = [self.terrain.to_pool(plan) for plan in self.starts]
        return [
            (partial(Venture.settle, plan=plan, hot=0.03), at % len(OUTLOOKS))
            for at, plan in enumerate(plans)
        ]

    def _recipe(self, phase: Phase) -> tuple[Recipe, int]:
        rng = self.rng
        outlook = int(rng.integers(len(OUTLOOKS)))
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
        return Member(plan, self._simulate(self.terrain.rows[plan], runs), venture.outlook)

    def _rescore(self, runs: int, threads: ThreadPoolExecutor) -> None:
        members = self.population.members
        if not self._stopped():
            rows = [self.terrain.rows[each.plan] for each in members]
            values = threads.map(partial(self._simulate, runs=runs), rows)
            scored = [replace(each, value=v) for each, v in zip(members, values, strict=True)]
            self.population.members = sorted(scored, key=lambda each: -each.value)

    def _simulate(self, plan: Ints, runs: int, luck: int = 1) -> float:
        # A short search should not spend its time on simulation.
        runs = min(runs, max(self.limit // 10, 2_000))
        return Runs(self.problem, plan).tally(runs, self.effort.seed + luck).value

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

    def _is_allowed(self, plan: Ints) -> bool:
        return len(plan) <= self.problem.budget and bool(np.isin(self.problem.kept, plan).all())


def _trimmed(problem: Problem, plan: Ints) -> Ints:
    """Drop the steps that help nobody, except where they give answers time to arrive."""
    steps = explain(problem, problem.graph.ids_at(plan))
    needed = np.array([step.is_target or bool(step.helps) for step in steps], bool)
    needed |= np.isin(plan, problem.kept)
    if problem.lags(3).max() > 1 and needed.any():
        at = np.flatnonzero(needed)
        needed[0 if problem.pending else at[0] : at[-1]] = True
    return plan[np.flatnonzero(needed)]
