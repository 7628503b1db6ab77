"""The few scenarios in which a walk weighs its moves. Which guide best varies, so they compete."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from followback.model.arrays import Floats, Ints
from followback.model.planning.problem import Problem
from followback.model.planning.simulator import as_odds
from followback.optimize.objective import direct_values, marginal_utility

MOST_SCENARIOS = 4
_OVERLAPS = np.arange(258.0)
_LUCKS = ((0.0,), (-0.5, 0.5), (-0.9, 0.9), (-0.85, 0.0, 0.85), (-1.2, 0.0, 1.2))
# How many worlds, the lucks of the one in which friends help most, and the caution.
_HEDGES = ((4, _LUCKS[0], 0.4), (3, _LUCKS[1], 0.7), (3, _LUCKS[2], 0.3), (4, _LUCKS[0], 0.8))


class Scenarios(NamedTuple):
    """An outlook as the kernels take it. Each array is by scenario."""

    luck: Floats  # in standard deviations
    logit: Floats  # by account and scenario, at zero overlap
    base_odds: Floats  # the same as odds
    effects: Floats  # by overlap
    boosts: Floats  # the effects as factors of the odds
    slope: float  # of the effects, if they are all one straight line, and else NaN


@dataclass(frozen=True)
class ScenarioSet:
    """`world` is each scenario's. The other arrays are by world, and in the search's weights."""

    scenarios: Scenarios
    world: Ints
    weights: Floats
    secured: Floats  # from followers and pending targets
    direct: Floats
    caution: float  # makes up for the worst worlds, which so few scenarios blur

    def stakes(self, values: Floats, guarded: bool) -> Floats:
        """What a gain counts for in each scenario, where the plan's steps win `values`.

        If `guarded`, it counts more in a world where the plan is below the direct one.
        """
        split = np.bincount(self.world)
        stakes = self.weights / split
        if len(split) > 1:
            totals = self.secured + np.bincount(self.world, values) / split
            stakes = stakes * marginal_utility(totals, self.direct if guarded else totals + 1e-100)
            if guarded:
                stakes *= (self.direct / np.maximum(totals, 1e-9 * self.direct)) ** self.caution
        shares: Floats = stakes[self.world] / stakes[self.world].sum()
        return shares


def outlooks(problem: Problem, rows: Ints, past_logits: Floats) -> list[ScenarioSet]:
    if len(problem.model.representative_worlds(2)) == 1:
        return [_outlook(problem, rows, past_logits, 1, lucks) for lucks in _LUCKS]
    return [_outlook(problem, rows, past_logits, *each) for each in _HEDGES]


def _outlook(
    problem: Problem,
    rows: Ints,
    past_logits: Floats,
    count: int,
    lucks: tuple[float, ...],
    caution: float = 0.0,
) -> ScenarioSet:
    worlds = sorted(
        problem.model.representative_worlds(count),
        key=lambda each: float(each.effect(_OVERLAPS)[12]),
    )
    world = np.minimum(np.arange(len(worlds) - 1 + len(lucks)), len(worlds) - 1)
    effects = np.array([each.effect(_OVERLAPS) for each in worlds])[world]
    logits = np.column_stack(
        [np.append(past_logits, problem.base_logit(rows, worlds[w])) for w in world]
    )
    pending = [
        (problem.weight[problem.pending_rows] * problem.pending_chances(w)).sum() for w in worlds
    ]
    unit = problem.weight.max()
    return ScenarioSet(
        Scenarios(
            luck=np.append(np.zeros(len(worlds) - 1), lucks),
            logit=logits,
            base_odds=as_odds(logits),
            effects=effects,
            boosts=as_odds(effects),
            slope=np.nan if problem.model.is_hedged else float(problem.model.overlap),
        ),
        world=world,
        weights=np.array([each.weight for each in worlds]),
        secured=(problem.weight[problem.won].sum() + np.array(pending)) / unit,
        direct=direct_values(problem, worlds) / unit if len(worlds) > 1 else np.ones(1),
        caution=caution,
    )
