"""Lags, sittings and calendars as one thing: slots with times, and a delay in the same unit."""

from functools import lru_cache

import numpy as np

from followback.model.arrays import Floats, Ints
from followback.model.planning.problem import Problem
from followback.model.response.delays import AnswerDelay
from followback.model.response.worlds import World

LAGS = 64


class Timetable:
    """The first `count` slots. Their `times` are in steps, in sittings or in hours.

    Each pending account was approached `ago` before time 0, and was then `silent` for so long.
    """

    def __init__(self, problem: Problem, count: int) -> None:
        self._problem, pending = problem, problem.pending
        self._arrivals: dict[AnswerDelay, Ints] = {}
        self.times: Floats
        if problem.calendar:
            self.times = np.array(problem.calendar.hours[:count], float)
            self.ago = np.array([each.hours for each in pending], float)
            self.silent = np.array([each.silent_hours for each in pending], float)
        else:
            self.times = (np.arange(count) // (problem.sitting or 1)).astype(float)
            self.ago = self.silent = np.array([each.age for each in pending], float)
        self._sent, self._sitting = np.unique(self.times, return_inverse=True)

    @classmethod
    def whole(cls, problem: Problem, least: int = 0) -> "Timetable":
        """Every slot that a plan may use, and at `least` so many. A problem's plans share it."""
        calendar = problem.calendar
        return _shared(problem, len(calendar.hours) if calendar else max(problem.budget, least))

    def delay(self, world: World) -> AnswerDelay:
        if self._problem.calendar:
            return self._problem.delay_in_hours(world)
        return AnswerDelay(self._problem.lag, self._problem.lag_spread)

    def arrivals(self, slots: Ints, delay: AnswerDelay) -> Ints:
        """The first slot that a yes helps, for `LAGS` equally likely delays in rising order.

        There is a row for each pending account, and then for a step in each of `slots`.
        """
        if delay not in self._arrivals:
            sent = np.append(-self.ago, self._sent)
            silent = np.append(self.silent, np.zeros(len(self._sent)))
            lengths, length = np.unique(silent, return_inverse=True)
            answered = sent[:, None] + delay.quantiles(LAGS, lengths)[length] - 1e-9
            next_sitting = np.searchsorted(self.times, sent[:, None], "right")
            reached = np.maximum(np.searchsorted(self.times, answered), next_sitting)
            self._arrivals[delay] = reached.astype(np.int16)
        pending = len(self.ago)
        return self._arrivals[delay][np.append(np.arange(pending), pending + self._sitting[slots])]

    def soonest(self, slots: Ints) -> Ints:
        """A slot before which none of the `arrivals` comes, in any of the model's worlds."""
        calendar, model = self._problem.calendar, self._problem.model
        if calendar and calendar.delay_hours is None and model.mean_world.delay:
            return np.searchsorted(self.times, np.append(-self.ago, self.times[slots]), "right")
        return self.arrivals(slots, self.delay(model.mean_world))[:, 0]

    def share_arrived_by(self, sent: Floats, silent: Floats, times: Floats) -> Floats:
        """For steps at `sent`, a row each: the share of their yeses that is in by `times`."""
        delay, elapsed = self.delay(self._problem.model.mean_world), times - sent[:, None]
        before = delay.share_by(silent)[:, None] if delay.spread else 0.0
        before = np.minimum(before, 1 - 1e-9)
        shares = np.maximum(delay.share_by(elapsed) - before, 0) / (1 - before)
        return np.where(elapsed > 0, shares, 0.0)


_shared = lru_cache(maxsize=2)(Timetable)
