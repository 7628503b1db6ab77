"""A report's figures and their captions. One that would show a single point is left out."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from matplotlib.figure import Figure

from followback.campaign.reports.overview import Overview
from followback.model.planning.problem import Problem
from followback.model.records import OUTCOME_WINDOW, Outcome
from followback.model.response.analysis import analyse
from followback.model.response.fitting import Design
from followback.model.response.follow import PUBLISHED
from followback.model.response.scores import score
from followback.optimize.comparison import Comparison
from followback.web import figures
from followback.web.figures import plans


@dataclass(frozen=True)
class Section:
    """A `wide` figure takes the page's width where there is room; the others go two abreast."""

    name: str
    title: str
    caption: str
    figure: Figure
    wide: bool = False
    leads: bool = False  # else it goes under the research


def progress(overview: Overview, now: datetime) -> Section:
    last = max([overview.forecasts[-1].made_at, *overview.won_at]) + OUTCOME_WINDOW
    return Section(
        "forecast-and-actual",
        "What happened against the forecast",
        "Each new plan forecasts the final count afresh, knowing the answers so far. The dotted "
        "line is what just approaching the targets from then on would have won.",
        figures.forecast_and_actual(overview, min(now, last)),
        wide=True,
        leads=True,
    )


def planned(
    problem: Problem, plan: Sequence[str], slots: Sequence[int], comparison: Comparison | None
) -> Iterator[Section]:
    shown, places = {"this plan": plan}, {"this plan": slots}
    if comparison:
        if len(next(iter(comparison.results.values()))) > 1:
            yield Section(
                "follows-by-budget",
                "What each budget and policy would win",
                "best is followback's search. ip0, ip1 and ip2 are the paper's programs, and the "
                "rest are baselines. Every plan is scored by the same simulation.",
                figures.follows_by_budget(comparison),
                wide=True,
            )
        for name in "ip1", "random":
            for other in list(comparison.results.get(name, {}).values())[-1:]:
                if other.plan == plan or len(other.plan) > problem.budget:
                    continue
                # A comparison made earlier in the campaign has the calendar of that time.
                is_alike = comparison.problem.calendar == problem.calendar
                shown[name] = other.plan
                places[name] = other.slots if is_alike else range(len(other.plan))
    targets = np.flatnonzero(problem.weight)
    if len(targets) * len(shown) > 1:
        caption = (
            "A plan wins a target by first winning the accounts that they follow, and may leave "
            "out one that would cost too many steps."
        )
        if len(targets) > plans.MOST_TARGETS:
            caption += f" These are the {plans.MOST_TARGETS} likeliest of {len(targets)}."
        chances = figures.target_chances(problem, shown, places)
        yield Section("target-chances", "Each target's chance", caption, chances, wide=True)
    if not problem.graph.friends.nnz:
        return
    if len(plan) > 1:
        caption = "Each row is a target. The dots before them are the steps to their friends."
        steps = figures.plan_dag(problem, plan, slots)
        yield Section("plan-dag", "The order of the steps", caption, steps, wide=True)
    yield Section(
        "overlap-sensitivity",
        "How much rests on one number",
        "The overlap coefficient says how much each friend who follows you helps. The paper "
        "measured 0.28; follows among German deputies gave 0.14. Where the plum line is below the "
        "orange, the plan loses by the targets that it leaves out.",
        figures.overlap_sensitivity(problem, plan, slots),
    )
    if problem.graph.friends[targets][:, targets].nnz > 1:
        yield Section(
            "target-graph",
            "Which targets follow each other",
            "A block along the diagonal is a cluster, in which winning one target helps with the "
            "next.",
            figures.target_graph(problem),
        )


def observed(outcomes: Sequence[Outcome]) -> Iterator[Section]:
    def section(draw: Callable[[Sequence[Outcome]], Figure], title: str, caption: str) -> Section:
        return Section(draw.__name__.replace("_", "-"), title, caption, draw(outcomes))

    if not (usable := [each for each in outcomes if each.usable]):
        return
    analysis, data, bars = analyse(outcomes), Design.of(usable), "Bars are 95% intervals."
    if len(analysis.by_overlap) > 1:
        yield section(figures.conversion_by_overlap, "Follow-backs by overlap", bars)
    if len(score(data.chances(PUBLISHED.coefficients), data.y).calibration) > 1:
        title = "The published model against the outcomes"
        yield section(figures.calibration, title, f"Near the line is right. {bars}")
    if len({(each.following_count, each.followers_count) for each in usable}) > 1:
        title = "Follow-backs by the account's size"
        yield section(figures.counts_by_outcome, title, "The model favours the lower right.")
    if len(analysis.by_kind) > 1 or len(analysis.by_kind_and_response) > 1:
        yield section(figures.conversion_by_kind, "Follow-backs by kind of step", bars)
    agents = {each.agent_id for each in outcomes if each.agent_followers_count is not None}
    if len(agents) > 1 and len(analysis.by_agent_followers) > 1:
        yield section(figures.conversion_by_agent, "Follow-backs by the agent's followers", bars)
