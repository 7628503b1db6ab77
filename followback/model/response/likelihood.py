"""How likely a log's observations are in each world."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, softmax, xlogy

from followback.errors import InputError
from followback.model.arrays import Floats, Ints
from followback.model.records import EstimatedOutcome, Outcome
from followback.model.response import features
from followback.model.response.curves import Curve
from followback.model.response.delays import WINDOW_HOURS, AnswerDelay
from followback.model.response.follow import PUBLISHED, kind_shift

# A wrong entry in a log must not rule a world out for good.
_SLIP = 1e-4
_SHORTEST_HOURS = 0.25
# A stated delay is taken as right to within this factor.
_DELAY_PRECISION = 1.2
_UNKNOWN_OVERLAP = 1.0  # friends, on average, where a log says nothing of them
_OVERLAP_NODES = 17
_BATCH = 16


@dataclass(frozen=True)
class CensoredOutcome:
    """An account that was silent for `silent` hours, and followed by `seen` if that is given.

    `logit` is the published one at zero overlap. `values` are the predictors less their pivots, and
    `variances` the doubt about them; missing ones are 0. Beyond `overlap` there are `unseen` more
    friends on average. `unreported` and `checked` are as in an `EstimatedOutcome`.

    In saved format 2, `logit` and `overlap` may be None: such a yes tells only of the delay.
    """

    logit: float | None
    overlap: int | None
    silent: float
    seen: float | None
    values: Sequence[float] = ()
    variances: Sequence[float] = ()
    unseen: float = 0.0
    unreported: float = 0.0
    checked: float = 1.0

    def __post_init__(self) -> None:
        for name in "values", "variances":
            object.__setattr__(self, name, tuple(getattr(self, name)))
        sizes = [self.overlap or 0, self.silent, self.seen or 0, self.unseen, self.unreported]
        sizes += [self.checked, 1 - self.checked, *self.variances]
        sizes += [abs(each) for each in (self.logit or 0, *self.values)]
        too_many = max(len(self.values), len(self.variances)) > len(features.PREDICTORS)
        if too_many or not all(0 <= each < math.inf for each in sizes):
            raise InputError(f"{self}: give finite numbers, and no negative overlap or hours.")

    @property
    def was_looked_at(self) -> bool:
        """Whether a look at this account told something about the chance of a follow."""
        return self.logit is not None and bool(self.silent or self.seen is not None)


@dataclass(frozen=True)
class WorldTable:
    """Many worlds, a row each. `level` and `slopes` are what they add to the published ones."""

    curves: Sequence[Curve]
    curve: Ints
    level: Floats
    slopes: Floats
    reported: Floats

    def chances(self, outcomes: Sequence[CensoredOutcome]) -> Iterable[Floats]:
        """By outcome and world, some outcomes at a time. Uncertain predictors are averaged over."""
        effect, effect_variance = _overlap_effects(self.curves, outcomes)
        squares = (self.slopes + PUBLISHED.mean_world.slopes) ** 2
        for start in range(0, len(outcomes), _BATCH):
            rows = slice(start, start + _BATCH)
            logits = np.array([[each.logit or 0] for each in outcomes[rows]]) + self.level
            logits += effect[rows][:, self.curve]
            logits += _padded([each.values for each in outcomes[rows]]) @ self.slopes.T
            variances = _padded([each.variances for each in outcomes[rows]]) @ squares.T
            yield features.mean_chance(logits, variances + effect_variance[rows][:, self.curve])


def censored(outcome: Outcome) -> CensoredOutcome:
    """An outcome as the likelihood takes it, with a spread for each predictor that is unknown."""
    if not isinstance(outcome, EstimatedOutcome):
        outcome = EstimatedOutcome.of(outcome)
    counts = np.array([getattr(outcome, name) for name in features.FIELDS], float)
    known = ~np.isnan(counts)
    values = np.where(known, features.log_counts(*counts), outcome.log_counts or features.TYPICAL)
    variances = np.where(known, 0, outcome.log_variances or features.UNKNOWN_VARIANCE)
    logit = float(PUBLISHED.mean_world.base_logit(values)) + kind_shift(outcome.kind)
    unseen = _UNKNOWN_OVERLAP if outcome.overlap is None else outcome.unseen_overlap
    silent, seen = _looks(outcome)
    unreported = outcome.unreported_hours if seen is None else 0.0
    return CensoredOutcome(
        round(logit, 6),
        int(outcome.overlap or 0),
        silent,
        seen,
        values=np.round(values - features.PIVOT, 6).tolist(),
        variances=np.round(variances, 4).tolist() if variances.any() else (),
        unseen=round(unseen, 2),
        unreported=unreported if unreported > silent else 0.0,
        checked=1.0 if seen is None else round(outcome.checked, 3),
    )


def _looks(outcome: Outcome) -> tuple[float, float | None]:
    silent, seen = max(outcome.silent_hours or 0.0, 0.0), outcome.seen_hours
    if outcome.followed_back is False:
        silent = max(silent, WINDOW_HOURS)
    elif outcome.followed_back and seen is None:
        seen = WINDOW_HOURS
        if (delay := outcome.delay_hours) is not None and delay <= WINDOW_HOURS:
            silent = max(silent, delay / _DELAY_PRECISION)
            seen = min(delay * _DELAY_PRECISION, WINDOW_HOURS)
    if seen is None:
        return float(silent), None
    seen = float(max(seen, _SHORTEST_HOURS))
    return float(min(silent, seen - _SHORTEST_HOURS)), seen


def log_likelihood(
    outcomes: Sequence[CensoredOutcome], worlds: WorldTable, delays: Sequence[AnswerDelay]
) -> Floats:
    """By world and delay. The answer came between two looks, or not by the last."""
    repeats = Counter(outcomes)
    outcomes = list(repeats)
    hours = [(each.silent, each.seen or max(each.unreported, each.silent)) for each in outcomes]
    looks = np.array(hours, float).reshape(-1, 2)
    arrived = np.stack([each.share_by(looks) + each.late_by(looks) for each in delays], axis=1)
    chances = (row for batch in worlds.chances(outcomes) for row in batch)
    # Most observations tell few of the delays apart, so each is worked out once for those alike.
    sums: dict[tuple[int, ...], Floats] = defaultdict(lambda: np.zeros((1, 1)))
    for each, shares, chance in zip(outcomes, arrived, chances, strict=True):
        distinct: dict[tuple[float, ...], int] = {}
        alike = tuple(distinct.setdefault(tuple(row), len(distinct)) for row in shares.tolist())
        before, after = np.array(list(distinct)).T[:, :, None]
        is_silent = each.logit is not None and each.seen is None and not each.unreported
        if is_silent and before.min() >= 1:
            # Most of a long log is such. With the slip inside the power, no power is needed.
            logs = before * np.log(1 - (1 - _SLIP) * chance)
        else:
            likelihood = _likelihood(each, chance, before, after, worlds.reported)
            logs = np.log(np.maximum(likelihood, 1e-300))
        sums[alike] = sums[alike] + repeats[each] * logs
    total = np.zeros((len(delays), len(worlds.level)))
    for alike, part in sums.items():
        total += part[list(alike)]
    return total.T


def _likelihood(
    outcome: CensoredOutcome, chance: Floats, before: Floats, after: Floats, reported: Floats
) -> Floats:
    """A step is checked whatever its answer, or else only a yes may be reported."""
    if outcome.logit is None:
        return after - before + _SLIP
    silent, slip = _silent(chance, before), _SLIP * chance
    if outcome.seen is None and not outcome.unreported:
        return silent + slip
    came = silent - _silent(chance, after)
    if outcome.seen is None:
        return silent - reported * came + slip
    noticed = outcome.checked + (1 - outcome.checked) * np.maximum(reported, _SLIP)
    return (came + slip) * noticed


def _silent(chance: Floats, arrived: Floats) -> Floats:
    """The chance of no follow yet. Past 1, `arrived` counts late follows, as further tries."""
    silent: Floats = 1 - chance * np.minimum(arrived, 1)
    if arrived.max() > 1:
        silent *= np.maximum(1 - chance, 0) ** np.maximum(arrived - 1, 0)
    return silent


def _overlap_effects(
    curves: Sequence[Curve], outcomes: Sequence[CensoredOutcome]
) -> tuple[Floats, Floats]:
    """By outcome and curve, the effect's mean and variance. Unseen friends are a Poisson count."""
    pairs = np.array([(each.overlap or 0, each.unseen) for each in outcomes], float).reshape(-1, 2)
    pairs, which = np.unique(pairs, axis=0, return_inverse=True)
    known, unseen = pairs.T[:, :, None]
    more = np.maximum(np.round(unseen) - _OVERLAP_NODES // 2, 0) + np.arange(_OVERLAP_NODES)
    shares = softmax(xlogy(more, unseen) - gammaln(more + 1), axis=1) if len(pairs) else more
    effects = np.array([each.effect(known + more) for each in curves])
    mean = (effects * shares).sum(axis=2)
    variance = ((effects - mean[:, :, None]) ** 2 * shares).sum(axis=2)
    return mean.T[which.ravel()], variance.T[which.ravel()]


def _padded(rows: Sequence[Sequence[float]]) -> Floats:
    width = len(features.PREDICTORS)
    return np.array([[*row, *[0.0] * (width - len(row))] for row in rows])
