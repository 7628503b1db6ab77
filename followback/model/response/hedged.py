"""A model that holds many worlds, and weighs them by the evidence."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import astuple, dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import expit, log_expit

from followback.errors import InputError
from followback.model.arrays import Floats
from followback.model.records import Outcome
from followback.model.response import prior
from followback.model.response.curves import MEASURED_OVERLAP, Curve
from followback.model.response.delays import AnswerDelay
from followback.model.response.follow import (
    PUBLISHED,
    FollowModel,
    Kind,
    Matrix,
    as_matrix,
    kind_shift,
)
from followback.model.response.kmeans import grouped
from followback.model.response.likelihood import CensoredOutcome, log_likelihood, observations
from followback.model.response.worlds import World

_MOST_WORLDS = 1_000_000
_OVERLAPS = np.arange(257.0)
_HIGH_OVERLAP = 12
_TYPICAL_LOGIT = -2.7
_TELLING_OVERLAPS = [0, 2, 4, 8, 12, 20]
# Steps of the R2 sequence, which fills a square evenly.
_STEPS = np.array([0.7548776662, 0.5698402910])

_Maker = Callable[["HedgedModel", int], list[World]]
_remembered_likelihood = lru_cache(maxsize=4)(log_likelihood)


@dataclass(frozen=True, kw_only=True)
class HedgedModel(FollowModel):
    """Weighted worlds, which differ in how overlap helps, in the level and in the delay.

    A world is one of the `curves`, one of the `levels` (added to the published logit) and one of
    the `delays` (in hours). Each maps to its weight before any evidence; the defaults are the
    documented prior. `updated` adds `evidence`, and `for_kind` a `shift` of the logit.

    It stands wherever a `FollowModel` does. Its coefficients are those of `mean`, a summary:
    forecasts and plans use the worlds themselves.

    Raises InputError for weights that are negative or all zero, and for over a million worlds.
    """

    curves: Mapping[Curve, float] = field(default_factory=prior.curves, repr=False, hash=False)
    levels: Mapping[float, float] = field(default_factory=prior.levels, repr=False, hash=False)
    delays: Mapping[AnswerDelay, float] = field(
        default_factory=prior.delays, repr=False, hash=False
    )
    evidence: tuple[CensoredOutcome, ...] = field(default=(), repr=False)
    shift: float = field(default=0.0, repr=False)
    intercept: float = field(init=False)
    overlap: float = field(init=False)
    log_following: float = field(init=False, default=PUBLISHED.log_following)
    log_followers: float = field(init=False, default=PUBLISHED.log_followers)
    covariance: Matrix = field(init=False, repr=False)

    def __post_init__(self) -> None:
        for name in "curves", "levels", "delays":
            weights = getattr(self, name).values()
            if not all(0 <= each < math.inf for each in weights) or not any(weights):
                raise InputError(f"The {name} need weights of 0 or more, with one above 0.")
        if not all(math.isfinite(each) for each in (*self.levels, self.shift)):
            raise InputError("A level or the shift is not finite. Give finite numbers.")
        if (count := len(self.curves) * len(self.levels) * len(self.delays)) > _MOST_WORLDS:
            raise InputError(f"The model has {count:,} worlds. Give at most {_MOST_WORLDS:,}.")
        strengths = [each.strength for each in self.curves]
        points = np.stack(np.meshgrid(self._intercepts, strengths)).reshape(2, -1)
        shares = self._by_curve_and_level.ravel()
        covariance = np.zeros((4, 4))
        covariance[:2, :2] = np.cov(points, aweights=shares, ddof=0)
        intercept, overlap = (points * shares).sum(axis=1).tolist()
        object.__setattr__(self, "intercept", intercept)
        object.__setattr__(self, "overlap", overlap)
        object.__setattr__(self, "covariance", as_matrix(covariance))

    def updated(self, outcomes: Iterable[Outcome]) -> "HedgedModel":
        """This model with the evidence of `outcomes` added, open ones included.

        A yes came between `silent_hours` and `seen_hours`, and silence is a no or a late yes. A
        closed outcome without looks was read after seven days, and a yes came at about its
        `delay_hours`, if it has those. An outcome whose overlap or counts are unknown tells only of
        the delay. The order of the outcomes does not matter. Give each once: for a log that has
        grown, update the first model with the whole log.
        """
        evidence = sorted([*self.evidence, *observations(outcomes)], key=lambda o: str(astuple(o)))
        return replace(self, evidence=tuple(evidence))

    @property
    def mean(self) -> FollowModel:
        """The mean level, and the mean effect of each of the first four friends."""
        return FollowModel(
            intercept=self.intercept, overlap=self.overlap, covariance=self.covariance
        )

    def chance(self, overlap: float, following_count: float, followers_count: float) -> float:
        """The chance of a follow within seven days, as a mean over the worlds."""
        alone = self.mean_world.base_logit(np.array(following_count), np.array(followers_count))
        effects = np.array([each.effect(overlap) for each in self.curves])
        logits = alone - self.intercept + self._intercepts + effects[:, None]
        return float((expit(logits) * self._by_curve_and_level).sum())

    def logit(self, overlap: Floats | float, following: Floats, followers: Floats) -> Floats:
        return self.mean_world.base_logit(following, followers) + self.mean_world.effect(
            np.asarray(overlap)
        )

    def for_kind(self, kind: Kind) -> "HedgedModel":
        """The model for a weaker interaction than a follow and a repost."""
        return replace(self, shift=self.shift + kind_shift(kind))

    def describe(self) -> str:
        """What the weights now say, in one line."""
        by_curve, world = self._by_curve_and_level.sum(axis=1), self.mean_world
        lasting = self._effects[:, _HIGH_OVERLAP] >= 2 * self._effects[:, MEASURED_OVERLAP]
        cascade = by_curve[lasting & (self._effects[:, _HIGH_OVERLAP] >= 2.4)].sum()
        assert world.delay is not None
        hours = float(world.delay.quantiles(1, np.zeros(1))[0, 0])
        count, odds = len(self.evidence), math.exp(self.intercept - PUBLISHED.intercept)
        return (
            f"From {count:,} observed step{'' if count == 1 else 's'} and the prior: the odds of a "
            f"follow are {odds:.2f} times the paper's; each of the first friends raises them by "
            f"{math.expm1(self.overlap):.0%} (the paper: {math.expm1(PUBLISHED.overlap):.0%}); the "
            f"chance that many friends keep helping strongly is {cascade:.0%}; a yes takes about "
            f"{hours:.0f} hours."
        )

    @cached_property
    def mean_world(self) -> World:
        return self._blend(self._by_curve_and_level)

    @property
    def is_hedged(self) -> bool:
        return True

    def sample_worlds(self, count: int) -> list[World]:
        return self._remembered(HedgedModel._draws, count)

    def representative_worlds(self, count: int) -> list[World]:
        return self._remembered(HedgedModel._sketch, count)

    def _remembered(self, make: _Maker, count: int) -> list[World]:
        if (make, count) not in self._made:
            self._made[make, count] = make(self, count)
        return list(self._made[make, count])

    @cached_property
    def _made(self) -> dict[tuple[_Maker, int], list[World]]:
        return {}

    def _draws(self, count: int) -> list[World]:
        """Spread evenly over the levels, and within them over the curves and the delays."""
        order = np.argsort(self._effects[:, _HIGH_OVERLAP], kind="stable")
        delays, by_level = list(self.delays), self._by_curve_and_level.sum(axis=0)
        worlds = []
        for at in range(count):
            across, along = (0.5 + at * _STEPS) % 1
            level = _pick(by_level, (at + 0.5) / count)
            curve = order[_pick(self._by_curve_and_level[order, level], across)]
            worlds.append(
                replace(
                    self.mean_world,
                    intercept=float(self._intercepts[level]),
                    effects=self._effects[curve],
                    delay=delays[_pick(self._weights[curve, level], along)],
                    weight=1 / count,
                )
            )
        return worlds

    def _sketch(self, count: int) -> list[World]:
        """Split the worlds, again and again, where a typical account's chances differ most."""
        shares = self._by_curve_and_level
        levels = self._intercepts - self.intercept
        logits = _TYPICAL_LOGIT + self._effects[:, None, _TELLING_OVERLAPS] + levels[:, None] / 2
        # Rounding keeps a replay the same where linear algebra differs in its last digits.
        points = np.round(log_expit(logits), 6).reshape(shares.size, -1)
        likely, groups = shares.ravel() > 1e-3 * shares.max(), np.full(shares.size, -1)
        groups[likely] = grouped(points[likely], np.round(shares.ravel()[likely], 12), count)
        return [
            self._blend(shares * (groups == each).reshape(shares.shape))
            for each in np.unique(groups[groups >= 0])
        ]

    def _blend(self, shares: Floats) -> World:
        weight = float(shares.sum())
        return World(
            intercept=round(float(shares.sum(axis=0) @ self._intercepts) / weight, 9),
            log_following=self.log_following,
            log_followers=self.log_followers,
            effects=np.round(shares.sum(axis=1) @ self._effects / weight, 9),
            delay=self._usual_delay,
            weight=round(weight, 9),
        )

    @cached_property
    def _usual_delay(self) -> AnswerDelay:
        shares = self._weights.sum(axis=(0, 1))
        if len(shares) == 1:
            return next(iter(self.delays))
        logs = np.log([each.median for each in self.delays])
        middle = shares @ logs
        variance = shares @ (
            np.square([each.spread for each in self.delays]) + (logs - middle) ** 2
        )
        late = shares @ [each.late or 0 for each in self.delays]
        median, spread = min(math.exp(middle), 160), min(math.sqrt(variance), 3)
        return AnswerDelay(round(median, 6), round(spread, 6), round(float(late), 6))

    @cached_property
    def _weights(self) -> Floats:
        """By curve, level and delay."""
        axes = self.curves, self.levels, self.delays
        weights: Floats = np.einsum("i,j,k->ijk", *(np.array([*a.values()], float) for a in axes))
        if self.evidence:
            logs = _remembered_likelihood(self.evidence, *(tuple(each) for each in axes))
            weights = weights * np.exp(np.minimum(logs - logs[weights > 0].max(), 0))
        weights /= weights.sum()
        return weights

    @cached_property
    def _by_curve_and_level(self) -> Floats:
        shares: Floats = self._weights.sum(axis=2)
        return shares

    @cached_property
    def _effects(self) -> Floats:
        return np.array([each.effect(_OVERLAPS) for each in self.curves])

    @cached_property
    def _intercepts(self) -> Floats:
        levels: Floats = np.array(list(self.levels), float)
        return levels + (PUBLISHED.intercept + self.shift)


def _pick(weights: Floats, share: float) -> int:
    ends = np.cumsum(weights)
    return int(np.searchsorted(ends, share * ends[-1], side="right"))
