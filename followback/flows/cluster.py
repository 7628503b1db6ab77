"""Spreading solves over a Dask cluster. Its workers need the same followback installed."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from followback.errors import FollowbackError, InputError
from followback.model.planning.problem import Problem, require_count
from followback.model.planning.simulate import simulate
from followback.optimize.comparison import Comparison, Job, compare
from followback.optimize.objective import RiskAverseObjective
from followback.optimize.result import Result
from followback.optimize.solving import solve


def compare_on_dask(
    address: str, problem: Problem, budgets: Iterable[int], **options: Any
) -> Comparison:
    """`compare`, with each solve a task on the cluster whose scheduler is at `address`.

    `problem`, `budgets`, `options` and the result are those of `compare`. Raises InputError if Dask
    is not installed, and FollowbackError if the scheduler does not answer or has no workers.
    """
    return compare(problem, budgets, runner=partial(_run_on_cluster, address), **options)


def solve_on_dask(
    address: str, problem: Problem, *, restarts: int = 4, seed: int = 0, **options: Any
) -> Result:
    """The best of `restarts` solves with consecutive seeds, forecast again from fresh runs.

    They run on the cluster whose scheduler is at `address`. `problem`, `options` and the result are
    those of `solve`, and the errors those of `compare_on_dask`.
    """
    require_count("number of restarts", restarts, 1, 10_000)
    jobs: list[Job] = [partial(solve, problem, seed=seed + n, **options) for n in range(restarts)]
    objective = RiskAverseObjective(problem.with_guessed_edges)

    def value(result: Result) -> float:
        rows, slots = problem.rows_of(result.plan), problem.slots_of(len(result.plan), result.slots)
        return objective.score(rows, slots, result.forecast.runs, seed).value

    winner = max(_run_on_cluster(address, jobs), key=value)
    runs, interval = winner.forecast.runs, options.get("interval", True)
    fresh = simulate(
        problem, winner.plan, runs=runs, seed=seed + restarts, slots=winner.slots, interval=interval
    )
    return replace(winner, forecast=fresh)


@task(name="solve", cache_policy=NO_CACHE)
def _solve(job: Job) -> Result:
    return job()


def _run_on_cluster(address: str, jobs: list[Job]) -> list[Result]:
    try:
        from distributed import Client
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise InputError(
            'Dask is not installed. Install the extra: pip install ".[dask]"'
        ) from None
    try:
        with Client(address, timeout=10, set_as_default=False) as client:  # type: ignore[no-untyped-call]
            has_workers = bool(client.nthreads())
    except (OSError, ValueError):
        raise FollowbackError(
            f"No Dask scheduler answers at {address}. Check the address."
        ) from None
    if not has_workers:
        raise FollowbackError(f"The Dask scheduler at {address} has no workers. Start one.")
    runner: Any = DaskTaskRunner(address=address)

    # The jobs are no parameters, or Prefect would send whole graphs to its server.
    @flow(name="followback-solves", task_runner=runner)
    def solves() -> list[Result]:
        futures = [_solve.submit(job) for job in jobs]
        return [future.result() for future in futures]

    return solves()
