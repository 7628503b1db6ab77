"""The demo: a whole simulated campaign, through the Prefect flows."""

from itertools import count
from pathlib import Path

import click

import followback as fb
from followback.cli import output, services
from followback.cli.output import say, table

_BUDGET = 96
_DAYS = 18


@click.command()
@click.argument("folder", type=Path, required=False, metavar="[DIR]")
def demo(folder: Path | None) -> None:
    """Run a simulated campaign on a generated graph."""
    names = (Path(f"followback-demo-{n}" if n > 1 else "followback-demo") for n in count(1))
    folder = folder or next(name for name in names if not name.exists())
    # The search compiles while Prefect starts, and policies are compared while the days pass.
    with services.side_process() as side:
        compiled = side.apply_async(services.compile_search)
        campaign = _make(folder)
        _run_flow(campaign, "crawl")
        compiled.wait()
        _run_flow(campaign, "plan")
        start, budgets = fb.campaign.overview(campaign), [_BUDGET // 4, _BUDGET // 2, _BUDGET]
        compared = side.apply_async(fb.compare, (start.problem, budgets), {"time_limit": 0.6})
        side.close()
        _run_flow(campaign, "run", days=_DAYS)
        _run_flow(campaign, "refit")
        comparison = compared.get()
        side.join()
    with output.progress() as progress:
        fb.write_report(campaign, folder / "report.html", comparison=comparison, progress=progress)
    won = fb.campaign.status(campaign).target_follows
    rows: list[tuple[object, ...]] = [("followback", f"{start.forecasts[0].expected:.2f}", won)]
    for policy in "random", "targets-only":
        forecast = comparison.results[policy][_BUDGET].forecast
        rows.append((f"{policy} baseline", f"{forecast.expected_target_follows:.2f}"))
    table(["Simulated", ">Target follows expected", ">Won in this run"], rows)
    say(f"The report is in {folder / 'report.html'}")


def _make(folder: Path) -> "fb.campaign.Campaign":
    graph = fb.generate_graph(600, targets=16, friends=70)
    settings: dict[str, object] = {
        "crawl.hops": 2,
        "pace.sittings_per_day": 1,
        "plan.iterations": 3_000,
    }
    campaign = fb.campaign.init(folder, graph=graph, budget=_BUDGET, settings=settings)
    fb.write_graph(graph, folder / "graph")
    services.keep_prefect_with(campaign)
    say(
        f"A simulated campaign in {folder}: {len(graph.targets)} "
        f"targets, {_BUDGET} steps, 12 at one sitting a day."
    )
    return campaign


def _run_flow(campaign: "fb.campaign.Campaign", flow: str, **parameters: object) -> None:
    with output.progress() as progress:
        progress(f"Running the {flow} flow", 0, 1)
        summary = fb.flows.rerun(campaign, flow, **parameters)
    say(f"{flow + ':':<7}{summary}")
