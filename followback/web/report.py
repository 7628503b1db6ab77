"""The report: one HTML file that needs no network."""

from os import PathLike
from pathlib import Path

from followback import campaign as campaigns
from followback.campaign.folder import Campaign
from followback.campaign.rehearsal import is_rehearsal
from followback.campaign.reports.approaches import approaches
from followback.campaign.reports.circles import circles
from followback.campaign.settings import PaceSettings
from followback.disk import write_text
from followback.errors import InputError
from followback.model.planning.explain import explain
from followback.model.planning.simulate import simulate
from followback.model.records import OUTCOME_WINDOW
from followback.model.response.hedged import HedgedModel
from followback.optimize.comparison import Comparison
from followback.progress import Progress, silent
from followback.web import sections
from followback.web.figures.style import inline_svgs, save
from followback.web.rendering import render

_MOST_ROWS = 1000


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
        problem, plan, slots = subject.problem, subject.winner.plan, subject.winner.slots
        comparison, facts = subject, _of_comparison(subject)
        shown = list(sections.planned(problem, plan, slots, comparison))
    else:
        if not campaigns.current_plan(subject):
            campaigns.plan(subject)
        status, overview = campaigns.status(subject), campaigns.overview(subject)
        problem, plan, slots = overview.problem, overview.plan, overview.slots
        outcomes = campaigns.outcomes(subject)
        facts = {
            "status": status,
            "rehearsal": is_rehearsal(subject),
            "zone": subject.settings.pace.time_zone,
            "history": {each.account_id: each for each in approaches(subject)},
            "circles": circles(subject),
            "has_outcomes": any(each.usable for each in outcomes),
        }
        shown = [sections.progress(overview, status.now)] if status.steps_sent else []
        shown += [*sections.planned(problem, plan, slots, comparison), *sections.observed(outcomes)]
    graph, drawn = problem.graph, {}
    for done, section in enumerate(shown):
        progress("Drawing the figures", done, len(shown))
        if figures_to:
            save(section.figure, Path(figures_to, f"{section.name}.{figure_format}"))
        drawn[section.name] = inline_svgs(section.figure, section.name, wide=section.wide)
    labels = {target: graph.label(target) for target in graph.ids_at(problem.weight.nonzero()[0])}
    steps = explain(problem, plan, slots=slots)[:_MOST_ROWS]
    page = render(
        "report.html",
        **facts,
        problem=problem,
        hedged=problem.model.describe() if isinstance(problem.model, HedgedModel) else None,
        labels=labels,
        steps=len(plan),
        rows=[(graph.label(s.account_id), s.chance, s.reason(labels)) for s in steps],
        comparison=comparison,
        sections=shown,
        drawn=drawn,
    )
    write_text(Path(path), page)


def _of_comparison(comparison: Comparison) -> dict[str, object]:
    """The template's values for the first part, where there is no campaign."""
    problem, winner, graph = comparison.problem, comparison.winner, comparison.problem.graph
    forecast = winner.forecast
    if forecast.targets_only is None:
        forecast = simulate(problem, winner.plan, slots=winner.slots)
    followers, ways = graph.ids_at(graph.locate(problem.followers, "followers")), []
    for target, chance in sorted(forecast.target_chances.items(), key=lambda each: -each[1]):
        friends = set(graph.friends_of(target))
        way = {"label": graph.label(target), "known": len(friends), "won": (), "waiting": ()}
        for kind, accounts in ("before", followers), ("planned", winner.plan):
            way[kind] = [graph.label(each) for each in accounts if each in friends]
        ways.append(way | {"chance": chance})
    return {
        "status": None,
        "ways_planned": ways,
        "rehearsal": False,
        "forecast": forecast,
        "days": len(winner.plan) / PaceSettings().steps_per_day + OUTCOME_WINDOW.days,
    }
