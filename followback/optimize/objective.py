"""What a plan is worth to someone who would rather not gamble."""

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
_DIRECT_RUNS = 1000
_FLOOR, _PENALTY = 0.95, 10.0


def utility(values: Floats, direct: Floats) -> Floats:
    """By world: the logarithm, less a penalty for falling below just approaching the targets."""
    short = np.maximum(_FLOOR - values / direct, 0)
    utilities: Floats = np.log(np.maximum(values, 1e-300)) - _PENALTY * short**2
    return utilities


def marginal_utility(values: Floats, direct: Floats) -> Floats:
    short = np.maximum(_FLOOR - values / direct, 0)
    slopes: Floats = 1 / np.maximum(values, 1e-100) + 2 * _PENALTY * short / direct
    return slopes


def direct_values(problem: Problem, worlds: list[World]) -> Floats:
    tallies = Simulator(problem, targets_only_plan(problem)).by_world(_DIRECT_RUNS, 0, worlds)
    return np.maximum([each.value for each in tallies], 1e-100)


@dataclass(frozen=True)
class Score:
    """`value` is the sure gain that is as good as the plan: in a single world, the `mean`."""

    value: float
    mean: float


class RiskAverseObjective:
    def __init__(self, problem: Problem) -> None:
        self.problem, self._worlds = problem, problem.model.representative_worlds(_WORLDS)

    def score(self, plan: Ints, slots: Ints | None, runs: int, seed: int) -> Score:
        prepared = Simulator(self.problem, plan, slots)
        if len(self._worlds) == 1:
            value = prepared.tally(runs, seed, self._worlds).value
            return Score(value, value)
        each = max(runs // len(self._worlds), _FEWEST_RUNS)
        values = np.array([tally.value for tally in prepared.by_world(each, seed, self._worlds)])
        weights = [world.weight for world in self._worlds]
        sure = np.exp(np.average(utility(values, self._direct), weights=weights))
        return Score(float(sure), float(np.average(values, weights=weights)))

    @cached_property
    def _direct(self) -> Floats:
        return direct_values(self.problem, self._worlds)
