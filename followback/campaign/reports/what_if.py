"""What if the campaign had used another policy, budget or model, from some point on?"""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
from scipy.special import expit

from followback import remedies
from followback.campaign.calendar import pace
from followback.campaign.folder import Campaign
from followback.campaign.plans import parameters
from followback.campaign.plans.inputs import PlanInputs
from followback.campaign.plans.make import FIRST_PLAN_EFFORT, choose_steps
from followback.campaign.reports.starting_point import StartingPoint
from followback.campaign.settings import Settings
from followback.errors import InputError
from followback.model.arrays import Floats, Ints
from followback.model.planning.problem import MAX_BUDGET, Problem, require_count
from followback.model.planning.simulator import Simulator
from followback.model.response.follow import FollowModel, kind_shift
from followback.model.response.worlds import World, stacked
from followback.progress import Progress, silent
from followback.storage import choices
from followback.storage.interactions import Interaction
from followback.text import counted

_RUNS = 20_000


@dataclass(frozen=True, kw_only=True)
class WhatIf:
    """`start` names the point from which the `steps` were planned and simulated.

    `steps_on_record` of them go to accounts whose answers are known. `from_record` and `from_model`
    are the mean numbers of steps that each decided. Of the expected target follows,
    `follows_on_record` really came. `model_alone` is the figure without the recorded answers.
    """

    policy: str
    budget: int
    steps: int
    expected_target_follows: float
    standard_error: float
    actual_target_follows: int
    from_record: float
    from_model: float
    start: str = ""
    steps_on_record: int = 0
    follows_on_record: float = 0.0
    model_alone: float = 0.0
    actual_steps: int = 0

    def __str__(self) -> str:
        figure = (
            f"From {self.start}, {self.policy} takes {counted(self.steps, 'step')} of a budget of "
            f"{self.budget:,}, and ends with {self.expected_target_follows:.3f} ± "
            f"{self.standard_error:.3f} target follows (simulated).\n"
            f"{self.follows_on_record:.3f} of those really came. Without the recorded answers, the "
            f"model expects {self.model_alone:.3f} (simulated).\n"
            f"You took {counted(self.actual_steps, 'step')} from there, and have "
            f"{counted(self.actual_target_follows, 'target follow')}."
        )
        answers = f"{self.steps_on_record} of these {self.steps} steps have a recorded answer"
        if self.from_record < 0.05:
            return f"The record decides no step here, so the model does: {answers}.\n{figure}"
        return (
            f"{figure}\n{answers}. The record decided {self.from_record:.1f} on average, and the "
            f"model {self.from_model:.1f}."
        )


def what_if(
    campaign: Campaign,
    *,
    policy: str | None = None,
    budget: int | None = None,
    model: FollowModel | None = None,
    start: int | date | str | None = None,
    progress: Progress = silent,
) -> WhatIf:
    """Plan again from a past point, and simulate that plan given the recorded answers.

    `start` is a plan's number, a date, "start" for before the whole log, or "now". By default it is
    before the campaign's first step, or else before an imported log's. The followers and steps are
    those of then; the graph, the targets and the settings are today's. No plan is needed.
    `policy` replaces the campaign's, `budget` the steps that were left, and `model` the one that
    plans and simulates. Returns simulated figures, and changes nothing.
    Raises InputError without targets, and for an unknown point or policy or a budget out of range.
    """
    settings = campaign.settings
    policy = policy or settings.plan.policy
    with campaign.database.read() as tx:
        now = campaign.now(tx)
        point = StartingPoint.find(tx, settings, start, now)
        if budget is None:
            budget = max(settings.budget - sum(s.mode != "imported" for s in point.earlier), 0)
        require_count("budget", budget, 1, MAX_BUDGET)
        hours = _hours(settings, point, budget)
        params = replace(
            parameters.current(tx, settings, now),
            starts_at=point.at.timestamp(),
            hours=hours,
            steps_left=min(budget, len(hours)),
            excluded=choices.marked(tx, *choices.BARRING),
            least_gain=settings.plan.least_gain if policy == "best" else 0.0,
            keep=[],
            first=[],
            start=[],
            urgent=0,
            margin=None,
        )
        today = PlanInputs.latest(tx, params)
        inputs = point.rewound(tx, today)
    if campaign.simulated and not inputs.snapshot.graph.listed.any():
        raise InputError("Whom the targets follow is not known yet.", remedies.CRAWL_OR_IMPORT)
    problem, iterations = inputs.problem(model), FIRST_PLAN_EFFORT * settings.plan.iterations
    plan, slots, _ = choose_steps(inputs, problem, policy, iterations, settings.seed, progress)

    row_of = {number: row for row, number in enumerate(inputs.snapshot.accounts.tolist())}
    taken = {row_of[s.account]: s for s in today.log if s.account in row_of and not s.moot}
    answered = {row for row, step in taken.items() if step.said_yes or not step.is_open}
    # No policy changes the answer to an earlier step, though the planner could not know it yet.
    pending = [
        replace(each, chance=float(taken[row].said_yes))
        if row in answered
        else replace(each, silent_hours=taken[row].outcome.silent_hours or 0.0)
        for each, row in zip(problem.pending, problem.pending_rows.tolist(), strict=True)
    ]
    unaided = Simulator.of_names(problem, plan, slots)
    problem = unaided.problem
    simulator = Simulator(replace(problem, pending=pending), unaided.plan, unaided.slots)
    rows, worlds = simulator.rows, simulator.worlds(_RUNS)
    luck = _luck(problem, rows, taken, worlds)
    result = simulator.tally(_RUNS, settings.seed, worlds, luck)
    is_won = (problem.weight > 0) & np.isin(inputs.snapshot.accounts, today.followers)
    return WhatIf(
        policy=policy,
        budget=budget,
        steps=len(plan),
        expected_target_follows=result.follows,
        standard_error=result.standard_error,
        actual_target_follows=int(is_won.sum()),
        from_record=result.recorded,
        from_model=len(plan) - result.recorded,
        start=point.name,
        steps_on_record=sum(row in answered for row in simulator.plan.tolist()),
        follows_on_record=float(result.chance @ is_won[rows] + is_won[problem.won].sum()),
        model_alone=unaided.tally(_RUNS, settings.seed).follows,
        actual_steps=len(point.later),
    )


def _luck(problem: Problem, rows: Ints, taken: dict[int, Interaction], each: list[World]) -> Floats:
    """By world and entry, the range of luck: below the step's chance for a yes, and above for a no.

    So a yes stays a yes at any higher chance, and a no a no at any lower one. Silence rules out the
    share of yeses that would have come by now. The chance is worked out as the simulator does it,
    or a step that is taken again just as it was would be left open.
    """
    luck, worlds, won = np.tile([0.0, 1.0], (len(each), len(rows), 1)), stacked(each), problem.won
    (certain, guessed), base = problem.initial_overlap_shares, problem.base_logit(rows, worlds)
    delays = [problem.delay_in_hours(world) for world in each]
    for at, row in enumerate(rows.tolist()):
        if not (step := taken.get(row)) or not problem.available[row]:
            continue
        if (overlap := step.overlap) is None:
            friends = [n for n in problem.graph.friend_rows(row) if n in taken and not won[n]]
            overlap = certain[row] + sum(_followed_before(taken[n], step) for n in friends)
        effects = worlds.effect(max(overlap, certain[row]) + np.arange(0.0, guessed.shape[1]))
        logits = base[:, [at]] + effects + kind_shift(step.kind) - problem.shift[row]
        chance = np.clip(expit(logits) @ guessed[row], 1e-9, 1 - 1e-9)
        if step.is_open and not step.said_yes:
            silence = np.array(step.outcome.silent_hours or 0.0)
            shares = {delay: delay.share_by(silence) for delay in set(delays)}
            chance *= [shares[delay] for delay in delays]
        luck[:, at, int(step.said_yes)] = chance
    return luck


def _followed_before(friend: Interaction, step: Interaction) -> bool:
    if friend.sent_at and step.sent_at:
        return friend.said_yes and (friend.first_seen_at or friend.sent_at) < step.sent_at
    return friend.said_yes and friend.interaction < step.interaction


def _hours(settings: Settings, point: StartingPoint, budget: int) -> list[float]:
    """The slots at the campaign's pace. Sittings get spare ones, so that a plan can wait."""
    rules = pace.rules(settings)
    if rules.sittings_per_day:
        budget = max(budget + rules.steps_per_day, 8 * rules.steps_per_day)
    times = pace.calendar(rules, [], point.at, budget)
    if times[0] >= (closing := pace.closing_time(settings)):
        raise InputError(f"The deadline allows no step from {point.name}. Choose an earlier point.")
    return [(each - times[0]) / timedelta(hours=1) for each in times if each < closing]
