"""One way that the world may be: what simulation and search take from any model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logit

from followback.model.arrays import Floats
from followback.model.response.delays import AnswerDelay
from followback.model.response.features import mean_chance


@dataclass(frozen=True, eq=False)
class World:
    """`slopes` has a coefficient for each predictor.

    `effects` is what overlaps of 0, 1, 2... add to the logit; past its end it is extended linearly.
    `weight` is the world's share in the set that it came in. `reported` is the share of the yeses
    that the operator reports without being asked.
    """

    intercept: Floats | float
    slopes: Floats
    effects: Floats
    delay: AnswerDelay | None = None
    weight: float = 1.0
    reported: float = 0.0

    def base_logit(self, values: Floats, variances: Floats | None = None) -> Floats:
        """The logits at zero overlap, from `log_counts` and from the doubt about them."""
        logits: Floats = self.intercept + (values * self.slopes).sum(axis=-1)
        if variances is None or not variances.any():
            return logits
        doubt = (variances * self.slopes**2).sum(axis=-1)
        return np.where(doubt > 0, logit(np.minimum(mean_chance(logits, doubt), 1 - 1e-12)), logits)

    def effect(self, overlap: Floats) -> Floats:
        """What each of these overlaps, whole or not, adds to the logit."""
        below = np.minimum(overlap, self.effects.shape[-1] - 2).astype(np.int64)
        low, high = self.effects.take(below, axis=-1), self.effects.take(below + 1, axis=-1)
        effect: Floats = low + (overlap - below) * (high - low)
        return effect


def stacked(worlds: Sequence[World]) -> World:
    """One model's worlds together: `base_logit` and `effect` then give a row for each."""
    return World(
        intercept=np.array([[each.intercept] for each in worlds]),
        slopes=np.array([[each.slopes] for each in worlds]),
        effects=np.array([each.effects for each in worlds]),
    )
