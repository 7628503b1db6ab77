"""How long an account that follows back takes to do it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from followback.errors import InputError
from followback.model.arrays import Floats
from followback.model.records import OUTCOME_WINDOW

WINDOW_HOURS = OUTCOME_WINDOW.total_seconds() / 3600
_YEAR_HOURS = 365 * 24


@dataclass(frozen=True)
class AnswerDelay:
    """A log-normal delay with this `median`, and `spread` the standard deviation of its logarithm.

    Without `late`, every yes comes sooner or later. With it, the log-normal is cut at seven days,
    which is what a model's chance counts, and a long tail follows: within a year, `late` more
    accounts follow for each one that did so in time.
    """

    median: float
    spread: float
    late: float | None = None

    def __post_init__(self) -> None:
        longest = math.inf if self.late is None else WINDOW_HOURS
        if not (0 < self.median < longest and 0 <= self.spread <= 3 and 0 <= (self.late or 0) < 99):
            raise InputError(
                f"{self}: give a median above 0 (under 168 hours with `late`), a spread from 0 to "
                "3, and 0 or more late follows."
            )

    def share_by(self, elapsed: Floats) -> Floats:
        """The share of the counted yeses that have come after so long."""
        share: Floats = np.minimum(self._log_normal(elapsed) / self._counted, 1)
        return share

    def late_by(self, hours: Floats) -> Floats:
        """The follows that have come after the seventh day, for each that came in time."""
        weeks = np.maximum(hours / WINDOW_HOURS, 1)
        share: Floats = (self.late or 0) * np.log(weeks) / math.log(_YEAR_HOURS / WINDOW_HOURS)
        return share

    def quantiles(self, count: int, silent: Floats) -> Floats:
        """For each length of silence, a row of `count` equally likely delays that exceed it."""
        if not self.spread:
            return np.full((len(silent), count), float(self.median))
        past = self.share_by(silent)[:, None]
        shares = np.minimum(past + (1 - past) * (np.arange(count) + 0.5) / count, 1 - 1e-9)
        delays: Floats = self.median * np.exp(self.spread * ndtri(shares * self._counted))
        return delays

    @property
    def typical_hours(self) -> float:
        """The median of the counted yeses."""
        return float(self.quantiles(1, np.zeros(1))[0, 0])

    @property
    def _counted(self) -> float:
        return 1.0 if self.late is None else float(self._log_normal(np.array(WINDOW_HOURS)))

    def _log_normal(self, elapsed: Floats) -> Floats:
        if not self.spread:
            return (elapsed >= self.median - 1e-9).astype(float)
        share: Floats = ndtr(np.log(np.maximum(elapsed, 1e-300) / self.median) / self.spread)
        return share


USUAL_DELAY = AnswerDelay(12, 1.6, 0)
"""About the prior's delays pooled, for the estimates that come before the model is weighed."""


def pooled(delays: Sequence[AnswerDelay], shares: Floats) -> AnswerDelay:
    """One delay whose logarithm has the mean and the variance of this mixture."""
    if len(delays) == 1:
        return delays[0]
    logs = np.log([each.median for each in delays])
    middle = shares @ logs
    variance = shares @ (np.square([each.spread for each in delays]) + (logs - middle) ** 2)
    late = shares @ [each.late or 0 for each in delays]
    median, spread = min(math.exp(middle), 160), min(math.sqrt(variance), 3)
    return AnswerDelay(round(median, 6), round(spread, 6), round(float(late), 6))
