"""Simulated annealing of one plan, in batches of the kernel's moves."""

from collections.abc import Callable

import numpy as np

from followback.model.arrays import Floats, Ints
from followback.optimize.candidates import top
from followback.optimize.search import kernel
from followback.optimize.search.data import Candidate, SearchData
from followback.optimize.search.params import PARAMS
from followback.optimize.search.scenarios import ScenarioSet
from followback.optimize.search.state import SearchState, new_scratch


class Annealer:
    """Holds up to `steps`, to which the stages' room is scaled. `stopped` is asked between batches.

    Given `weight`, it serves those targets, with no baseline and no preference for early steps.
    """

    def __init__(
        self,
        data: SearchData,
        scenarios: ScenarioSet,
        plan: Candidate,
        steps: int,
        rng: np.random.Generator,
        stopped: Callable[[], bool],
        weight: Floats | None = None,
    ) -> None:
        self._arrays = data.arrays if weight is None else data.arrays._replace(weight=weight)
        self._scenarios, self._rng, self._stopped = scenarios, rng, stopped
        self._use_baseline = weight is None
        first, steps, count = data.arrays.pinned, max(steps, len(plan)), len(data.arrays.arrived)
        width, size = first + steps + 1, first + len(plan)
        room = -(-np.bincount(data.stage_of_slot[first:], minlength=count) * steps // data.budget)
        accounts, stages = np.append(np.arange(first), plan.accounts), _fitted(plan.stages, room)
        discount = data.time_discount if weight is None else -PARAMS.late_bonus
        self._state = SearchState(
            size=np.array([size]),
            account=np.pad(accounts, (0, width - size)),
            stage=np.pad(np.append(data.stage_of_slot[:first], stages), (0, width - size)),
            step=np.full(len(data.rows), -1, np.int16),
            room=room - np.bincount(stages, minlength=count),
            chance=np.zeros((width, PARAMS.max_scenarios)),
            gradient=np.zeros((width, PARAMS.max_scenarios)),
            gain=np.zeros(width),
            luck_loading=np.zeros(width),
            worth=np.zeros((width, count)),
            scenarios=scenarios.arrays,
            scenario_weight=scenarios.weights(np.ones(len(scenarios.world)), use_baseline=False),
            stage_factor=1 - discount * np.arange(count) / count,
            scratch=new_scratch(width, count, len(data.arrays.friends.accounts)),
        )
        self._state.step[accounts] = np.arange(size)
        self._noise = rng.gumbel(size=4096 + 2 * width)

    def __len__(self) -> int:
        return int(self._state.size[0]) - self._arrays.pinned

    @property
    def plan(self) -> Candidate:
        return Candidate(self._state.account, self._state.stage).take(self._order())

    def gains(self) -> Floats:
        """What each step of `plan` adds to its value, to first order."""
        kernel.refresh(self._arrays, self._state)
        return self._state.gain[self._order()]

    def resize(self, steps: int) -> None:
        """Add the most promising steps, or drop the weakest, until there are `steps`."""
        for _ in range(52 + max(steps, len(self))):
            missing = abs(steps - len(self))
            if not missing or self._stopped():
                break
            most = self._batch_iterations() * PARAMS.moves_per_iteration
            self._run_batch(steps, min(most, 2 * missing + 2, 8 + len(self)), PARAMS.warm)

    def anneal(self, iterations: int, start: float, end: float) -> None:
        """Cool geometrically between two temperatures."""
        batch = self._batch_iterations()
        for temperature in np.geomspace(start, end, -(-iterations // batch)):
            if self._stopped():
                break
            self._run_batch(len(self), batch * PARAMS.moves_per_iteration, temperature)

    def shortlist(self) -> Ints:
        """The accounts outside the plan that promise most, best first."""
        count, most = len(self._state.step), PARAMS.shortlist
        sums = np.zeros((2, count, PARAMS.segments, PARAMS.max_scenarios), np.float32)
        scores = np.empty(count)
        kernel.score_accounts(self._arrays, self._state, sums, scores)
        good = top(scores, min(most, int(np.count_nonzero(scores))))
        good = good[np.argsort(-scores[good], kind="stable")]
        # A step that helps nobody may still fill a slot while answers arrive.
        others = np.flatnonzero(self._state.step < 0)[: most // 4]
        return good if len(good) >= most // 4 else np.append(good, others)

    def _order(self) -> Ints:
        first = self._arrays.pinned
        return first + np.argsort(self._state.stage[first : self._state.size[0]], kind="stable")

    def _batch_iterations(self) -> int:
        """A batch begins by scanning every step, so it has at least two moves for each."""
        return max(PARAMS.min_batch, 2 * len(self) // PARAMS.moves_per_iteration)

    def _run_batch(self, steps: int, moves: int, temperature: float) -> None:
        arrays, state, gains = self._arrays, self._state, self.gains()
        mean_gain = float(abs(gains.mean())) if len(gains) else 0.0
        size, weights = state.size[0], state.scenario_weight
        if len(self._scenarios.world_weight) > 1 and size:
            won = state.chance[:size, : len(weights)] * arrays.weight[state.account[:size], None]
            # Half a step only, or the weights would swing from batch to batch.
            weights += (self._scenarios.weights(won.sum(axis=0), self._use_baseline) - weights) / 2
        shortlist = self.shortlist()
        if len(self) > steps:
            self._drop_weakest(min(len(self) - steps, 1 + int(len(self) * PARAMS.drop_per_batch)))
        draws, goal = self._rng.random((moves, kernel.DRAWS)), arrays.pinned + steps
        kernel.make_moves(
            arrays, state, goal, shortlist, draws, self._noise, temperature * mean_gain, mean_gain
        )

    def _drop_weakest(self, count: int) -> None:
        state, first = self._state, self._arrays.pinned
        while count:
            size = int(state.size[0])
            free = first + np.flatnonzero(~self._arrays.kept[state.account[first:size]])
            if not len(free):
                return
            few = min(count, 1 + int(size * PARAMS.drop_per_pass))
            weakest = free[np.argsort(state.gain[free], kind="stable")[:few]]
            np.add.at(state.room, state.stage[weakest], 1)
            state.step[state.account[weakest]] = -1
            staying = np.delete(np.arange(size), weakest)
            for by_step in state.account, state.stage, state.luck_loading:
                by_step[: len(staying)] = by_step[staying]
            state.step[state.account[: len(staying)]] = np.arange(len(staying))
            state.size[0], count = len(staying), count - len(weakest)
            kernel.refresh(self._arrays, state)


def _fitted(wanted: Ints, room: Ints) -> Ints:
    """The nearest stages to those `wanted`, in the same order, that have the room."""
    ends, rank = np.cumsum(room), np.arange(len(wanted))
    spare = np.maximum.accumulate((ends - room)[wanted] - rank)
    places: Ints = rank + np.minimum(spare, ends[-1] - len(wanted))
    return np.searchsorted(ends, places, "right")
