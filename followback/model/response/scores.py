"""How well chances match what happened."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from followback.model.arrays import Floats

_BINS = 5


@dataclass(frozen=True)
class Rate:
    """A share of yeses, with its 95% Jeffreys interval."""

    n: int
    yes: int
    rate: float
    low: float
    high: float

    @classmethod
    def of(cls, yes: int, n: int) -> "Rate":
        low, high = betaincinv(yes + 0.5, n - yes + 0.5, [0.025, 0.975]).tolist()
        return cls(n, yes, yes / n, low if yes else 0.0, high if yes < n else 1.0)


@dataclass(frozen=True)
class Bin:
    predicted: float
    observed: Rate


@dataclass(frozen=True)
class Scores:
    """`auc` is None unless both answers occur. `calibration` goes from low chances to high."""

    log_loss: float
    auc: float | None
    calibration: tuple[Bin, ...]


def log_loss(chances: Floats, answers: Floats) -> float:
    return float(-np.log(np.maximum(np.where(answers, chances, 1 - chances), 1e-15)).mean())


def score(chances: Floats, answers: Floats) -> Scores:
    from sklearn.metrics import roc_auc_score  # slow to import

    auc = float(roc_auc_score(answers, chances)) if 0 < answers.sum() < len(answers) else None
    # Equal chances share a bin, so that the order of the outcomes does not matter.
    edges = np.quantile(chances, np.linspace(0, 1, min(_BINS, len(chances) // 10 + 1) + 1)[1:-1])
    which = np.searchsorted(edges, chances)
    bins = tuple(
        Bin(float(chances[inside].mean()), Rate.of(int(answers[inside].sum()), int(inside.sum())))
        for inside in (which == each for each in np.unique(which))
    )
    return Scores(log_loss(chances, answers), auc, bins)
