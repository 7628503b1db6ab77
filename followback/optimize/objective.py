"""Risk-averse objective: the weighted geometric mean of a plan's value over the model's worlds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from followback.model.arrays import Floats, Ints
from followback.model.planning.problem import Problem
from followback.model.planning.simulator import Simulator
from followback.model.planning.targets_only import targets_only_plan
from followback.model.response.worlds import World

_WORLDS = 12
_FEWEST_RUNS = 250
_BASELINE_RUNS = 1000
_FLOOR, _PENALTY = 0.95, 10.0  # a world is penalised where the plan wins less of the baseline


def objective_worlds(problem: Problem) -> list[World]:
    return problem.model.representative_worlds(_WORLDS)


def has_one_world(problem: Problem) -> bool:
    return len(objective_worlds(problem)) == 1


def utility(values: Floats, baseline: Floats) -> Floats:
    """By world: the logarithm, less a penalty for falling short of the baseline."""
    short = np.maximum(_FLOOR - values / baseline, 0)
    utilities: Floats = np.log(np.maximum(values, 1e-300)) - _PENALTY * short**2
    return utilities


def marginal_utility(values: Floats, baseline: Floats, extra_aversion: float) -> Floats:
    """The slope of `utility`, times (baseline / value) to the power `extra_aversion`."""
    shares = np.maximum(values / baseline, 1e-9)
    slopes: Floats = (1 / shares + 2 * _PENALTY * np.maximum(_FLOOR - shares, 0)) / baseline
    return slopes / shares**extra_aversion


def targets_only_values(problem: Problem, worlds: list[World]) -> Floats:
    simulator = Simulator(problem, targets_only_plan(problem))
    return np.maximum(simulator.tally(_BASELINE_RUNS * len(worlds), 0, worlds).world_values, 1e-100)


@dataclass(frozen=True)
class ScoredPlan:
    """`value` is the certainty equivalent. In a single world it is the `mean`."""

    plan: Ints
    slots: Ints
    value: float
    mean: float


class RiskAverseObjective:
    def __init__(self, problem: Problem) -> None:
        self.problem, self._worlds = problem, objective_worlds(problem)
        self._scores: dict[object, ScoredPlan] = {}

    def score(self, plan: Ints, slots: Ints, runs: int, seed: int) -> ScoredPlan:
        """The search and the final choice often ask for one plan's score twice."""
        key = plan.tobytes(), slots.tobytes(), runs, seed
        if key not in self._scores:
            self._scores[key] = self._simulate(plan, slots, runs, seed)
        return self._scores[key]

    def _simulate(self, plan: Ints, slots: Ints, runs: int, seed: int) -> ScoredPlan:
        simulator, count = Simulator(self.problem, plan, slots), len(self._worlds)
        if count == 1:
            value = simulator.tally(runs, seed, self._worlds).value
            return ScoredPlan(plan, slots, value, value)
        tally = simulator.tally(max(runs // count, _FEWEST_RUNS) * count, seed, self._worlds)
        weights = [world.weight for world in self._worlds]
        sure = np.exp(np.average(utility(tally.world_values, self._baseline), weights=weights))
        return ScoredPlan(plan, slots, float(sure), tally.value)

    @cached_property
    def _baseline(self) -> Floats:
        return targets_only_values(self.problem, self._worlds)
