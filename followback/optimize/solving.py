"""The one way to make a plan."""

import math
from collections.abc import Sequence

import numpy as np

from followback.errors import InputError
from followback.model.forecast import DEFAULT_RUNS, MAX_RUNS, MAX_SEED, simulate
from followback.model.problem import Problem, require_count
from followback.optimize.policies import load_policy
from followback.optimize.result import Effort, Result
from followback.progress import Progress, silent

DEFAULT_SECONDS = 10.0


def solve(
    problem: Problem,
    policy: str = "best",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    start: Sequence[str] = (),
    runs: int = DEFAULT_RUNS,
    progress: Progress = silent,
) -> Result:
    """Make a plan, and forecast it from runs that had no part in choosing it.

    The policy stops at `time_limit` seconds or after `iterations`, and at 10 seconds if neither is
    given. Iterations alone, with a seed, always give the same plan. `start` is an earlier plan for
    the search to build on. Ctrl-C returns the best plan so far.
    """
    make = load_policy(policy)
    require_count("seed", seed, 0, MAX_SEED)
    require_count("number of runs", runs, 2, MAX_RUNS)
    if iterations is not None:
        require_count("iteration limit", iterations, 1, 10**12)
    if time_limit is None:
        time_limit = math.inf if iterations else DEFAULT_SECONDS
    elif not 0 < time_limit < math.inf:
        raise InputError(f"The time limit is {time_limit}. Give a number of seconds above 0.")
    rows = problem.graph.locate(start, "start")
    rows = np.array(list(dict.fromkeys(rows[problem.available[rows]].tolist())), np.int64)
    effort = Effort(
        seed=seed, seconds=time_limit, iterations=iterations, start=rows, progress=progress
    )
    draft = make(problem, effort)
    plan = problem.graph.ids_at(draft.plan)
    return Result(
        plan=plan,
        forecast=simulate(problem, plan, runs=runs, seed=seed),
        status=draft.status,
        policy=policy,
        seed=seed,
        seconds=effort.elapsed,
        iterations=draft.iterations,
        objective=draft.objective,
        bound=draft.bound,
        notes=draft.notes,
    )
