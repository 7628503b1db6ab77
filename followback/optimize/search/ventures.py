"""The search's large moves. Each makes one new plan, and most change the targets pursued."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from followback.model.arrays import Floats, Ints
from followback.optimize.search.landscape import Terrain
from followback.optimize.search.walk import Walk

OUTLOOKS = (
    np.zeros(1),
    np.array([-0.5, 0.5]),
    np.array([-0.9, 0.9]),
    np.array([-0.85, 0.0, 0.85]),
    np.array([-1.2, 0.0, 1.2]),
)
"""Sets of luck scenarios. Which one guides best depends on the graph, so they compete."""

_WARM, _COLD = 0.02, 0.001


@dataclass
class Venture:
    terrain: Terrain
    outlook: int
    iterations: int
    rng: np.random.Generator
    stopped: Callable[[], bool]

    def settle(self, plan: Ints, hot: float | None = None) -> Ints:
        """Bring a plan to the budget and anneal it."""
        budget, land = self.terrain.budget, self.terrain.land
        plan = np.append(plan, np.setdiff1d(np.flatnonzero(land.kept), plan))
        if len(plan) > budget:
            walk = self._walk(plan, budget)
            walk.anneal(len(plan), _WARM, _WARM)
            walk.resize(budget, _WARM)
            gains = np.where(land.kept[walk.plan], np.inf, walk.contributions())
            plan = walk.plan[np.sort(np.argsort(-gains, kind="stable")[:budget])]
        walk = self._walk(plan, budget)
        walk.resize(budget, _WARM)
        hot = hot or float(np.exp(self.rng.uniform(np.log(0.02), np.log(0.25))))
        walk.anneal(self.iterations, hot, _COLD)
        return walk.plan

    def begin(self, target: int) -> Ints:
        """Grow a plan around one target, then let it serve them all."""
        steps = max(1, round(self.terrain.budget * self.rng.uniform(0.4, 1)))
        return self.settle(self._pursue(np.zeros(0, np.int64), self._around(target), steps))

    def graft(self, plan: Ints) -> Ints:
        """Grow a branch towards another target, then cut the whole back to the budget."""
        steps = 1 + round(self.terrain.budget * self.rng.uniform(0.1, 0.6))
        branch = self._pursue(np.zeros(0, np.int64), self._around(self._any_target()), steps)
        return self.cross(plan, branch)

    def shift(self, plan: Ints) -> Ints:
        """For a while, give up some targets and favour others."""
        weight = self.terrain.land.weight
        factors = self.rng.choice([0.0, 1.0, 4.0], len(weight), p=[0.3, 0.5, 0.2])
        factors[self._any_target()] = 4.0
        return self.settle(self._pursue(plan, weight * factors, len(plan)))

    def cross(self, plan: Ints, other: Ints) -> Ints:
        """Merge two plans, each in its own order, and keep the strongest steps."""
        new = ~np.isin(other, plan)
        places = np.append(np.linspace(0, 1, len(plan)), np.linspace(0, 1, len(other))[new])
        return self.settle(np.append(plan, other[new])[np.argsort(places, kind="stable")])

    def _any_target(self) -> int:
        return int(self.rng.choice(np.flatnonzero(self.terrain.land.weight)))

    def _around(self, target: int) -> Floats:
        """Weights for one target, at times with the targets among its friends."""
        land = self.terrain.land
        weight = np.zeros(len(land.weight))
        if self.rng.random() < 0.5:
            friends = land.friends[land.friend_starts[target] : land.friend_starts[target + 1]]
            weight[friends] = land.weight[friends]
        weight[target] = land.weight[target]
        return weight

    def _pursue(self, plan: Ints, weight: Floats, steps: int) -> Ints:
        walk = self._walk(plan, steps, weight)
        walk.resize(steps, _WARM)
        walk.anneal(min(self.iterations // 2, 4 * steps), 0.05, _WARM)
        return walk.plan

    def _walk(self, plan: Ints, room: int, weight: Floats | None = None) -> Walk:
        land = self.terrain.land._replace(luck=OUTLOOKS[self.outlook])
        if weight is not None:
            # Growing towards a target is rough work, for which one typical lag is enough.
            land = land._replace(weight=weight, lags=np.array([int(land.lags.mean())]))
        return Walk(land, plan, room, self.rng, self.stopped)
