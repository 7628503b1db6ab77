"""One way that the world may be: what simulation and search take from any model."""

from dataclasses import dataclass

import numpy as np

from followback.model.arrays import Floats
from followback.model.response.delays import AnswerDelay
from followback.model.response.features import mean_logit


@dataclass(frozen=True, eq=False)
class World:
    """`slopes` has a coefficient for each predictor.

    `effects` is what overlaps of 0, 1, 2... add to the logit; its last rise goes on for ever.
    `weight` is the world's share in the set that it came in. `reported` is the share of the yeses
    that the operator reports without being asked.
    """

    intercept: float
    slopes: Floats
    effects: Floats
    delay: AnswerDelay | None = None
    weight: float = 1.0
    reported: float = 0.0

    def base_logit(self, values: Floats, variances: Floats | None = None) -> Floats:
        """The logits at zero overlap, from `log_counts` and from the doubt about them."""
        logits: Floats = self.intercept + (values * self.slopes).sum(axis=-1)
        if variances is None:
            return logits
        return mean_logit(logits, (variances * self.slopes**2).sum(axis=-1))

    def effect(self, overlap: Floats) -> Floats:
        """What each of these overlaps, whole or not, adds to the logit."""
        below = np.minimum(overlap, len(self.effects) - 2).astype(np.int64)
        rise = self.effects[below + 1] - self.effects[below]
        effect: Floats = self.effects[below] + (overlap - below) * rise
        return effect
