"""What a week more or less would be worth."""

from dataclasses import dataclass, replace
from datetime import timedelta

from followback.campaign.folder import Campaign
from followback.campaign.plans import parameters
from followback.campaign.plans.forecast import RUNS
from followback.campaign.plans.inputs import PlanInputs
from followback.campaign.plans.make import choose_steps
from followback.campaign.plans.parameters import PlanParameters
from followback.model.planning.simulate import simulate
from followback.progress import Progress, silent
from followback.storage import plans

_WEEK = timedelta(days=7)
_ITERATIONS = 1000  # enough to adapt the current plan, from which each search starts


@dataclass(frozen=True, kw_only=True)
class Weeks:
    """The simulated change in target follows from ending a week earlier, and a week later."""

    less: float
    more: float

    def __str__(self) -> str:
        less, more = (round(each, 2) + 0.0 for each in (self.less, self.more))
        return (
            f"A week less would change the forecast by {less:+.2f}, and a week more by "
            f"{more:+.2f}, with the same budget (simulated)."
        )


def weeks(campaign: Campaign, *, progress: Progress = silent) -> Weeks:
    """Plan three times, to the campaign's end and a week either side of it, and store nothing.

    The end is the deadline if there is one, else that of the current plan. An end that has passed
    leaves one day. Raises InputError if there are no targets.
    """
    settings, policy = campaign.settings, campaign.settings.plan.policy
    with campaign.database.read() as tx:
        now, until = campaign.now(tx), parameters.horizon_of(plans.latest(tx))
        usual = parameters.current(tx, settings, now, until)
        end = max(usual.times, default=now)
        later = settings.model_copy(
            update={"deadline": settings.deadline + _WEEK if settings.deadline else None}
        )
        longer = parameters.current(tx, later, now, end + _WEEK)
        inputs = PlanInputs.latest(tx, usual)
    values: list[float] = []
    for each in usual, _shortened(usual), longer:
        progress("Trying a week more and less", len(values), 3)
        trial = replace(inputs, params=replace(each, margin=None, urgent=0))
        problem = trial.problem(inputs.model)
        iterations = _ITERATIONS if each.settle and each.start else settings.plan.iterations
        names, slots, _ = choose_steps(trial, problem, policy, iterations, settings.seed)
        forecast = simulate(problem, names, runs=RUNS, slots=slots, interval=False)
        values.append(forecast.expected_target_follows)
    # More time can always be left unused, so the other sign would only be the search's noise.
    return Weeks(less=min(values[1] - values[0], 0), more=max(values[2] - values[0], 0))


def _shortened(params: PlanParameters) -> PlanParameters:
    hours = params.hours or []
    last = max(max(hours, default=0) - _WEEK / timedelta(hours=1), 20)
    kept = [each for each in hours if each <= last]
    room = min(params.steps_left, len(kept))
    first = params.first[:room]
    keep = [each for each in params.keep if each not in first][: room - len(first)]
    return replace(params, hours=kept, steps_left=room, first=first, keep=keep)
