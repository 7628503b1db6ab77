"""The demo: a whole simulated campaign, through the Prefect flows."""

import threading
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

import click

import followback as fb
from followback.cli import data, output, services
from followback.cli.output import say, table

_BUDGET = 96
_DAYS = 16


@click.command()
@click.argument("folder", type=Path, required=False, metavar="[DIR]")
def demo(folder: Path | None) -> None:
    """Run a simulated campaign on a generated graph."""
    names = (Path(f"followback-demo-{n}" if n > 1 else "followback-demo") for n in count(1))
    folder = folder or next(name for name in names if not name.exists())
    graph = fb.generate_graph(600, targets=16, friends=70)
    settings: dict[str, object] = {"crawl.hops": 2, "plan.iterations": 8_000}
    campaign = fb.campaign.init(folder, graph=graph, budget=_BUDGET, settings=settings)
    # On a first run the search compiles, and it can do so while Prefect starts.
    warm_up = partial(fb.solve, fb.Problem(graph, 20), iterations=1, runs=2)
    threading.Thread(target=warm_up, daemon=True).start()
    fb.write_graph(graph, folder / "graph")
    services.keep_prefect_with(campaign)
    say(
        f"A simulated campaign in {folder}: {len(graph.targets)} "
        f"targets, {_BUDGET} steps, 12 a day."
    )
    stages = [("crawl", {}), ("plan", {}), ("run", {"days": _DAYS}), ("refit", {})]
    for flow, parameters in stages:
        with output.progress() as progress:
            progress(f"Running the {flow} flow", stages.index((flow, parameters)), len(stages))
            summary = fb.flows.rerun(campaign, flow, **parameters)
        say(f"{flow + ':':<7}{summary}")
    standing, overview = fb.campaign.status(campaign), fb.campaign.overview(campaign)
    data.write_campaign_report(campaign, folder / "report.html", time_limit=0.4)
    published = replace(overview.problem, model=fb.FollowModel())
    baselines = [(p, fb.solve(published, p).forecast) for p in ("random", "targets-only")]
    table(
        ["Simulated", ">Target follows expected", ">Won in this run"],
        [
            ("followback", f"{overview.forecasts[0].expected:.2f}", standing.target_follows),
            *((f"{p} baseline", f"{each.expected_target_follows:.2f}") for p, each in baselines),
        ],
    )
    say(f"The report is in {folder / 'report.html'}")
