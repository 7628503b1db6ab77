"""What a plan can be expected to win, by simulation."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from followback.model.arrays import Floats, Ints
from followback.model.planning.forecast import Forecast
from followback.model.planning.problem import Problem, require_count
from followback.model.planning.simulator import SimulationResult, Simulator
from followback.model.planning.targets_only import targets_only_plan
from followback.model.response.worlds import World

DEFAULT_RUNS = 50_000
MAX_RUNS = 100_000_000
MAX_SEED = 2**63 - 1
_INTERVAL_WORLDS, _RUNS_A_DRAW = 400, 200
_SHORT_PLAN = 100
_LEAST_SHARE_GAINED, _LEAST_FOLLOWS_GAINED = 0.1, 0.01
_ALLOWANCE = 0.75  # a step that just paid in the search may fall short in other runs


def simulate(
    problem: Problem,
    plan: Sequence[str],
    *,
    runs: int = DEFAULT_RUNS,
    seed: int = 0,
    slots: Sequence[int] | None = None,
    interval: bool = True,
) -> Forecast:
    """Forecast `plan` from `runs` simulated campaigns. The problem's budget does not limit it.

    `slots` are the steps' places in the calendar, counted from 0 and rising, as `Result.slots`
    gives them; by default they are the first ones. `interval=False` skips the interval and the
    comparison with just approaching the targets, which are most of the work. One `seed` gives one
    forecast.

    Raises InputError for an account that is unknown, repeated or barred, for slots that do not fit
    the plan or the calendar, and for a number out of range.
    """
    require_count("number of runs", runs, 2, MAX_RUNS)
    require_count("seed", seed, 0, MAX_SEED)
    simulator = Simulator.of_names(problem, plan, slots)
    rows, warnings = simulator.plan, list(problem.caveats())
    tally = floor = simulator.tally(runs, seed)
    chance = problem.won.astype(float)
    chance[simulator.rows] = tally.chance
    targets = np.flatnonzero(problem.weight)
    if unread := int((~problem.graph.listed[rows]).sum()):
        note = f"The lists of {unread:,} of the plan's accounts are unread"
        if problem.with_guessed_edges is problem:
            # An account whose counts are unknown may be much harder to win than it is taken to be.
            remark = "" if problem.graph.estimated[rows].any() else ": the forecast is a floor"
            warnings.append(f"{note}, and count as empty{remark}.")
        else:
            floor = Simulator(problem, rows, simulator.slots).tally(runs, seed)
            warnings.append(
                f"{note} and are guessed, which tends to flatter. On known follows alone the "
                f"forecast is {floor.follows:.2f}."
            )
    won = int(problem.won[targets].sum())
    fewest, most = np.searchsorted(np.cumsum(tally.counts), [0.1, 0.9]).tolist()
    forecast = Forecast(
        expected_target_follows=tally.follows,
        standard_error=tally.standard_error,
        interval=(math.nan, math.nan),
        weighted_value=tally.value,
        runs=runs,
        target_chances=dict(
            zip(problem.graph.ids_at(targets), chance[targets].tolist(), strict=True)
        ),
        step_chances=tuple(tally.chance[simulator.first :].tolist()),
        warnings=tuple(warnings),
        # The bounds are exact, and take the noise out of a small chance.
        chance_of_any=float(np.clip(1 - tally.counts[0], chance[targets].max(), tally.follows)),
        likely_range=(won + fewest, won + most),
        already_following=won,
        chance_of_more=float(np.clip(1 - tally.counts[0], 0, 1)),
        expected_helper_follows=float(tally.chance[problem.weight[simulator.rows] == 0].sum()),
        helper_steps=int((problem.weight[rows] == 0).sum()),
        least_gain=(problem.least_gain or None) if _leaves_helpers_out(problem, rows) else None,
    )
    return _with_doubt(forecast, tally, floor, seed) if interval else forecast


def _leaves_helpers_out(problem: Problem, plan: Ints) -> bool:
    friends = np.setdiff1d(problem.graph.friends[plan[problem.weight[plan] > 0]].indices, plan)
    return len(plan) < problem.max_steps and bool(problem.available[friends].any())


def _with_doubt(
    forecast: Forecast, tally: SimulationResult, floor: SimulationResult, seed: int
) -> Forecast:
    """`floor` is the plan on known follows alone, and is `tally` itself if none are guessed."""
    problem, follows = tally.simulator.problem, tally.follows
    worlds = problem.model.sample_worlds(_INTERVAL_WORLDS)

    def by_world(found: SimulationResult) -> Floats:
        # A hedged forecast was made in these worlds, and a long plan varies little between runs.
        if len(found.worlds) != len(worlds) or len(tally.simulator.rows) <= _SHORT_PLAN:
            found = found.simulator.tally(_RUNS_A_DRAW * len(worlds), seed, worlds)
        return found.world_follows

    planned = by_world(tally)
    low, high = _middle(planned, worlds)
    if floor is not tally:
        low = min(low, _middle(by_world(floor), worlds)[0])
    baseline = Simulator(problem, targets_only_plan(problem)).tally(forecast.runs, seed)
    worst, best = _middle(planned - by_world(baseline), worlds)
    gain = follows - baseline.follows
    return replace(
        forecast,
        interval=(min(low, follows), max(high, follows)),
        targets_only=baseline.follows,
        gain_range=(min(worst, gain), max(best, gain)),
        worth_its_steps=_is_worth_it(problem, tally, baseline),
    )


def _middle(values: Floats, worlds: Sequence[World]) -> tuple[float, float]:
    """The ends of the middle 95% by weight."""
    order = np.argsort(values)
    weights = np.array([world.weight for world in worlds])[order]
    low, high = np.interp([0.025, 0.975], np.cumsum(weights) - weights / 2, values[order])
    return float(low), float(high)


def _is_worth_it(problem: Problem, tally: SimulationResult, baseline: SimulationResult) -> bool:
    gain, at_stake = tally.value - baseline.value, baseline.value - problem.won_value
    extra_steps = len(tally.simulator.plan) - len(baseline.simulator.plan)
    if extra_steps <= 0:
        return gain >= -0.01 * at_stake
    if problem.least_gain:
        return gain >= _ALLOWANCE * problem.step_price * extra_steps
    return gain >= max(_LEAST_SHARE_GAINED * at_stake, _LEAST_FOLLOWS_GAINED * problem.one_follow)
