"""Every policy over a range of budgets."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import expit

from followback.errors import InputError
from followback.model.planning.problem import Problem
from followback.model.planning.simulate import DEFAULT_RUNS
from followback.model.planning.simulator import Simulator
from followback.optimize.policies import POLICIES, require_policy
from followback.optimize.result import Result, Status
from followback.optimize.solving import solve
from followback.progress import Progress, silent

Job = Callable[[], Result]
Runner = Callable[[list[Job]], Iterable[Result]]
"""Does jobs, here or elsewhere, and gives their results in order."""


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """`results` is by policy and then budget; `problem` has the largest budget.

    `enough_budget` is the smallest budget tried that gets 90% of the best value. `sensitivity`
    maps a factor on the overlap coefficient to the winning plan's simulated target follows.
    """

    problem: Problem
    results: dict[str, dict[int, Result]]
    winner: Result
    enough_budget: int
    zero_overlap_sum: float
    sensitivity: dict[float, float]


def one_by_one(jobs: list[Job]) -> Iterable[Result]:
    return (job() for job in jobs)


def compare(
    problem: Problem,
    budgets: Iterable[int],
    *,
    policies: Sequence[str] = POLICIES,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    progress: Progress = silent,
    runner: Runner = one_by_one,
) -> Comparison:
    """Solve `problem` at each budget with each policy. The limits hold for each solve.

    The limits and `seed` are as for `solve`. Where another policy's plan forecasts more than the
    search's, `best` takes it and says so in its notes. `runner` does the solves, by default one by
    one. Raises InputError for an unknown policy, a bad budget, or nothing to compare.
    """
    problems = {budget: replace(problem, budget=budget) for budget in sorted(set(budgets))}
    if not problems or not policies:
        raise InputError("There is nothing to compare. Give at least one budget and one policy.")
    for policy in policies:
        require_policy(policy)
    cases = [(policy, budget) for policy in dict.fromkeys(policies) for budget in problems]
    limited = partial(solve, time_limit=time_limit, iterations=iterations, seed=seed)
    jobs: list[Job] = [partial(limited, problems[budget], policy) for policy, budget in cases]
    results: dict[str, dict[int, Result]] = {policy: {} for policy in policies}
    progress("Comparing", 0, len(cases))
    for done, ((policy, budget), result) in enumerate(zip(cases, runner(jobs), strict=True), 1):
        if result.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        results[policy][budget] = result
        progress("Comparing", done, len(cases))
    for budget, best in results.get("best", {}).items():
        rivals = [each[budget] for each in results.values()]
        results["best"][budget] = _at_least(best, rivals, problem.step_price)
    values = {(p, budget): results[p][budget].forecast.weighted_value for p, budget in cases}
    policy, budget = max(values, key=values.__getitem__)
    winner = results[policy][budget]
    targets = np.flatnonzero(problem.weight)
    base_logit = problem.base_logit(targets, problem.model.mean_world)
    return Comparison(
        problem=problems[max(problems)],
        results=results,
        winner=winner,
        enough_budget=min(b for (_, b), v in values.items() if v >= 0.9 * values[policy, budget]),
        zero_overlap_sum=float(expit(base_logit).sum()),
        sensitivity=sensitivity(problem, winner.plan, (0.5, 1.0, 1.5), seed, slots=winner.slots),
    )


def _at_least(best: Result, rivals: list[Result], step_price: float) -> Result:
    def net_value(result: Result) -> float:
        return result.forecast.weighted_value - step_price * (result.forecast.helper_steps or 0)

    top = max([best, *rivals], key=net_value)
    if top is best:
        return best
    note = f"Within this limit the search did not beat {top.policy}, so this is that plan."
    return replace(best, plan=top.plan, slots=top.slots, forecast=top.forecast, notes=(note,))


def sensitivity(
    problem: Problem,
    plan: Sequence[str],
    factors: Iterable[float],
    seed: int = 0,
    runs: int = DEFAULT_RUNS,
    slots: Sequence[int] | None = None,
) -> dict[float, float]:
    """A plan's simulated target follows if overlap helped so many times as much."""
    simulator = Simulator.of_names(problem, plan, slots)
    worlds = simulator.worlds(runs)
    return {
        factor: simulator.tally(
            runs, seed, [replace(each, effects=each.effects * factor) for each in worlds]
        ).follows
        for factor in factors
    }
