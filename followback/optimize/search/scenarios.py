"""The few scenarios in which the kernel values its moves.

The kernel treats answers as independent, but a lucky start lifts a whole cluster. So a scenario is
a world and a luck offset, which shifts each step's chance by its part in the plan's variance.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from followback.model.arrays import Floats, Ints
from followback.model.planning.problem import Problem
from followback.model.planning.simulator import as_odds
from followback.optimize.objective import has_one_world, marginal_utility, targets_only_values
from followback.optimize.search.params import PARAMS, ScenarioSpec

_OVERLAPS = np.arange(258.0)  # the kernel takes a higher overlap as the last of these
_HIGH_OVERLAP = 12


class Scenarios(NamedTuple):
    luck: Floats  # by scenario, in standard deviations
    base_odds: Floats  # by account and scenario, at zero overlap
    odds_ratios: Floats  # by scenario and overlap


@dataclass(frozen=True)
class ScenarioSet:
    """`world` is each scenario's. The other arrays are by world, with the largest target as 1."""

    arrays: Scenarios
    world: Ints
    world_weight: Floats
    secured: Floats  # the value of followers and pending targets
    targets_only: Floats
    extra_aversion: float

    def weights(self, values: Floats, use_baseline: bool) -> Floats:
        """The objective's slope in each scenario, where the steps win `values`. They sum to 1."""
        count = np.bincount(self.world)
        totals = np.maximum(self.secured + np.bincount(self.world, values) / count, 1e-100)
        baseline = self.targets_only if use_baseline else totals
        slopes = self.world_weight / count * marginal_utility(totals, baseline, self.extra_aversion)
        weights: Floats = slopes[self.world] / slopes[self.world].sum()
        return weights


def scenario_sets(problem: Problem, rows: Ints) -> list[ScenarioSet]:
    specs = PARAMS.one_world if has_one_world(problem) else PARAMS.many_worlds
    return [_scenario_set(problem, rows, spec) for spec in specs]


def _scenario_set(problem: Problem, rows: Ints, spec: ScenarioSpec) -> ScenarioSet:
    worlds = problem.model.representative_worlds(spec.worlds)
    worlds = sorted(worlds, key=lambda each: float(each.effect(_OVERLAPS)[_HIGH_OVERLAP]))
    luck = np.append(np.zeros(len(worlds) - 1), spec.luck)
    world = np.minimum(np.arange(len(luck)), len(worlds) - 1)
    logits = np.column_stack([problem.base_logit(rows, worlds[w]) for w in world])
    effects = np.array([worlds[w].effect(_OVERLAPS) for w in world])
    pending = problem.pending_chances(worlds) @ problem.weight[problem.pending_rows]
    unit = problem.weight.max()
    return ScenarioSet(
        arrays=Scenarios(luck, as_odds(logits), as_odds(effects)),
        world=world,
        world_weight=np.array([each.weight for each in worlds]),
        secured=(problem.won_value + pending) / unit,
        targets_only=targets_only_values(problem, worlds) / unit if len(worlds) > 1 else np.ones(1),
        extra_aversion=spec.extra_aversion,
    )
