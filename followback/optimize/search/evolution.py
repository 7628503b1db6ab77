"""The search's schedule: explore many starts, develop the good ones, and polish."""

import itertools
import math
import os
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from followback.model.arrays import Ints
from followback.optimize.objective import RiskAverseObjective
from followback.optimize.result import Effort, Status
from followback.optimize.search.data import Candidate, SearchData
from followback.optimize.search.operators import Operators
from followback.optimize.search.params import PARAMS, Phase
from followback.optimize.search.population import Member, survivors

_Operator = Callable[[Operators], Candidate]
_Job = tuple[_Operator, int]  # with the number of a scenario set


class Evolution:
    """After `run`, `population` has the best plans, and `repairs` those from an earlier plan."""

    def __init__(self, data: SearchData, objective: RiskAverseObjective, effort: Effort) -> None:
        self._data, self._objective, self._effort = data, objective, effort
        self.population: list[Member] = []
        self.repairs: list[Member] = []
        self.spent, self._interrupted, self._reserve = 0, False, 0.0
        self._futures: list[Future[Member]] = []
        self._rng = np.random.default_rng(effort.seed)
        self._targets = itertools.cycle(self._rng.permutation(np.flatnonzero(data.arrays.weight)))
        usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None
        cores = usable or os.cpu_count() or 1
        self._threads = ThreadPoolExecutor(cores)
        self._width = PARAMS.generation if effort.iterations else max(PARAMS.generation, cores)
        # A small budget or a small pool is exhausted long before the time limit.
        self.limit = effort.iterations or PARAMS.exhausted * data.budget**2 + 100_000
        self._round = max(PARAMS.round_sweeps * data.budget, PARAMS.start_iterations)
        self._round_width = 1 if data.budget > PARAMS.long_plan else PARAMS.generation
        self.limit = min(self.limit, 20 * len(data.rows) ** 2 * data.budget + 2000)

    def run(self, starts: list[tuple[Ints, Ints]], repair_last: bool) -> Status:
        """Search from `starts`, which are rows of the graph and their slots."""
        with self._threads:
            try:
                self._warm_up(*starts[0])
                began = time.monotonic()
                self._anneal_starts([self._data.candidate(*each) for each in starts], repair_last)
                if self._effort.settle and self._settles(starts):
                    return Status.HEURISTIC
                for phase in PARAMS.explore, PARAMS.develop, PARAMS.polish:
                    self._rescore(phase.runs)
                    while self._done() < phase.until and not self._stopped():
                        iterations = self._job_length(phase, time.monotonic() - began)
                        jobs = [self._next_job(phase) for _ in range(self._width)]
                        self._generation(jobs, iterations, phase, self._stopped)
            except KeyboardInterrupt:
                self._interrupted = True
                self._collect(PARAMS.polish)
                return Status.INTERRUPTED
        if self.spent < self.limit:
            return Status.TIME_LIMIT
        return Status.ITERATION_LIMIT if self._effort.iterations else Status.HEURISTIC

    def _warm_up(self, plan: Ints, slots: Ints) -> None:
        """Compile or load the kernels. Where that is slow, it is not charged to the limit."""
        began, data, effort = time.monotonic(), self._data, self._effort
        effort.progress("Loading the compiled search", 0, 1)
        arrays = data.arrays._replace(kept=np.zeros_like(data.arrays.kept))
        tiny = replace(data, arrays=arrays, budget=1)
        one_step = Candidate(np.array([arrays.pinned]), np.zeros(1, np.int64))
        Operators(tiny, 0, 1, np.random.default_rng(0), bool).anneal(one_step)
        self._objective.score(plan, slots, 2, 0)
        if (taken := time.monotonic() - began) > min(2, 0.2 * effort.seconds):
            effort.seconds += taken
        if effort.seconds == math.inf:
            return
        # Keep time for choosing the winner and for the forecast.
        began = time.monotonic()
        self._objective.score(plan, slots, 2000, 0)
        taken = (time.monotonic() - began) * max(data.budget / max(len(plan), 30), 1)
        self._reserve = min(100 * taken, PARAMS.final_time * effort.seconds)

    def _anneal_starts(self, starts: list[Candidate], repair_last: bool) -> None:
        deadline, budget = time.monotonic() + PARAMS.grace_seconds, self._data.budget

        def stopped() -> bool:
            return self._interrupted or (self._stopped() and time.monotonic() > deadline)

        length = min(PARAMS.rough_sweeps * budget, PARAMS.start_iterations)
        if repair_last:
            jobs: list[_Job] = [(partial(Operators.repair, plan=starts[-1]), at) for at in (0, 1)]
            share = PARAMS.repair_effort * (self._effort.iterations or math.inf) / len(jobs)
            iterations = max(length, int(min(share, PARAMS.develop.max_sweeps * budget)))
            if self._effort.settle:
                jobs, iterations = jobs[: self._round_width], min(iterations, self._round)
            self._generation(jobs, iterations, PARAMS.explore, stopped)
            self.repairs, starts = self.population, starts[:-1]
        sets = len(self._data.scenario_sets)
        jobs = [
            (partial(Operators.anneal, plan=plan, start=PARAMS.gentle), at % sets)
            for at, plan in enumerate(starts)
        ]
        self._generation(jobs, length, PARAMS.explore, stopped)

    def _settles(self, starts: list[tuple[Ints, Ints]]) -> bool:
        """Run rounds of doubling length until one adds little. False if the limit should be spent.

        That is so where helpers win each other in a cascade, which the first start does not see.
        """
        won, phase, length = self._objective.problem.won_value, PARAMS.explore, self._round
        linear = self._simulate(*starts[0], phase.runs) - won
        before = self.repairs[0].value - won if self.repairs else 0.0
        while (best := self.population[0]).value - won <= (1 + PARAMS.cascade_gain) * linear:
            if best.value - won <= (1 + PARAMS.settled_gain) * before:
                return True
            if self._stopped() or self.spent + length * self._round_width > self.limit:
                break
            polish = partial(Operators.anneal, plan=best.plan, start=PARAMS.gentle)
            others = [self._next_job(PARAMS.develop) for _ in range(self._round_width - 1)]
            self._generation([(polish, best.scenario_set), *others], length, phase, self._stopped)
            before, length = best.value - won, 2 * length
        return False

    def _generation(
        self, jobs: list[_Job], iterations: int, phase: Phase, stopped: Callable[[], bool]
    ) -> None:
        def make(operator: _Operator, scenario_set: int, rng: np.random.Generator) -> Member:
            plan = operator(Operators(self._data, scenario_set, iterations, rng, stopped))
            return Member(plan, self._simulate(*self._data.plan(plan), phase.runs), scenario_set)

        self._futures = [self._threads.submit(make, *job, *self._rng.spawn(1)) for job in jobs]
        self._collect(phase)
        self.spent += len(jobs) * iterations
        self._effort.progress("Searching", min(self._done(), 1), 1)

    def _collect(self, phase: Phase) -> None:
        made = [each.result() for each in self._futures]
        self.population = survivors(self.population + made, phase.survivors)

    def _next_job(self, phase: Phase) -> _Job:
        rng, members = self._rng, self.population
        any_set = int(rng.integers(len(self._data.scenario_sets)))
        if phase is PARAMS.explore:
            return partial(Operators.construct, target=next(self._targets)), any_set
        # Squaring picks the better members more often.
        parent, other = (members[int(rng.random() ** 2 * len(members))] for _ in range(2))
        operators: list[_Operator] = [
            partial(Operators.anneal, plan=parent.plan),
            partial(Operators.graft, plan=parent.plan),
            partial(Operators.reweight, plan=parent.plan),
            partial(Operators.cross, plan=parent.plan, other=other.plan),
        ]
        operator = operators[0 if phase is PARAMS.polish else rng.integers(len(operators))]
        return operator, parent.scenario_set if rng.random() < PARAMS.inherit_scenarios else any_set

    def _rescore(self, runs: int) -> None:
        def rescored(member: Member) -> Member:
            return replace(member, value=self._simulate(*self._data.plan(member.plan), runs))

        if not self._stopped():
            members = self._threads.map(rescored, self.population)
            self.population = sorted(members, key=lambda each: -each.value)

    def _simulate(self, plan: Ints, slots: Ints, runs: int) -> float:
        # A short search should not spend its time on simulation.
        runs = min(runs, max(self.limit // 10, PARAMS.screening_runs))
        return self._objective.score(plan, slots, runs, self._effort.seed + 1).value

    def _job_length(self, phase: Phase, seconds_so_far: float) -> int:
        """The iterations of each job in the next generation."""
        left, budget = float(self.limit - self.spent), self._data.budget
        if not self._effort.iterations:
            speed = self.spent / seconds_so_far
            left = min(left, 0.9 * speed * (self._effort.remaining - self._reserve))
        share = max((self.spent + left) / phase.min_plans, PARAMS.min_sweeps * budget)
        length = min(share, phase.max_sweeps * budget, left / self._width)
        if phase is PARAMS.polish:  # equal generations, so that the last is not cut short
            length = left / self._width / max(round(left / self._width / max(length, 1)), 1)
        return max(math.ceil(length), PARAMS.min_iterations)

    def _done(self) -> float:
        by_count, effort = self.spent / self.limit, self._effort
        if effort.iterations:
            return by_count
        return max(by_count, 1.02 * effort.elapsed / (effort.seconds - self._reserve))

    def _stopped(self) -> bool:
        return self._interrupted or self._effort.remaining <= self._reserve
