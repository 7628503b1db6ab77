"""The search's large moves. Each makes one new plan, and most change the targets pursued."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from followback.model.arrays import Floats
from followback.optimize.search.annealer import Annealer
from followback.optimize.search.data import Candidate, SearchData
from followback.optimize.search.params import PARAMS

_EMPTY = Candidate(np.zeros(0, np.int64), np.zeros(0, np.int64))


@dataclass
class Operators:
    data: SearchData
    scenario_set: int
    iterations: int
    rng: np.random.Generator
    stopped: Callable[[], bool]

    def anneal(self, plan: Candidate, start: float | None = None) -> Candidate:
        """Bring a plan to the budget and anneal it, by default from a random temperature."""
        annealer = self._annealer(self._within_budget(plan), self.data.budget)
        annealer.resize(self.data.budget)
        start = start or float(np.exp(self.rng.uniform(np.log(PARAMS.warm), np.log(PARAMS.hot))))
        annealer.anneal(self.iterations, start, PARAMS.cold)
        return annealer.plan

    def repair(self, plan: Candidate) -> Candidate:
        """Anneal an earlier plan, keeping its targets and its strong steps."""
        plan, arrays = self._within_budget(plan), self.data.arrays
        annealer = self._annealer(plan, self.data.budget)
        gains, accounts, kept = annealer.gains(), annealer.plan.accounts, arrays.kept.copy()
        if len(gains):
            strong = gains > max(np.quantile(gains, PARAMS.repair_freedom), 0.05 * gains.mean())
            kept[accounts[strong | (arrays.weight[accounts] > 0)]] = True
        data = replace(self.data, arrays=arrays._replace(kept=kept))
        return replace(self, data=data).anneal(plan, PARAMS.gentle)

    def construct(self, target: int) -> Candidate:
        """Grow a plan around one target, then anneal it for all of them."""
        steps = max(1, round(self.data.budget * self.rng.uniform(*PARAMS.construct_size)))
        return self.anneal(self._grow(_EMPTY, self._around(target), steps))

    def graft(self, plan: Candidate) -> Candidate:
        """Grow a branch towards another target, then cut the whole back to the budget."""
        steps = 1 + round(self.data.budget * self.rng.uniform(*PARAMS.graft_size))
        return self.cross(plan, self._grow(_EMPTY, self._around(self._any_target()), steps))

    def reweight(self, plan: Candidate) -> Candidate:
        """Anneal with some targets dropped and others favoured, then with the true weights."""
        weight = self.data.arrays.weight
        factors = self.rng.choice(PARAMS.weight_factors, len(weight))
        factors[self._any_target()] = max(PARAMS.weight_factors)
        return self.anneal(self._grow(plan, weight * factors, len(plan)))

    def cross(self, plan: Candidate, other: Candidate) -> Candidate:
        """Merge two plans, each in its own order, and keep the strongest steps."""
        return self.anneal(_merged(plan, other))

    def _within_budget(self, plan: Candidate) -> Candidate:
        budget, arrays = self.data.budget, self.data.arrays
        kept = arrays.pinned + np.flatnonzero(arrays.kept[arrays.pinned :])
        plan = _merged(plan, Candidate(kept, np.full(len(kept), plan.stages.max(initial=0))))
        if len(plan) <= budget:
            return plan
        annealer = self._annealer(plan, budget)
        annealer.anneal(len(plan), PARAMS.warm, PARAMS.warm)
        annealer.resize(budget)
        plan = annealer.plan  # still too long if time ran out
        gains = np.where(arrays.kept[plan.accounts], np.inf, annealer.gains())
        return plan.take(np.sort(np.argsort(-gains, kind="stable")[:budget]))

    def _any_target(self) -> int:
        return int(self.rng.choice(np.flatnonzero(self.data.arrays.weight)))

    def _around(self, target: int) -> Floats:
        """Weights for one target, half of the time with the targets among its friends."""
        true, (starts, accounts, _) = self.data.arrays.weight, self.data.arrays.friends
        weight = np.zeros(len(true))
        if self.rng.random() < 0.5:
            friends = accounts[starts[target] : starts[target + 1]]
            weight[friends] = true[friends]
        weight[target] = true[target]
        return weight

    def _grow(self, plan: Candidate, weight: Floats, steps: int) -> Candidate:
        annealer = self._annealer(plan, steps, weight)
        annealer.resize(steps)
        iterations = min(self.iterations // 2, PARAMS.rough_sweeps * steps)
        annealer.anneal(iterations, PARAMS.rough, PARAMS.warm)
        return annealer.plan

    def _annealer(self, plan: Candidate, steps: int, weight: Floats | None = None) -> Annealer:
        scenarios = self.data.scenario_sets[self.scenario_set]
        return Annealer(self.data, scenarios, plan, steps, self.rng, self.stopped, weight)


def _merged(plan: Candidate, other: Candidate) -> Candidate:
    new = other.take(np.flatnonzero(~np.isin(other.accounts, plan.accounts)))
    both = Candidate(np.append(plan.accounts, new.accounts), np.append(plan.stages, new.stages))
    return both.take(np.argsort(both.stages, kind="stable"))
