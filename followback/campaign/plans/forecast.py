"""A plan's forecast and reasons, in the form in which they are stored."""

from collections.abc import Sequence
from dataclasses import replace

from followback.campaign.plans.inputs import PlanInputs
from followback.messages import code_of
from followback.model.planning.explain import explain
from followback.model.planning.problem import Problem
from followback.model.planning.simulate import simulate
from followback.model.planning.typical_list import typical_list_gains
from followback.storage.plans import RemainingPlan, StoredStep

RUNS = 20_000
_LEAST_SHARE = 0.01  # of a step's largest gain: by some chain, most steps reach most targets


def forecast_plan(
    inputs: PlanInputs,
    problem: Problem,
    names: Sequence[str],
    slots: Sequence[int],
    seed: int,
    version: int,
) -> RemainingPlan:
    """Simulate the steps `names` in their `slots`, as plan number `version`."""
    forecast = simulate(problem, names, runs=RUNS, seed=seed, slots=slots)
    assumed, warnings = inputs.caveats(), list(forecast.warnings)
    if assumed:  # the counts are then not estimated from the graph
        warnings = [each for each in warnings if code_of(each) != "estimated_counts"]
    chances = forecast.target_chances
    stored = replace(
        forecast,
        target_chances={},
        step_chances=(),
        worth_its_steps=forecast.worth_its_steps if names else None,
        warnings=(*assumed, *warnings) if names else (),
    )
    return RemainingPlan(
        forecast=stored,
        steps=_steps(inputs, problem, names, slots, version),
        chances=dict(zip(inputs.snapshot.numbers(list(chances)), chances.values(), strict=True)),
    )


def _steps(
    inputs: PlanInputs, problem: Problem, names: Sequence[str], slots: Sequence[int], version: int
) -> list[StoredStep]:
    numbers, times = inputs.snapshot.numbers, inputs.params.times
    steps: list[StoredStep] = []
    previous, list_gains = -1, typical_list_gains(problem, problem.rows_of(names))
    explained = zip(numbers(names), slots, explain(problem, names, slots=slots), strict=True)
    for place, (account, slot, step) in enumerate(explained, 1):
        # Empty slots are a wait only if they have a time that no step has.
        used = {times[slot], times[previous]} if steps else {times[slot]}
        least = _LEAST_SHARE * max(step.helps.values(), default=0)
        helps = {target: gain for target, gain in step.helps.items() if gain >= least}
        steps.append(
            StoredStep(
                plan=version,
                step=place,
                account=account,
                due_at=times[slot],
                chance=step.chance,
                helps=numbers(list(helps)),
                gains=list(helps.values()),
                waits=not used.issuperset(times[previous + 1 : slot]),
                list_gain=list_gains.get(step.account_id),
            )
        )
        previous = slot
    return steps
