"""The demo: a whole simulated campaign, through the Prefect flows."""

import tempfile
from itertools import count
from pathlib import Path

import click

import followback as fb
from followback.cli import data, output, services
from followback.cli.output import say, table

_BUDGET = 120
_DAYS = 21


@click.command()
@click.argument("folder", type=Path, required=False, metavar="[DIR]")
def demo(folder: Path | None) -> None:
    """Run a simulated campaign on a generated graph."""
    names = (Path("followback-demo" + f"-{n}" * (n > 1)) for n in count(1))
    folder = folder or next(name for name in names if not name.exists())
    graph = fb.generate_graph()
    campaign = fb.campaign.init(folder, graph=graph, budget=_BUDGET)
    fb.write_graph(graph, folder / "graph")
    services.keep_prefect_with(campaign)
    say(
        f"A simulated campaign in {folder}: {len(graph.targets)} targets, {_BUDGET} steps, 12 a day."
    )
    stages = [("crawl", {}), ("plan", {}), ("run", {"days": _DAYS}), ("refit", {})]
    for flow, parameters in stages:
        with output.progress() as progress:
            progress(f"Running the {flow} flow", stages.index((flow, parameters)), len(stages))
            summary = fb.flows.rerun(campaign, flow, **parameters)
        say(f"{flow + ':':<7}{summary}")
    with tempfile.TemporaryDirectory() as scratch, output.progress() as progress:
        blind = {
            "plan.policy": "random",
            "plan.replan_hours": 24 * _DAYS,
            "model.min_outcomes": 10**6,
        }
        baseline = fb.campaign.init(scratch, graph=graph, budget=_BUDGET, settings=blind)
        fb.campaign.run(baseline, _DAYS, progress=progress)
        rows = [_row("followback", campaign), _row("random baseline", baseline)]
    data.write_campaign_report(campaign, folder / "report.html", time_limit=0.7)
    table(["Simulated", ">Targets expected", ">Targets won", ">All follow-backs"], rows)
    say(
        "Both met the same luck. One campaign is noisy; the expected figure is the fair comparison."
    )
    say(f"The report is in {folder / 'report.html'}")


def _row(name: str, campaign: "fb.campaign.Campaign") -> tuple[object, ...]:
    standing, first = fb.campaign.status(campaign), fb.campaign.overview(campaign).forecasts[0]
    return name, f"{first.expected:.2f}", standing.target_follows, standing.follow_backs
