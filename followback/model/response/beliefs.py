"""What a hedged model believes, in figures that a person can read."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from followback.model.response.features import PREDICTORS
from followback.model.response.follow import PUBLISHED
from followback.text import counted

Beliefs = Mapping[str, Sequence[float]]
"""By the names in `_MEANINGS`, a median and the ends of its 95% interval."""

_PIVOTS = " and ".join(f"{p.pivot} {p.field.removesuffix('_count')}" for p in PREDICTORS)
_MEANINGS = {
    "level": f"Chance with {_PIVOTS}, and no friend",
    "few_friends": "Odds with 4 friends who follow you",
    "many_friends": "Odds with 20 friends who follow you",
    **{p.term: f"Odds with ten times the {p.field.removesuffix('_count')}" for p in PREDICTORS},
    "delay": "Hours until a yes",
}


@dataclass(frozen=True, kw_only=True)
class Change:
    """One figure's median `before` and `after` an update, and its 95% `interval` after it."""

    name: str
    meaning: str
    before: float
    after: float
    interval: tuple[float, float]

    def show(self, value: float) -> str:
        """One of its numbers as text."""
        if self.name == "level":
            return f"{value:.1%}"
        digits = f"{value:,.0f}" if value >= 10 else f"{value:.2g}"
        return digits if self.name == "delay" else f"x{digits}"


def changes(before: Beliefs, after: Beliefs) -> tuple[Change, ...]:
    return tuple(
        Change(
            name=name,
            meaning=_MEANINGS[name],
            before=before.get(name, [median])[0],
            after=median,
            interval=(low, high),
        )
        for name, (median, low, high) in after.items()
    )


def describe_beliefs(beliefs: Beliefs, steps: int) -> str:
    chance, low, high = beliefs["level"]
    return (
        f"From {counted(steps, 'observed step')} and the prior: an account with {_PIVOTS} follows "
        f"back {chance:.1%} of the time ({low:.1%} to {high:.1%}); four friends who follow you "
        f"multiply its odds by {beliefs['few_friends'][0]:.1f} (the paper: "
        f"{math.exp(4 * PUBLISHED.overlap):.1f}); ten times the followers divides them by "
        f"{1 / beliefs['log_followers'][0]:.1f} (the paper: "
        f"{math.exp(-PUBLISHED.log_followers):.1f}); a yes takes about "
        f"{beliefs['delay'][0]:.0f} hours."
    )
