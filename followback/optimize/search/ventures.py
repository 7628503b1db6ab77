"""The search's large moves. Each makes one new plan, and most change the targets pursued."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from followback.model.arrays import Floats, Ints
from followback.optimize.search.landscape import NO_STEPS, Terrain, Trial
from followback.optimize.search.walk import LagWalk, SittingWalk, Walk

_WARM, _COLD = 0.02, 0.001
_LOOSE = 0.2  # the share of an earlier plan's steps, the weakest, that a repair may replace


@dataclass
class Venture:
    terrain: Terrain
    outlook: int
    iterations: int
    rng: np.random.Generator
    stopped: Callable[[], bool]

    def settle(self, plan: Trial, hot: float | None = None) -> Trial:
        """Bring a plan to the budget and anneal it."""
        walk = self._walk(self._within_budget(plan), self.terrain.budget)
        walk.resize(self.terrain.budget, _WARM)
        hot = hot or float(np.exp(self.rng.uniform(np.log(_WARM), np.log(walk.hottest))))
        walk.anneal(self.iterations, hot, _COLD)
        return walk.plan

    def repair(self, plan: Trial) -> Trial:
        """Settle an earlier plan, keeping its targets and the steps that it leans on."""
        plan, land = self._within_budget(plan), self.terrain.land
        walk = self._walk(plan, self.terrain.budget)
        gains, accounts, kept = walk.contributions(), walk.plan.accounts, land.kept.copy()
        if len(gains):
            strong = gains > max(np.quantile(gains, _LOOSE), 0.05 * gains.mean())
            kept[accounts[strong | (land.weight[accounts] > 0)]] = True
        terrain = replace(self.terrain, land=land._replace(kept=kept))
        return replace(self, terrain=terrain).settle(plan, 0.03)

    def begin(self, target: int) -> Trial:
        """Grow a plan around one target, then let it serve them all."""
        steps = max(1, round(self.terrain.budget * self.rng.uniform(0.4, 1)))
        return self.settle(self._pursue(NO_STEPS, self._around(target), steps))

    def graft(self, plan: Trial) -> Trial:
        """Grow a branch towards another target, then cut the whole back to the budget."""
        steps = 1 + round(self.terrain.budget * self.rng.uniform(0.1, 0.6))
        return self.cross(plan, self._pursue(NO_STEPS, self._around(self._any_target()), steps))

    def shift(self, plan: Trial) -> Trial:
        """For a while, give up some targets and favour others."""
        weight = self.terrain.land.weight
        factors = self.rng.choice([0.0, 1.0, 4.0], len(weight), p=[0.3, 0.5, 0.2])
        factors[self._any_target()] = 4.0
        return self.settle(self._pursue(plan, weight * factors, len(plan)))

    def cross(self, plan: Trial, other: Trial) -> Trial:
        """Merge two plans, each in its own order, and keep the strongest steps."""
        return self.settle(_merged(plan, other))

    def _within_budget(self, plan: Trial) -> Trial:
        budget, land = self.terrain.budget, self.terrain.land
        kept = land.history + np.flatnonzero(land.kept[land.history :])
        plan = _merged(plan, Trial(kept, np.full(len(kept), plan.when.max(initial=0))))
        if len(plan) <= budget:
            return plan
        walk = self._walk(plan, budget)
        walk.anneal(len(plan), _WARM, _WARM)
        walk.resize(budget, _WARM)
        plan = walk.plan
        gains = np.where(land.kept[plan.accounts], np.inf, walk.contributions())
        return _part(plan, np.sort(np.argsort(-gains, kind="stable")[:budget]))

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

    def _pursue(self, plan: Trial, weight: Floats, steps: int) -> Trial:
        walk = self._walk(plan, steps, weight)
        walk.resize(steps, _WARM)
        walk.anneal(min(self.iterations // 2, 4 * steps), 0.05, _WARM)
        return walk.plan

    def _walk(self, plan: Trial, room: int, weight: Floats | None = None) -> Walk:
        terrain, land = self.terrain, self.terrain.land
        if weight is not None:
            # Growing towards a target is rough work, for which one typical lag is enough.
            land = land._replace(weight=weight, lags=np.array([int(land.lags.mean())]))
            terrain = replace(terrain, land=land)
        kind = LagWalk if terrain.stages is None else SittingWalk
        outlook = terrain.outlooks[self.outlook]
        return kind(terrain, outlook, plan, room, self.rng, self.stopped, guarded=weight is None)


def _merged(plan: Trial, other: Trial) -> Trial:
    new = ~np.isin(other.accounts, plan.accounts)
    both = Trial(
        np.append(plan.accounts, other.accounts[new]), np.append(plan.when, other.when[new])
    )
    return _part(both, np.argsort(both.when, kind="stable"))


def _part(plan: Trial, steps: Ints) -> Trial:
    return Trial(plan.accounts[steps], plan.when[steps])
