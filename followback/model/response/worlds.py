"""One way that the world may be: what simulation and search take from any model."""

from dataclasses import dataclass

import numpy as np

from followback.model.arrays import Floats
from followback.model.response.delays import AnswerDelay


@dataclass(frozen=True, eq=False)
class World:
    """`effects` is what overlaps of 0, 1, 2... add to the logit; its last rise goes on for ever.

    `weight` is the world's share in the set that it came in.
    """

    intercept: float
    log_following: float
    log_followers: float
    effects: Floats
    delay: AnswerDelay | None = None
    weight: float = 1.0

    def base_logit(self, following: Floats, followers: Floats) -> Floats:
        """The logits at zero overlap of accounts with these counts."""
        logits: Floats = (
            self.intercept
            + self.log_following * np.log10(following + 1)
            + self.log_followers * np.log10(followers + 1)
        )
        return logits

    def effect(self, overlap: Floats) -> Floats:
        """What each of these overlaps, whole or not, adds to the logit."""
        below = np.minimum(overlap, len(self.effects) - 2).astype(np.int64)
        rise = self.effects[below + 1] - self.effects[below]
        effect: Floats = self.effects[below] + (overlap - below) * rise
        return effect
