"""The report: one HTML file that needs no network."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from markupsafe import Markup
from matplotlib.figure import Figure

from followback import campaign as campaigns
from followback.campaign.calendar import pace
from followback.campaign.folder import Campaign
from followback.campaign.settings import Pace
from followback.disk import replacing, write_text
from followback.errors import InputError
from followback.model.forecast import simulate
from followback.model.problem import Problem
from followback.model.reasons import explain
from followback.model.records import OUTCOME_WINDOW, Outcome
from followback.optimize.comparison import Comparison
from followback.optimize.solving import solve
from followback.web import figures
from followback.web.figures import networks, plans
from followback.web.figures.style import inline_svg
from followback.web.rendering import render

_MOST_ROWS = 1000


@dataclass(frozen=True)
class _Section:
    name: str
    title: str
    caption: str
    figure: Figure


def write_report(
    subject: Campaign | Comparison,
    path: str | PathLike[str],
    *,
    comparison: Comparison | None = None,
    figures_to: str | PathLike[str] | None = None,
    figure_format: str = "svg",
) -> None:
    """Report on a campaign, with a `comparison` of policies if one is given, or on a comparison.

    With `figures_to`, each figure is also saved in that folder, as svg or png.
    """
    if figure_format not in ("svg", "png"):
        raise InputError(f"The figure format is {figure_format!r}. Choose svg or png.")
    if isinstance(subject, Comparison):
        comparison, problem, plan = subject, subject.problem, subject.winner.plan
        days = len(plan) * pace.hours_a_step(Pace()) / 24 + OUTCOME_WINDOW.days
        facts: dict[str, object] = {
            "standing": None,
            "forecast": subject.winner.forecast,
            "days": days,
        }
        sections = list(_planned(problem, plan, comparison))
        notes = subject.winner.forecast.warnings
    else:
        current = campaigns.current_plan(subject) or campaigns.plan(subject)
        standing, overview = campaigns.status(subject), campaigns.overview(subject)
        problem, plan, outcomes = overview.problem, overview.plan, campaigns.outcomes(subject)
        facts = {"standing": standing, "forecast": current, "first": overview.forecasts[0]}
        facts["zone"] = subject.settings.pace.time_zone
        sections, notes = list(_planned(problem, plan, comparison)), current.warnings
        if standing.steps_sent:
            last = max([overview.forecasts[-1].made_at, *overview.won_at]) + OUTCOME_WINDOW
            progress = figures.forecast_and_actual(overview, min(standing.now, last))
            caption = "Each new plan forecasts the final count afresh, knowing the answers so far."
            sections.insert(
                0, _Section("forecast-and-actual", "Forecast and actual", caption, progress)
            )
        sections += _observed(outcomes)
        facts["has_outcomes"] = any(each.usable for each in outcomes)
    if figures_to:
        for section in sections:
            destination = Path(figures_to, f"{section.name}.{figure_format}")
            with replacing(destination) as draft, warnings.catch_warnings(action="ignore"):
                section.figure.savefig(draft, format=figure_format, dpi=150)
    graph = problem.graph
    labels = {target: graph.label(target) for target in graph.ids_at(problem.weight.nonzero()[0])}
    page = render(
        "report.html",
        **facts,
        problem=problem,
        labels=labels,
        steps=len(plan),
        rows=[
            (graph.label(s.account_id), s.chance, s.reason(labels))
            for s in explain(problem, plan)[:_MOST_ROWS]
        ],
        direct=simulate(problem, solve(problem, "targets-only", runs=2).plan),
        comparison=comparison,
        notes=notes,
        sections=[(each, Markup(inline_svg(each.figure, each.name))) for each in sections],
    )
    write_text(Path(path), page)


def _planned(
    problem: Problem, plan: Sequence[str], comparison: Comparison | None
) -> Iterator[_Section]:
    shown = {"this plan": plan}
    if comparison:
        yield _Section(
            "follows-by-budget",
            "What each budget and policy would win",
            "best is the search on the logistic model. ip0, ip1 and "
            "ip2 are the paper's programs, and "
            "the rest its baselines. Every plan is scored by the same simulation.",
            figures.follows_by_budget(comparison),
        )
        rivals = {name: list(each.values())[-1].plan for name, each in comparison.results.items()}
        shown |= {
            name: rivals[name] for name in ("ip1", "random") if rivals.get(name, plan) != plan
        }
    targets = int((problem.weight > 0).sum())
    cut = f" These are the {plans.MOST_TARGETS} likeliest of {targets}." * (
        targets > plans.MOST_TARGETS
    )
    yield _Section(
        "target-chances",
        "Each target's chance",
        "A plan wins a target by first winning the accounts that it follows, and may leave out one "
        f"that would cost too many steps.{cut}",
        figures.target_chances(problem, shown),
    )
    yield _Section(
        "overlap-sensitivity",
        "How much rests on one number",
        "The overlap coefficient says how much each friend who follows you helps. The paper "
        "measured 0.28; follows among German deputies gave 0.14. Where the blue line is below the "
        "orange, the plan loses by the targets that it leaves out.",
        figures.overlap_sensitivity(problem, plan),
    )
    if plan:
        cut = f" These are the last {networks.MOST_STEPS} steps." * (
            len(plan) > networks.MOST_STEPS
        )
        yield _Section(
            "plan-dag",
            "How the steps build on each other",
            "A line runs from a step to the later one that it helps "
            f"most; orange lines end at a target.{cut}",
            figures.plan_dag(problem, plan),
        )
    if targets > 1:
        yield _Section(
            "target-graph",
            "Which targets follow each other",
            "A block along the diagonal is a cluster, in which "
            "winning one target helps with the next.",
            figures.target_graph(problem),
        )


def _observed(outcomes: list[Outcome]) -> Iterator[_Section]:
    if not any(each.usable for each in outcomes):
        return
    agents = {each.agent_id for each in outcomes if each.agent_followers_count is not None}
    bars = "Bars are 95% intervals."
    drawn = [
        (figures.conversion_by_overlap, "Follow-backs by overlap", bars),
        (
            figures.calibration,
            "The published model against the outcomes",
            f"Near the line is right. {bars}",
        ),
        (figures.counts_by_outcome, "Who followed back", "The model favours the lower right."),
        (figures.conversion_by_kind, "Follow-backs by kind of step", bars),
        (figures.conversion_by_agent, "Follow-backs by the agent's followers", bars),
    ]
    for draw, title, caption in drawn[: None if len(agents) > 1 else -1]:
        yield _Section(draw.__name__.replace("_", "-"), title, caption, draw(outcomes))
