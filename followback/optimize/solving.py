"""The one way to make a plan."""

import math
from collections.abc import Sequence

import numpy as np

from followback.errors import InputError
from followback.model.planning.problem import Problem, require_count
from followback.model.planning.simulate import DEFAULT_RUNS, MAX_RUNS, MAX_SEED, simulate
from followback.model.planning.targets_only import pinned_first
from followback.optimize.policies import load_policy
from followback.optimize.result import Effort, Result, Status
from followback.optimize.schedule import even_slots, move_earlier
from followback.progress import Progress, silent

DEFAULT_SECONDS = 10.0


def solve(
    problem: Problem,
    policy: str = "best",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    settle: bool = False,
    seed: int = 0,
    start: Sequence[str] = (),
    margin: float | None = None,
    runs: int = DEFAULT_RUNS,
    interval: bool = True,
    progress: Progress = silent,
) -> Result:
    """Make a plan, and forecast it from runs that had no part in choosing it.

    `policy` is one of `POLICIES`. It stops at `time_limit` seconds or after `iterations`, and at 10
    seconds if neither is given. In that case, or with `settle`, `best` stops sooner once more work
    adds little, under a `HedgedModel` or with over 500 steps. Iterations alone, with a `seed`,
    always give the same plan. Ctrl-C returns the best plan so far. Under a `HedgedModel`, `best`
    seeks a risk-averse value.

    `start` is an earlier plan for `best` to build on. With a `margin`, such as 0.05, it is only
    repaired and polished, unless a free search does better by more than that share of what is still
    to be won; `Result.kept_direction` says which happened. `runs` and `interval` are as for
    `simulate`, and `progress` is called with a label, the work done and the whole.

    Raises InputError for an unknown policy or account, and for a number out of range.
    """
    make = load_policy(policy)
    require_count("seed", seed, 0, MAX_SEED)
    require_count("number of runs", runs, 2, MAX_RUNS)
    if iterations is not None:
        require_count("iteration limit", iterations, 1, 10**12)
    if time_limit is None:
        time_limit, settle = (math.inf, settle) if iterations else (DEFAULT_SECONDS, True)
    elif not 0 < time_limit < math.inf:
        raise InputError(f"The time limit is {time_limit}. Give a number of seconds above 0.")
    if margin is not None and not 0 <= margin < math.inf:
        raise InputError(f"The margin is {margin}. Give a share of 0 or more, such as 0.05.")
    rows = problem.graph.locate(start, "start")
    rows = np.array(list(dict.fromkeys(rows[problem.available[rows]].tolist())), np.int64)
    effort = Effort(
        seed=seed,
        seconds=time_limit,
        iterations=iterations,
        settle=settle,
        start=rows,
        margin=margin,
        progress=progress,
    )
    raw = make(problem, effort)
    rows, places, status = raw.plan, raw.slots, raw.status
    if places is None:  # the policy gives only an order
        rows, pinned = pinned_first(problem, rows), len(problem.pinned)
        if status is Status.OPTIMAL and not np.array_equal(rows[:pinned], raw.plan[:pinned]):
            status = Status.HEURISTIC
        places = even_slots(problem, len(rows))
        if problem.calendar:
            rows, places = move_earlier(problem.with_guessed_edges, rows, places)
    plan, slots = problem.graph.ids_at(rows), tuple(places.tolist())
    return Result(
        plan=plan,
        forecast=simulate(problem, plan, runs=runs, seed=seed, slots=slots, interval=interval),
        status=status,
        policy=policy,
        seed=seed,
        seconds=effort.elapsed,
        iterations=raw.iterations,
        objective=raw.objective,
        bound=raw.bound,
        notes=raw.notes,
        slots=slots,
        kept_direction=raw.kept_direction,
    )
