"""The shapes in which friends who follow the agent may help."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from followback.errors import InputError
from followback.model.arrays import Floats

Shape = Literal["linear", "plateau", "log"]

MEASURED_OVERLAP = 4
"""The largest overlap that the paper names. Curves of one strength agree there."""

_USUAL_KNEES = {"linear": 1.0, "plateau": 5.0, "log": 1.0}


@dataclass(frozen=True)
class Curve:
    """What an overlap adds to the logit.

    `strength` is the mean effect of each of the first four friends: 0.28 in the paper. A "linear"
    curve never flattens. A "plateau" stops rising at `knee` friends (by default 5). A "log" rises
    as ln(1 + overlap / knee), by default with a knee of 1.

    Raises InputError for an unknown shape, and for numbers out of range.
    """

    shape: Shape = "linear"
    strength: float = 0.28
    knee: float | None = None

    def __post_init__(self) -> None:
        if self.shape not in get_args(Shape):
            raise InputError(f"There is no shape {self.shape!r}. Choose linear, plateau or log.")
        if not math.isfinite(self.strength) or not (self.knee is None or 0 < self.knee < math.inf):
            raise InputError(f"{self}: give a finite strength, and a knee above 0.")

    def effect(self, overlap: Floats | float) -> Floats:
        """What each of these overlaps adds to the logit."""
        return self._scale * self.shape_only(overlap)

    @cached_property
    def _scale(self) -> Floats:
        return self.strength * MEASURED_OVERLAP / self.shape_only(MEASURED_OVERLAP)

    def shape_only(self, overlap: Floats | float) -> Floats:
        """The shape alone: the overlap, or its least with the knee, or the logarithm."""
        friends, knee = np.asarray(overlap, float), self.knee or _USUAL_KNEES[self.shape]
        bent: Floats = friends
        if self.shape == "plateau":
            bent = np.minimum(friends, knee)
        elif self.shape == "log":
            bent = np.log1p(friends / knee)
        return bent
