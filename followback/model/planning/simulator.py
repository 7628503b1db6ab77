"""Simulated runs of a plan, compiled, many runs side by side."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from followback.compiled import compiled
from followback.model.arrays import Flags, Floats, Ints
from followback.model.planning.problem import Problem
from followback.model.planning.timetable import LAGS, Timetable
from followback.model.response.worlds import World, stacked

_LANES = 500
_NEVER = 32_000
_RUNS_A_WORLD, _MOST_WORLDS = 50, 400
_LARGEST_LOGIT = 300


@dataclass(frozen=True)
class SimulationResult:
    """Means over the runs and the `worlds`, and some of the figures with a row for each world.

    `chance` has an entry for each of the simulator's `rows`. `counts` is the share of the runs in
    which 0, 1, 2... more targets followed. `recorded` is the number of steps that a recorded answer
    decided.
    """

    simulator: "Simulator"
    worlds: Sequence[World]
    chance: Floats
    slope: Floats  # of the logistic curve: flat in runs where the answer is nearly sure
    counts: Floats
    follows: float
    value: float
    standard_error: float
    recorded: float
    world_chances: Floats
    world_slopes: Floats
    world_follows: Floats
    world_values: Floats


class Simulator:
    """A plan prepared for simulation. Its entries, `rows`, are the pending accounts and its steps.

    It uses common random numbers: an account's luck, from 0 to 1, depends only on the seed and
    the run, so plans simulated with one seed differ by much less noise than their standard errors.
    It follows if its luck is below its chance.
    """

    def __init__(self, problem: Problem, plan: Ints, slots: Ints | None = None) -> None:
        self.problem, self.plan = problem, plan
        self.rows = np.concatenate([problem.pending_rows, plan]).astype(np.int64)
        self.first = len(problem.pending_rows)
        self.slots = np.arange(len(plan)) if slots is None else slots
        self.time = np.concatenate([np.full(self.first, -1), self.slots])
        self._timetable = Timetable.whole(problem, int(self.slots.max(initial=-1)) + 1)
        usual = self._timetable.delay(problem.model.mean_world)
        self.arrival = self._timetable.arrivals(self.slots, usual)
        among = problem.graph.friends[self.rows][:, self.rows].tocoo()
        timely = self._timetable.soonest(self.slots)[among.col] <= self.time[among.row]
        edges = among.row[timely], among.col[timely]
        # Row i holds the earlier entries whose answer can reach entry i in time.
        odds = among.data[timely].astype(float)
        self.helpers = sparse.csr_array((odds, edges), shape=among.shape)
        self._edges = self.helpers.indptr.astype(np.int64), self.helpers.indices.astype(np.int64)
        certain, guessed = problem.initial_overlap_shares
        self._head, self._guessed = certain[self.rows], guessed[self.rows]
        most = (self._head + np.diff(self.helpers.indptr)).max(initial=0) + self._guessed.shape[1]
        self._overlaps = np.arange(float(most))

    @classmethod
    def of_names(
        cls, problem: Problem, plan: Sequence[str], slots: Sequence[int] | None
    ) -> "Simulator":
        """For a plan as users give it, which is checked, and with the guessed follows."""
        rows = problem.rows_of(plan)
        return cls(problem.with_guessed_edges, rows, problem.slots_of(len(rows), slots))

    def worlds(self, runs: int) -> list[World]:
        """Those that a forecast from so many runs is the mean of."""
        return self.problem.model.forecast_worlds(min(max(runs // _RUNS_A_WORLD, 1), _MOST_WORLDS))

    def tally(
        self, runs: int, seed: int, worlds: Sequence[World] = (), luck: Floats | None = None
    ) -> SimulationResult:
        """Share the runs among `worlds`, by default the model's.

        `luck` has its range by world and entry, if that is not 0 to 1.
        """
        worlds = worlds or self.worlds(runs)
        runs = -(-runs // len(worlds))
        whole_range = np.tile([0.0, 1.0], (len(self.rows), 1))
        problem, every = self.problem, stacked(worlds)
        weight, won = problem.weight[self.rows], problem.weight[problem.won]
        keys = _scramble(self.rows.astype(np.uint64) + _scramble(np.array([seed], np.uint64)))
        pending = problem.pending_chances(worlds)
        base_odds = as_odds(problem.base_logit(self.rows, every))
        odds_ratios = as_odds(every.effect(self._overlaps))
        chance, squares = np.zeros((2, len(worlds), len(keys)))
        moments = np.zeros((len(worlds), 3))
        counts = np.zeros((len(worlds), np.count_nonzero(weight) + 1))
        time, is_target = self.time.astype(np.int16), weight > 0
        delays = [self._timetable.delay(world) for world in worlds]
        arrivals = {each: self._timetable.arrivals(self.slots, each) for each in set(delays)}
        for at, delay in enumerate(delays):
            _run_world(
                *self._edges,
                self.helpers.data,
                pending[at],
                base_odds[at],
                odds_ratios[at],
                self._head,
                self._guessed,
                whole_range if luck is None else luck[at],
                arrivals[delay],
                time,
                is_target,
                keys,
                at * -(-runs // _LANES),
                runs,
                chance[at],
                squares[at],
                moments[at],
                counts[at],
            )
        chance /= runs
        mean, square, recorded = moments.T / runs
        slope = np.maximum(chance - squares / runs, 1e-12)
        follows, value = mean + np.count_nonzero(won), (chance * weight).sum(axis=1) + won.sum()
        errors = np.sqrt(np.maximum(square - mean**2, 0) / runs)
        weights = np.array([world.weight for world in worlds])

        def average(by_world: Floats) -> Floats:
            return np.asarray(np.average(by_world, 0, weights) if len(worlds) > 1 else by_world[0])

        return SimulationResult(
            simulator=self,
            worlds=worlds,
            chance=average(chance),
            slope=average(slope),
            counts=average(counts / runs),
            follows=float(average(follows)),
            value=float(average(value)),
            standard_error=float(np.linalg.norm(weights / weights.sum() * errors)),
            recorded=float(average(recorded)),
            world_chances=chance,
            world_slopes=slope,
            world_follows=follows,
            world_values=value,
        )


def as_odds(logits: Floats, largest: float = _LARGEST_LOGIT) -> Floats:
    """Bounded, so that a product of two is still a number."""
    odds: Floats = np.exp(np.clip(logits, -largest, largest))
    return odds


def _scramble(keys: Ints) -> Ints:
    """SplitMix64's mixing function."""
    keys = (keys + np.uint64(0x9E3779B97F4A7C15)).astype(np.uint64)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        keys = (keys ^ (keys >> np.uint64(shift))) * np.uint64(factor)
    return keys ^ (keys >> np.uint64(31))


@compiled(fastmath={"reassoc"}, error_model="numpy")
def _run_world(
    starts: Ints,
    helpers: Ints,
    odds: Floats,
    pending: Floats,
    alone: Floats,
    boost: Floats,
    head: Ints,
    guessed: Floats,
    luck_range: Floats,
    arrival: Ints,
    time: Ints,
    is_target: Flags,
    keys: Ints,
    batch: int,
    runs: int,
    chance: Floats,
    squares: Floats,
    moments: Floats,
    counts: Floats,
) -> None:
    """Sum chances rather than drawn outcomes: the mean is the same and the noise is less."""
    size = len(keys)
    arrived = np.empty((size, _LANES), np.int16)
    overlap = np.empty(_LANES, np.uint16)
    yes_lanes, picks = np.empty(_LANES, np.uint16), np.empty(_LANES, np.uint8)
    now = np.empty(_LANES)
    follows = np.empty(_LANES)
    drawn = np.empty(_LANES, np.uint16)
    chances = np.empty(len(boost))
    end = batch * _LANES + runs
    for first in range(batch * _LANES, end, _LANES):
        lanes, turn = np.uint64(min(_LANES, end - first)), first // _LANES * 0.618034
        for lane in range(lanes):
            follows[lane] = drawn[lane] = 0
        for i in range(size):
            for lane in range(lanes):
                overlap[lane] = 0
            when, key, most = time[i], keys[i], np.uint16(0)
            for edge in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
                helper = np.uint64(helpers[edge])
                if odds[edge] < 1.0:  # a guessed follow exists in that share of the batches
                    pair = (key | np.uint64(1)) * keys[helper] >> np.uint64(32)
                    spot = np.int64(pair) * 2.0**-32 + turn
                    if spot - np.floor(spot) >= odds[edge]:
                        continue
                for lane in range(lanes):
                    overlap[lane] += np.uint16(arrived[helper, lane] <= when)
            for lane in range(lanes):
                most = max(most, overlap[lane])
            low, high = luck_range[i, 0], luck_range[i, 1]
            for k in range(most + 1):
                mean = 0.0
                for more in range(guessed.shape[1]):
                    if guessed[i, more]:
                        lifted = alone[i] * boost[head[i] + k + more]
                        mean += guessed[i, more] * lifted / (1.0 + lifted)
                mean = min(max((mean - low) / (high - low), 0.0), 1.0)
                chances[k] = pending[i] if i < len(pending) else mean
            for lane in range(lanes):
                now[lane] = chances[overlap[lane]]
            total = square = 0.0
            for lane in range(lanes):
                total += now[lane]
                square += now[lane] ** 2
            if high - low < 1.0:
                for lane in range(lanes):
                    moments[2] += min(now[lane], 1.0 - now[lane]) < 1e-6
            chance[i] += total
            squares[i] += square
            # Few answers are yeses, so they are listed, and only they are given a delay.
            yeses = np.uint64(0)
            for lane in range(lanes):
                arrived[i, lane] = _NEVER
            for lane in range(lanes):
                bits = key + (np.uint64(first) + lane) * np.uint64(0x9E3779B97F4A7C15)
                bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
                bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
                yes_lanes[yeses], picks[yeses] = lane, bits >> np.uint64(24)
                yeses += np.uint64(np.int64(bits >> np.uint64(32)) * 2.0**-32 < now[lane])
            for yes in range(yeses):
                arrived[i, yes_lanes[yes]] = arrival[i, picks[yes] & np.uint8(LAGS - 1)]
                drawn[yes_lanes[yes]] += is_target[i]
            if is_target[i]:
                for lane in range(lanes):
                    follows[lane] += now[lane]
        for lane in range(lanes):
            counts[drawn[lane]] += 1
            moments[0] += follows[lane]
            moments[1] += follows[lane] ** 2
