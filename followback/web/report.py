"""The report: one HTML file that needs no network."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from markupsafe import Markup

from followback import campaign as campaigns
from followback.campaign import rehearsal
from followback.campaign.calendar import pace
from followback.campaign.folder import Campaign
from followback.campaign.reports.approaches import approaches
from followback.campaign.reports.circles import circles
from followback.campaign.settings import PaceSettings
from followback.disk import replacing, write_text
from followback.errors import InputError
from followback.model.planning.explain import explain
from followback.model.planning.problem import Problem
from followback.model.planning.simulate import simulate
from followback.model.records import OUTCOME_WINDOW
from followback.model.response.hedged import HedgedModel
from followback.optimize.comparison import Comparison
from followback.progress import Progress, silent
from followback.web import sections
from followback.web.figures.style import inline_svg, narrow
from followback.web.rendering import render
from followback.web.sections import Section

_MOST_ROWS = 1000


@dataclass(frozen=True)
class _ReportContent:
    """`facts` are the template's values for the first part, and `leading` is its figure."""

    problem: Problem
    plan: tuple[str, ...]
    slots: tuple[int, ...]
    facts: dict[str, object]
    leading: tuple[Section, ...] = ()
    observed: Iterable[Section] = ()


def write_report(
    subject: Campaign | Comparison,
    path: str | PathLike[str],
    *,
    comparison: Comparison | None = None,
    figures_to: str | PathLike[str] | None = None,
    figure_format: str = "svg",
    progress: Progress = silent,
) -> None:
    """Report on a campaign, with a `comparison` of policies if one is given, or on a comparison.

    `path` is the HTML file to write; it needs no network, and replaces any file there. With
    `figures_to`, each figure is also saved in that folder, in `figure_format`: svg or png. A
    campaign that has no plan gets one. Raises InputError for another format, a path that cannot be
    written, and a campaign with no target to reach.
    """
    if figure_format not in ("svg", "png"):
        raise InputError(f"The figure format is {figure_format!r}. Choose svg or png.")
    progress("Gathering the figures", 0, 1)
    if isinstance(subject, Comparison):
        comparison, content = subject, _of_comparison(subject)
    else:
        content = _of_campaign(subject)
    problem, graph = content.problem, content.problem.graph
    research = [
        *sections.planned(problem, content.plan, content.slots, comparison),
        *content.observed,
    ]
    everything, drawn = [*content.leading, *research], {}
    for done, section in enumerate(everything):
        progress("Drawing the figures", done, len(everything))
        if figures_to:
            destination = Path(figures_to, f"{section.name}.{figure_format}")
            with replacing(destination) as draft, warnings.catch_warnings(action="ignore"):
                section.figure.savefig(draft, format=figure_format, dpi=150)
        drawn[section.name] = _drawings(section)
    labels = {target: graph.label(target) for target in graph.ids_at(problem.weight.nonzero()[0])}
    steps = explain(problem, content.plan, slots=content.slots)[:_MOST_ROWS]
    page = render(
        "report.html",
        **content.facts,
        problem=problem,
        hedged=problem.model.describe() if isinstance(problem.model, HedgedModel) else None,
        labels=labels,
        steps=len(content.plan),
        rows=[(graph.label(s.account_id), s.chance, s.reason(labels)) for s in steps],
        comparison=comparison,
        leading=content.leading,
        research=research,
        drawn=drawn,
    )
    write_text(Path(path), page)


def _drawings(section: Section) -> dict[str, Markup]:
    """By the width that each is for. Shrinking a wide drawing would make its text unreadable."""
    drawings = {}
    if section.wide:
        drawings["wide"] = Markup(inline_svg(section.figure, f"{section.name} wide"))
    narrow(section.figure)
    return drawings | {"narrow": Markup(inline_svg(section.figure, section.name))}


def _of_comparison(comparison: Comparison) -> _ReportContent:
    problem, winner = comparison.problem, comparison.winner
    forecast = winner.forecast
    if forecast.targets_only is None:
        forecast = simulate(problem, winner.plan, slots=winner.slots)
    chances = forecast.target_chances
    likeliest = sorted(chances, key=lambda target: -chances[target])
    facts: dict[str, object] = {
        "status": None,
        "ways_planned": [
            _circle(problem, winner.plan, t) | {"chance": chances[t]} for t in likeliest
        ],
        "rehearsal": False,
        "forecast": forecast,
        "days": len(winner.plan) * pace.hours_a_step(PaceSettings()) / 24 + OUTCOME_WINDOW.days,
    }
    return _ReportContent(problem, winner.plan, winner.slots, facts)


def _circle(problem: Problem, plan: tuple[str, ...], target: str) -> dict[str, object]:
    """What way.html draws, for a plan that has no campaign."""
    graph, friends = problem.graph, set(problem.graph.friends_of(target))
    circle = {"label": graph.label(target), "known": len(friends), "won": (), "waiting": ()}
    followers = graph.ids_at(graph.locate(problem.followers, "followers"))
    for kind, accounts in ("before", followers), ("planned", plan):
        circle[kind] = [graph.label(each) for each in accounts if each in friends]
    return circle


def _of_campaign(campaign: Campaign) -> _ReportContent:
    if not campaigns.current_plan(campaign):
        campaigns.plan(campaign)
    status, overview = campaigns.status(campaign), campaigns.overview(campaign)
    outcomes = campaigns.outcomes(campaign)
    facts = {
        "status": status,
        "rehearsal": rehearsal.is_rehearsal(campaign),
        "zone": campaign.settings.pace.time_zone,
        "history": {each.account_id: each for each in approaches(campaign)},
        "circles": circles(campaign),
        "has_outcomes": any(each.usable for each in outcomes),
    }
    leading = (sections.progress(overview, status.now),) if status.steps_sent else ()
    observed = sections.observed(outcomes)
    return _ReportContent(overview.problem, overview.plan, overview.slots, facts, leading, observed)
