"""What a plan can be expected to win, by simulation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtri

from followback.model.problem import Problem, require_count
from followback.model.runs import Runs

DEFAULT_RUNS = 50_000
MAX_RUNS = 100_000_000
MAX_SEED = 2**63 - 1
_MODEL_DRAWS = 160
_RUNS_A_DRAW = 500


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """Simulated figures. Targets that follow already, or may yet, are counted.

    `standard_error` is the simulation's noise. `interval` is where the expectation lies with 95%
    probability, given how uncertain the model's coefficients are.
    """

    expected_target_follows: float
    standard_error: float
    interval: tuple[float, float]
    weighted_value: float
    runs: int
    target_chances: Mapping[str, float] = field(repr=False)
    step_chances: tuple[float, ...] = field(repr=False)
    warnings: tuple[str, ...] = ()


def simulate(
    problem: Problem, plan: Sequence[str], *, runs: int = DEFAULT_RUNS, seed: int = 0
) -> Forecast:
    """Run `plan` through the logistic model. The problem's budget does not limit it."""
    require_count("number of runs", runs, 2, MAX_RUNS)
    require_count("seed", seed, 0, MAX_SEED)
    rows, warnings = problem.rows_of(plan), list(problem.caveats())
    prepared = Runs(problem.believed, rows)
    tally = prepared.tally(runs, seed)
    chance = problem.won.astype(float)
    chance[prepared.rows] = tally.chance
    targets = np.flatnonzero(problem.weight)
    low, high = _interval(prepared, seed)
    if unread := int((~problem.graph.listed[rows]).sum()):
        note = f"The lists of {unread:,} of the plan's accounts are unread"
        if problem.believed is problem:
            warnings.append(f"{note}, and count as empty: the forecast is a floor.")
        else:
            bare = Runs(problem, rows)
            low = min(low, _interval(bare, seed)[0])
            warnings.append(
                f"{note} and are guessed, which tends to flatter. On known follows alone the "
                f"forecast is {bare.tally(runs, seed).follows:.2f}."
            )
    return Forecast(
        expected_target_follows=tally.follows,
        standard_error=tally.standard_error,
        interval=(min(low, tally.follows), max(high, tally.follows)),
        weighted_value=tally.value,
        runs=runs,
        target_chances=dict(
            zip(problem.graph.ids_at(targets), chance[targets].tolist(), strict=True)
        ),
        step_chances=tuple(tally.chance[prepared.first :].tolist()),
        warnings=tuple(warnings),
    )


def _interval(prepared: Runs, seed: int) -> tuple[float, float]:
    model = prepared.problem.model
    # A fixed Latin hypercube: the interval should not move with the seed's luck.
    normal = ndtri((np.arange(_MODEL_DRAWS) + 0.5) / _MODEL_DRAWS)
    draws = np.random.default_rng(0).permuted(np.tile(normal, (4, 1)), axis=1)
    scales, axes = np.linalg.eigh(np.array(model.covariance))
    models = model.coefficients + (axes * np.sqrt(np.maximum(scales, 0)) @ draws).T
    follows = [
        prepared.tally(_RUNS_A_DRAW, seed, model.with_coefficients(each)).follows for each in models
    ]
    low, high = np.quantile(follows, [0.025, 0.975], method="hazen")
    return float(low), float(high)
