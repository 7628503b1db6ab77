"""A model that holds many worlds, and weighs them by the evidence."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from followback.errors import InputError
from followback.model.arrays import Floats, Ints
from followback.model.records import Outcome
from followback.model.response import prior, sampling
from followback.model.response.beliefs import Beliefs, describe_beliefs
from followback.model.response.curves import Curve
from followback.model.response.delays import AnswerDelay
from followback.model.response.features import SLOPES, TERMS, log_counts_or_typical
from followback.model.response.follow import FollowModel, Kind, Matrix, as_matrix, kind_shift
from followback.model.response.likelihood import (
    CensoredOutcome,
    WorldTable,
    censored,
    log_likelihood,
)
from followback.model.response.posterior import Posterior
from followback.model.response.prior import COMPARED_OVERLAP, SlopePrior
from followback.model.response.worlds import World

_MOST_WORLDS = 1_000_000


@dataclass(frozen=True, kw_only=True)
class HedgedModel(FollowModel):
    """Weighted worlds, which differ in the level, in what the counts and overlap do, and in delay.

    A world is one of the `curves`, one of the `levels` (added to the published logit), one amount
    from each of the `slopes`, one of the `delays` (in hours) and one share of yeses `reporting`
    by hand. Each maps to its weight before any evidence; the defaults are the documented prior.
    With curves or levels of your own, the counts keep their published coefficients. `updated` adds
    `evidence`, and `for_kind` a `shift` of the logit.

    It stands wherever a `FollowModel` does. Its coefficients are those of `mean`, a summary:
    forecasts and plans use the worlds themselves.

    Raises InputError for weights that are negative or all zero, and for over a million worlds.
    """

    curves: Mapping[Curve, float] = field(default_factory=prior.curves, repr=False, hash=False)
    levels: Mapping[float, float] = field(default_factory=prior.levels, repr=False, hash=False)
    delays: Mapping[AnswerDelay, float] = field(
        default_factory=prior.delays, repr=False, hash=False
    )
    slopes: Sequence[SlopePrior] | None = field(default=None, repr=False, hash=False)
    reporting: Mapping[float, float] = field(
        default_factory=prior.reporting, repr=False, hash=False
    )
    evidence: tuple[CensoredOutcome, ...] = field(default=(), repr=False)
    shift: float = field(default=0.0, repr=False)
    intercept: float = field(init=False)
    overlap: float = field(init=False)
    log_following: float = field(init=False)
    log_followers: float = field(init=False)
    covariance: Matrix = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if self.slopes is None:
            is_usual = self.curves == prior.curves() and self.levels == prior.levels()
            object.__setattr__(self, "slopes", prior.slopes() if is_usual else ())
        self._check()
        posterior = self._posterior
        worlds, shares = posterior.worlds, posterior.shares
        strengths = np.array([each.strength for each in worlds.curves])[worlds.curve]
        points = np.column_stack([posterior.intercepts, strengths, posterior.slopes])
        for term, value in zip(TERMS, (shares @ points).tolist(), strict=True):
            object.__setattr__(self, term, round(value, 12))
        covariance = np.cov(points.T, aweights=shares, ddof=0)
        object.__setattr__(self, "covariance", as_matrix(np.round(covariance, 12)))

    def _check(self) -> None:
        lists = [
            (name, getattr(self, name)) for name in ("curves", "levels", "delays", "reporting")
        ]
        for name, entries in [*lists, *(("slopes", each.amounts) for each in self.slopes or ())]:
            weights = entries.values()
            if not all(0 <= each < math.inf for each in weights) or not any(weights):
                raise InputError(f"The {name} need weights of 0 or more, with one above 0.")
        if not all(math.isfinite(each) for each in (*self.levels, self.shift)):
            raise InputError("A level or the shift is not finite. Give finite numbers.")
        if not all(0 <= each <= 1 for each in self.reporting):
            raise InputError("A share in reporting is out of range. Give shares from 0 to 1.")
        if (count := len(self.curves) * len(self.levels) * len(self.delays)) > _MOST_WORLDS:
            raise InputError(f"The model has {count:,} worlds. Give at most {_MOST_WORLDS:,}.")

    def updated(self, outcomes: Iterable[Outcome]) -> "HedgedModel":
        """This model with the evidence of `outcomes` added, open ones included.

        A yes came between `silent_hours` and `seen_hours`, and silence is a no or a late yes. A
        closed outcome without looks was read after seven days, and a yes came at about its
        `delay_hours`, if it has those. An overlap or a count that is unknown is averaged over. The
        order of the outcomes does not matter. Give each once: for a log that has grown, update the
        first model with the whole log.
        """
        news = [each for each in map(censored, outcomes) if each.was_looked_at or each.unreported]
        return replace(self, evidence=tuple(sorted([*self.evidence, *news], key=repr)))

    @property
    def mean(self) -> FollowModel:
        """The mean coefficients, with the mean effect of each of the first four friends."""
        return self.with_coefficients(self.coefficients)

    def chance(self, overlap: float, following_count: float, followers_count: float) -> float:
        """The chance of a follow within seven days, as a mean over the worlds."""
        posterior = self._posterior
        values = log_counts_or_typical(following_count, followers_count)
        effects = np.array([each.effect(overlap) for each in posterior.worlds.curves])
        logits = posterior.intercepts + posterior.slopes @ values + effects[posterior.worlds.curve]
        return float(posterior.shares @ expit(logits))

    def chances(self, outcomes: Sequence[CensoredOutcome]) -> Floats:
        """The same for accounts whose predictors may be uncertain."""
        batches = self._posterior.worlds.chances(outcomes)
        return np.concatenate([each @ self._posterior.shares for each in batches])

    def for_kind(self, kind: Kind) -> "HedgedModel":
        """The model for a weaker interaction than a follow and a repost."""
        return replace(self, shift=self.shift + kind_shift(kind))

    @property
    def steps_learnt_from(self) -> int:
        return sum(each.was_looked_at for each in self.evidence)

    def describe(self) -> str:
        """What the weights now say, in one line."""
        return describe_beliefs(self.beliefs, self.steps_learnt_from)

    @cached_property
    def beliefs(self) -> Beliefs:
        return self._posterior.beliefs()

    @property
    def averages_unknown_counts(self) -> bool:
        return bool(self.slopes)

    @cached_property
    def mean_world(self) -> World:
        return self._posterior.blend(self._posterior.shares)

    def sample_worlds(self, count: int) -> list[World]:
        return self._posterior.sample(count)

    def forecast_worlds(self, count: int) -> list[World]:
        return self.sample_worlds(count)

    def representative_worlds(self, count: int) -> list[World]:
        return self._posterior.groups(count)

    @cached_property
    def _posterior(self) -> Posterior:
        """Weigh the worlds by the evidence. Without slopes they are few enough to list."""
        slopes, reporting, delays = self.slopes or (), self.reporting, list(self.delays)
        if not any(each.unreported or each.checked < 1 for each in self.evidence):
            reporting = {float(np.average([*reporting], weights=[*reporting.values()])): 1.0}
        curves = sorted(self.curves, key=lambda c: round(float(c.effect(COMPARED_OVERLAP)), 4))
        lists = [self.levels, reporting, *(each.amounts for each in slopes)]
        values, weights = zip(*(np.array(sorted(e.items()), float).T for e in lists), strict=True)
        directions = np.array([[each.direction.get(term, 0) for term in SLOPES] for each in slopes])
        with np.errstate(divide="ignore"):
            delay_priors = np.log(np.array(list(self.delays.values()), float))

        def table(picks: Ints, shift: float = 0.0) -> WorldTable:
            drawn = np.column_stack([v[at] for v, at in zip(values, picks.T[1:], strict=True)])
            moves = drawn[:, 2:] @ directions.reshape(-1, len(SLOPES))
            return WorldTable(curves, picks[:, 0], drawn[:, 0] + shift, moves, drawn[:, 1])

        priors = [np.array([self.curves[each] for each in curves], float), *weights]
        is_small = not slopes or math.prod(map(len, priors)) <= sampling.SAMPLES
        picks, shares = (sampling.enumerated if is_small else sampling.sampled)(
            priors, lambda picks: log_likelihood(self.evidence, table(picks), delays) + delay_priors
        )
        return Posterior(table(picks, self.shift), shares, delays)
