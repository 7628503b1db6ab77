"""Simulated runs of a plan, compiled, many runs side by side."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy import sparse
from scipy.special import expit

from followback.model.arrays import Flags, Floats, Ints
from followback.model.follow import FollowModel
from followback.model.problem import Problem

_LANES = 500
_LAGS = 64
_NEVER = 32_000


@dataclass(frozen=True)
class Tally:
    """Means over the runs. `chance` has an entry for each pending account and then each step."""

    chance: Floats
    slope: Floats  # of the logistic curve: flat in runs where the answer is nearly sure
    follows: float
    value: float
    standard_error: float


class Runs:
    """A plan prepared for simulation.

    An account's luck depends on the seed and the run, not on the plan, so that plans simulated
    with one seed differ by much less noise than their standard errors.
    """

    def __init__(self, problem: Problem, plan: Ints) -> None:
        self.problem = problem
        self.rows = np.concatenate([problem.waiting, plan]).astype(np.int64)
        self.first = len(problem.waiting)
        ages = [each.age for each in problem.pending]
        self.time = np.concatenate([-np.array(ages, np.int64), np.arange(len(plan))])
        lags = np.tile(problem.lags(_LAGS), (len(self.rows), 1))
        for at, age in enumerate(ages):
            lags[at] = problem.lags(_LAGS, age)
        self.arrival = np.clip(self.time[:, None] + lags, 0, _NEVER).astype(np.int16)
        among = problem.graph.friends[self.rows][:, self.rows].tocoo()
        timely = (among.row >= self.first) & (self.arrival[among.col, 0] <= self.time[among.row])
        edges = among.row[timely], among.col[timely]
        # Row i holds the earlier entries whose answer can reach entry i in time.
        odds = among.data[timely].astype(float)
        self.helpers = sparse.csr_array((odds, edges), shape=among.shape)

    def tally(self, runs: int, seed: int, model: FollowModel | None = None) -> Tally:
        problem, graph, rows = self.problem, self.problem.graph, self.rows
        model = model or problem.model
        logit = model.logit(
            problem.head_start[rows], graph.following_count[rows], graph.followers_count[rows]
        )
        overlaps = np.arange(np.diff(self.helpers.indptr).max(initial=0) + 1)
        table = expit(logit[:, None] + model.overlap * overlaps)
        table[: self.first, 0] = [each.chance for each in problem.pending]
        weight = problem.weight[rows]
        chance, squares, moments = np.zeros(len(rows)), np.zeros(len(rows)), np.zeros(2)
        _run(
            self.helpers.indptr.astype(np.int64),
            self.helpers.indices.astype(np.int64),
            self.helpers.data,
            table,
            self.arrival,
            self.time.astype(np.int16),
            weight > 0,
            _scramble(rows.astype(np.uint64) + _scramble(np.array([seed], np.uint64))),
            runs,
            chance,
            squares,
            moments,
        )
        chance /= runs
        mean, square = moments / runs
        won = problem.weight[problem.won]
        return Tally(
            chance=chance,
            slope=np.maximum(chance - squares / runs, 1e-12),
            follows=float(mean + np.count_nonzero(won)),
            value=float((chance * weight).sum() + won.sum()),
            standard_error=float(np.sqrt(max(square - mean**2, 0) / runs)),
        )


def _scramble(keys: Ints) -> Ints:
    """SplitMix64's mixing function."""
    keys = (keys + np.uint64(0x9E3779B97F4A7C15)).astype(np.uint64)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        keys = (keys ^ (keys >> np.uint64(shift))) * np.uint64(factor)
    return keys ^ (keys >> np.uint64(31))


@njit(cache=True, nogil=True, fastmath={"reassoc"})
def _run(
    starts: Ints,
    helpers: Ints,
    odds: Floats,
    table: Floats,
    arrival: Ints,
    time: Ints,
    is_target: Flags,
    keys: Ints,
    runs: int,
    chance: Floats,
    squares: Floats,
    moments: Floats,
) -> None:
    """Sum chances rather than drawn outcomes: the mean is the same and the noise is less."""
    size = len(keys)
    arrived = np.empty((size, _LANES), np.int16)
    overlap = np.empty(_LANES, np.uint16)
    pick = np.empty(_LANES, np.uint8)
    now = np.empty(_LANES)
    follows = np.empty(_LANES)
    for first in range(0, runs, _LANES):
        lanes = min(_LANES, runs - first)
        for lane in range(lanes):
            follows[lane] = 0.0
        for i in range(size):
            for lane in range(lanes):
                overlap[lane] = 0
            when = time[i]
            for edge in range(starts[i], starts[i + 1]):
                if odds[edge] < 1.0:  # a guessed follow exists in that share of the batches
                    pair = (keys[i] | np.uint64(1)) * keys[helpers[edge]] >> np.uint64(32)
                    if (np.int64(pair) * 2.0**-32 + first // _LANES * 0.618034) % 1.0 >= odds[edge]:
                        continue
                helper = arrived[helpers[edge]]
                for lane in range(lanes):
                    overlap[lane] += np.uint16(helper[lane] <= when)
            chances, lags, mine, key = table[i], arrival[i], arrived[i], keys[i]
            soonest = lags[0]
            total = square = 0.0
            for lane in range(lanes):
                now[lane] = chances[overlap[lane]]
                total += now[lane]
                square += now[lane] ** 2
            chance[i] += total
            squares[i] += square
            if is_target[i]:
                for lane in range(lanes):
                    follows[lane] += now[lane]
            for lane in range(lanes):
                bits = key + np.uint64(first + lane) * np.uint64(0x9E3779B97F4A7C15)
                bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
                bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
                luck = np.int64(bits >> np.uint64(32)) * 2.0**-32
                pick[lane] = (bits >> np.uint64(24)) & np.uint64(_LAGS - 1)
                mine[lane] = soonest if luck < now[lane] else _NEVER
            if lags[_LAGS - 1] != soonest:
                for lane in range(lanes):
                    mine[lane] = max(mine[lane], lags[pick[lane]])
        for lane in range(lanes):
            moments[0] += follows[lane]
            moments[1] += follows[lane] ** 2
