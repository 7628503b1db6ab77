"""What the hedged model believes before any outcome. docs/method.md gives the reasons."""

import math

from followback.model.response.curves import Curve, Shape
from followback.model.response.delays import AnswerDelay

_SHAPES: tuple[tuple[Shape, float | None, float], ...] = (
    ("linear", None, 0.40),
    ("plateau", 20, 0.05),
    ("plateau", 12, 0.05),
    ("plateau", 8, 0.07),
    ("plateau", 5, 0.10),
    ("plateau", 3, 0.05),
    ("log", 4, 0.10),
    ("log", 1, 0.18),
)
_STRENGTHS = tuple(round(0.035 * step, 3) for step in range(17))
_STRENGTH_ERROR = 0.07
# A line has to fit the deputies' 0.14 at overlaps up to 20, and a curve that flattens does not.
_STRENGTH_OF_A_LINE, _STRENGTH_OF_A_CURVE = 0.21, 0.27

_LEVELS = tuple(round(0.2 * step, 1) for step in range(-15, 13))
_SCALE_BELOW, _SCALE_ABOVE, _FAR_ABOVE = 0.25, 0.2, 0.0005

_MEDIAN_HOURS = {2.0: 0.1, 5.0: 0.25, 12.0: 0.25, 24.0: 0.3, 60.0: 0.1}
_SPREADS = {0.5: 0.25, 1.2: 0.3, 2.4: 0.45}
_LATE = {0.1: 0.5, 1.2: 0.5}


def curves() -> dict[Curve, float]:
    weights = {}
    for shape, knee, share in _SHAPES:
        usual = _STRENGTH_OF_A_LINE if shape == "linear" else _STRENGTH_OF_A_CURVE
        bell = [math.exp(-(((each - usual) / _STRENGTH_ERROR) ** 2) / 2) for each in _STRENGTHS]
        for strength, height in zip(_STRENGTHS, bell, strict=True):
            weights[Curve(shape, strength, knee)] = round(share * height / sum(bell), 9)
    return weights


def levels() -> dict[float, float]:
    """An account is likelier to fare far worse than the paper's than far better."""
    weights = {}
    for level in _LEVELS:
        if level < 0:
            weight = (1 + (level / _SCALE_BELOW) ** 2 / 4) ** -2.5  # Student's t, 4 degrees
        else:
            weight = math.exp(-((level / _SCALE_ABOVE) ** 2) / 2) + _FAR_ABOVE * math.exp(-level)
        weights[level] = round(weight, 9)
    return weights


def delays() -> dict[AnswerDelay, float]:
    return {
        AnswerDelay(median, spread, late): round(first * second * third, 9)
        for median, first in _MEDIAN_HOURS.items()
        for spread, second in _SPREADS.items()
        for late, third in _LATE.items()
    }
