"""The hedged model's weighted worlds, and the few that stand for them in plans and forecasts."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.special import expit, log_expit

from followback.model.arrays import Floats, Ints
from followback.model.response.beliefs import Beliefs
from followback.model.response.delays import AnswerDelay, pooled
from followback.model.response.features import PIVOT, SLOPES, TYPICAL
from followback.model.response.follow import PUBLISHED
from followback.model.response.kmeans import grouped
from followback.model.response.likelihood import WorldTable
from followback.model.response.sampling import evenly_spread
from followback.model.response.worlds import World

_OVERLAPS = np.arange(257.0)
_TELLING_OVERLAPS = [0, 2, 4, 8, 12, 20]
_HELPER, _HELPERS = PIVOT + 0.5, 30  # about three times the pivots' counts
_TYPICAL_LOGIT = -2.7
# How much a difference of level, and of a count's slope, parts two worlds for a plan.
_LEVEL_WEIGHT, _SLOPE_WEIGHT = 0.5, 1.0


class Posterior:
    """`weights` are by world and delay, and `shares` by world."""

    def __init__(self, worlds: WorldTable, weights: Floats, delays: Sequence[AnswerDelay]) -> None:
        self.worlds, self.weights, self.delays = worlds, weights, delays
        self.shares: Floats = weights.sum(axis=1)
        self.intercepts: Floats = PUBLISHED.intercept + worlds.level - worlds.slopes @ PIVOT
        self.slopes: Floats = worlds.slopes + PUBLISHED.mean_world.slopes
        self._samples: dict[int, list[World]] = {}
        self._groups: dict[int, list[World]] = {}

    def beliefs(self) -> Beliefs:
        effects = self._effects[self.worlds.curve, :21]
        logs = {
            "level": log_expit(self.intercepts + self.slopes @ PIVOT),
            "few_friends": effects[:, 4],
            "many_friends": effects[:, 20],
            **dict(zip(SLOPES, self.slopes.T, strict=True)),
        }
        hours = np.array([each.typical_hours for each in self.delays])
        found = {name: _median_and_interval(np.exp(logs[name]), self.shares) for name in logs}
        return found | {"delay": _median_and_interval(hours, self.weights.sum(axis=0))}

    def sample(self, count: int) -> list[World]:
        """Weighted worlds, spread evenly by what they win.

        A few lucky worlds make much of a forecast, so they are drawn more often and weigh less.
        """
        if count not in self._samples:
            worlds, worth = self.worlds, self._worth()
            order, favour = np.argsort(worth, kind="stable"), worth + self.shares @ worth + 1e-9
            rows = order[_pick((self.shares * favour)[order], (np.arange(count) + 0.5) / count)]
            total = (1 / favour[rows]).sum()
            self._samples[count] = [
                World(
                    float(self.intercepts[row]),
                    self.slopes[row],
                    self._effects[worlds.curve[row]],
                    self.delays[_pick(self.weights[row], along)[0]],
                    weight=float(1 / favour[row] / total),
                    reported=float(worlds.reported[row]),
                )
                for row, along in zip(rows, evenly_spread(count, 1), strict=True)
            ]
        return list(self._samples[count])

    def _worth(self) -> Floats:
        """A rough guide to what a plan wins: a typical account's chance after rounds of helpers."""
        overlap = np.zeros(len(self.shares))
        for values in _HELPER, _HELPER, TYPICAL:
            effect = self._effects[self.worlds.curve, np.round(overlap).astype(np.int64)]
            chance: Floats = expit(self.intercepts + self.slopes @ values + effect)
            overlap = np.round(_HELPERS * chance, 6)
        return np.round(chance, 6)

    def groups(self, count: int) -> list[World]:
        """Split the worlds, again and again, where they would call for different plans."""
        if count not in self._groups:
            worlds, shares = self.worlds, self.shares
            levels = _LEVEL_WEIGHT * (worlds.level - shares @ worlds.level)
            effects = self._effects[:, _TELLING_OVERLAPS][worlds.curve]
            chances = log_expit(_TYPICAL_LOGIT + effects + levels[:, None])
            # Rounding keeps a replay the same where linear algebra differs in its last digits.
            points = np.round(np.column_stack([chances, _SLOPE_WEIGHT * worlds.slopes]), 6)
            likely, group = shares > 1e-3 * shares.max(), np.full(len(shares), -1)
            group[likely] = grouped(points[likely], np.round(shares[likely], 12), count)
            self._groups[count] = [
                self.blend(shares * (group == each)) for each in np.unique(group[likely])
            ]
        return list(self._groups[count])

    def blend(self, shares: Floats) -> World:
        """The mean of the worlds, under these weights."""
        worlds, weight = self.worlds, float(shares.sum())
        by_curve = np.bincount(worlds.curve, shares, len(worlds.curves))
        return World(
            intercept=round(float(shares @ self.intercepts) / weight, 9),
            slopes=np.round(shares @ self.slopes / weight, 9),
            effects=np.round(by_curve @ self._effects / weight, 9),
            delay=pooled(self.delays, self.weights.sum(axis=0)),
            weight=round(weight, 9),
            reported=round(float(shares @ worlds.reported) / weight, 9),
        )

    @cached_property
    def _effects(self) -> Floats:
        return np.array([each.effect(_OVERLAPS) for each in self.worlds.curves])


def _pick(weights: Floats, shares: Floats) -> Ints:
    ends = np.cumsum(weights)
    picked: Ints = np.searchsorted(ends, shares * ends[-1], side="right")
    return picked


def _median_and_interval(values: Floats, weights: Floats) -> list[float]:
    found = np.quantile(values, [0.5, 0.025, 0.975], weights=weights, method="inverted_cdf")
    return list(found.tolist())
