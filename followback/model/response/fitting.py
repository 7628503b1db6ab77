"""Fitting the follow model to outcomes."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from scipy.special import expit, ndtr

from followback import remedies
from followback.errors import InputError
from followback.model.arrays import Floats
from followback.model.records import Outcome
from followback.model.response.curves import Curve
from followback.model.response.features import (
    FIELDS,
    PUBLISHED_TERMS,
    SLOPES,
    TERMS,
    log_counts_or_typical,
)
from followback.model.response.follow import (
    PUBLISHED,
    FollowModel,
    as_matrix,
    kind_shift,
    spread,
)
from followback.model.response.scores import Scores, log_loss, score

Prior = Literal["published", "none"]

# Wide enough that a few hundred outcomes decide, even for an overlap coefficient of 0.
_PRIOR = np.array(spread(1.0, 0.15, [0.75] * len(SLOPES), 0.0))
_SHAPES = {"linear": Curve("linear"), "log": Curve("log"), "plateau": Curve("plateau")}
_FOLDS = 5
_PSEUDO_SCALE = 0.002


@dataclass(frozen=True)
class Estimate:
    estimate: float
    standard_error: float
    p_value: float


@dataclass(frozen=True)
class ShapeFit(Estimate):
    """The overlap's term in a fit with no prior, and how well that fit does."""

    log_likelihood: float
    held_out_log_loss: float | None


@dataclass(frozen=True, kw_only=True)
class Fit:
    """`n` outcomes were used, and `left_out` were open or lacked a feature.

    `held_out` scores five-fold predictions, and `published` the published model on the same
    outcomes. Either is None where there are too few to score.

    `shapes` compares fits with no prior on the overlap ("linear"), on ln(1 + overlap) ("log") and
    on min(overlap, 5) ("plateau"). It lacks those that the outcomes do not determine.
    """

    model: FollowModel
    prior: Prior
    n: int
    followed_back: int
    left_out: int
    coefficients: dict[str, Estimate]
    held_out: Scores | None
    published: Scores | None
    predictions: tuple[float, ...] = field(default=(), repr=False)
    shapes: dict[str, ShapeFit] = field(default_factory=dict)


@dataclass(frozen=True)
class Design:
    """Usable outcomes as arrays. `offset` is what each one's kind of interaction adds."""

    x: Floats
    offset: Floats
    y: Floats

    @classmethod
    def of(cls, outcomes: Sequence[Outcome]) -> "Design":
        answers, overlaps, *counts = (
            np.array([getattr(each, name) for each in outcomes], float)
            for name in ("followed_back", "overlap", *FIELDS)
        )
        shifts = {kind: kind_shift(kind) for kind in {each.kind for each in outcomes}}
        offset = np.array([shifts[each.kind] for each in outcomes])
        return cls(
            np.column_stack([np.ones(len(outcomes)), overlaps, log_counts_or_typical(*counts)]),
            offset,
            answers,
        )

    def chances(self, coefficients: Floats) -> Floats:
        chances: Floats = expit(self.x @ coefficients + self.offset)
        return chances


def fit(outcomes: Iterable[Outcome], *, prior: Prior = "published") -> Fit:
    """Fit the four coefficients to the closed `outcomes`, and compare the overlap's shapes.

    `prior` is "published", to fit around the paper's model, or "none". Raises InputError for
    another prior, and when outcomes without a prior do not determine the fit.
    """
    if prior not in ("published", "none"):
        raise InputError(f"There is no prior {prior!r}. Choose published or none.")
    outcomes = list(outcomes)
    usable = [each for each in outcomes if each.usable]
    data = Design.of(usable)
    values, covariance = regress(data, prior)
    predictions = _held_out(data, prior)
    return Fit(
        model=FollowModel(covariance=as_matrix(covariance)).with_coefficients(values),
        prior=prior,
        n=len(usable),
        followed_back=int(data.y.sum()),
        left_out=len(outcomes) - len(usable),
        coefficients=estimates(TERMS, values, covariance),
        held_out=None if predictions is None else score(predictions, data.y),
        published=score(data.chances(PUBLISHED.coefficients), data.y) if usable else None,
        predictions=() if predictions is None else tuple(predictions.tolist()),
        shapes=_compare_shapes(data),
    )


def _compare_shapes(data: Design) -> dict[str, ShapeFit]:
    shapes = {}
    for name, curve in _SHAPES.items():
        bent = Design(data.x.copy(), data.offset, data.y)
        bent.x[:, 1] = curve.shape_only(data.x[:, 1])
        try:
            values, covariance = regress(bent, "none")
        except InputError:
            continue
        predictions = _held_out(bent, "none")
        shapes[name] = ShapeFit(
            **vars(estimates(TERMS, values, covariance)["overlap"]),
            log_likelihood=-len(data.y) * log_loss(bent.chances(values), data.y),
            held_out_log_loss=None if predictions is None else log_loss(predictions, data.y),
        )
    return shapes


def estimates(names: Sequence[str], values: Floats, covariance: Floats) -> dict[str, Estimate]:
    errors = np.sqrt(np.diag(covariance))
    return {
        name: Estimate(float(value), float(error), float(2 * ndtr(-abs(value / error))))
        for name, value, error in zip(names, values, errors, strict=True)
        if error
    }


def regress(data: Design, prior: Prior) -> tuple[Floats, Floats]:
    """The coefficients and their covariance, which are 0 for a later term that never varies."""
    used = (data.x != data.x[:1]).any(axis=0)
    used[: len(PUBLISHED_TERMS)] = True
    data, terms, block = replace(data, x=data.x[:, used]), used.sum(), np.ix_(used, used)
    mean: Floats
    if prior == "none":
        if len(set(data.y)) < 2 or np.linalg.matrix_rank(data.x) < terms:
            raise _undetermined(data, "they need both answers, and each feature must vary")
        mean, precision = np.zeros(terms), np.zeros((terms, terms))
    else:
        mean, precision = PUBLISHED.coefficients[used], np.linalg.inv(_PRIOR[block])
    values = _maximise(data, mean, precision) if len(data.y) else mean
    chances = data.chances(values)
    information = data.x.T @ (data.x * (chances * (1 - chances))[:, None]) + precision
    if prior == "none" and np.linalg.eigvalsh(information)[0] < 1e-6:
        raise _undetermined(data, "a feature separates the yeses from the noes")
    placed = np.eye(len(used))[used]
    return values @ placed, placed.T @ np.linalg.inv(information) @ placed


def _maximise(data: Design, mean: Floats, precision: Floats) -> Floats:
    """scikit-learn has no prior means and no offsets, so both are given to it as extra rows.

    A row that is a small step along one axis of the prior, weighted heavily as both a yes and a
    no, penalises as a normal prior does. The offset is a column whose coefficient is pinned at 1.
    """
    from sklearn.linear_model import LogisticRegression  # slow to import

    x, terms = data.x, len(mean)
    if data.offset.any():
        x, mean = np.column_stack([x, data.offset]), np.append(mean, 1)
        precision = np.pad(precision, (0, 1))
        precision[-1, -1] = 1e7
    strengths, axes = np.linalg.eigh(precision)
    rows, strengths = _PSEUDO_SCALE * axes.T[strengths > 0], strengths[strengths > 0]
    yes = expit(rows @ mean)
    heavy = strengths / (_PSEUDO_SCALE**2 * yes * (1 - yes))
    weights = np.concatenate([np.ones(len(x)), heavy * yes, heavy * (1 - yes)])
    model = LogisticRegression(
        C=np.inf, fit_intercept=False, solver="newton-cholesky", tol=1e-9 / weights.sum()
    )
    answers = np.concatenate([data.y, np.ones(len(rows)), np.zeros(len(rows))])
    with warnings.catch_warnings(action="ignore"):  # the caller detects separation itself
        model.fit(np.vstack([x, rows, rows]), answers, sample_weight=weights)
    values: Floats = model.coef_[0, :terms]
    return values


def _held_out(data: Design, prior: Prior) -> Floats | None:
    if len(data.y) < 2 * _FOLDS:
        return None
    # Folds are dealt from sorted rows: stratified, and the same for any order of the file.
    fold = np.argsort(np.lexsort([*data.x.T, data.y])) % _FOLDS
    predictions = np.zeros(len(data.y))
    for out in (fold == each for each in range(_FOLDS)):
        try:
            values, _ = regress(Design(data.x[~out], data.offset[~out], data.y[~out]), prior)
        except InputError:
            return None
        predictions[out] = data.chances(values)[out]
    return predictions


def _undetermined(data: Design, cause: str) -> InputError:
    return InputError(
        f"These {len(data.y)} outcomes ({int(data.y.sum())} followed back) do not determine a "
        f"plain fit: {cause}.",
        remedies.USE_PRIOR,
    )
