"""The demo: a whole simulated campaign, through the Prefect flows."""

import random
from datetime import UTC, datetime, timedelta
from itertools import count, product
from pathlib import Path

import click

import followback as fb
from followback.cli import output, services
from followback.cli.output import say, table
from followback.text import listed

_ACCOUNTS, _TARGETS, _FRIENDS = 600, 16, 70
_BUDGET, _DAYS = 96, 10
_ITERATIONS, _COMPARE_SECONDS = 3_000, 0.6
# Each pair of words is the handle of one invented account.
_FIRST = """amber birch cedar copper dusk ember fern flint hazel inky juniper linen maple marsh moss
    north ochre pebble quiet rowan salt slate tidal velvet willow"""
_LAST = """atlas bindery fable finch folio fox garden harbor heron kiln lantern letters loom maps
    moth notes otter press prints sketch sparrow studio thread wren"""


@click.command()
@click.argument("folder", type=Path, required=False, metavar="[DIR]")
def demo(folder: Path | None) -> None:
    """Run a simulated campaign on a generated graph."""
    from followback.campaign.reports.circles import circles  # slow, and `--help` needs none of it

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
        effort = {"time_limit": _COMPARE_SECONDS}
        compared = side.apply_async(fb.compare, (start.problem, budgets), effort)
        side.close()
        _run_flow(campaign, "run", days=_DAYS + 8)  # the last answers take a week
        _run_flow(campaign, "refit")
        comparison = compared.get()
        side.join()
    with output.progress() as progress:
        fb.write_report(campaign, folder / "report.html", comparison=comparison, progress=progress)
    status = fb.campaign.status(campaign)
    won, friends = status.targets_won, circles(campaign)
    for target in status.rounds[-1].won[:won]:
        helpers = listed(friends[target.account_id].won) or "none"
        say(f"{target.label} followed you. Of their friends, you won {helpers}.")
    rows: list[tuple[object, ...]] = [("followback", f"{start.forecasts[0].expected:.2f}", won)]
    for policy in "random", "targets-only":
        forecast = comparison.results[policy][_BUDGET].forecast
        rows.append((f"{policy} baseline", f"{forecast.expected_target_follows:.2f}"))
    table(["Simulated", ">Target follows expected", ">Won in this run"], rows)
    say(f"The report is in {folder / 'report.html'}")


def _make(folder: Path) -> "fb.campaign.Campaign":
    handles = ["_".join(pair) for pair in product(_FIRST.split(), _LAST.split())]
    graph = fb.generate_graph(_ACCOUNTS, targets=_TARGETS, friends=_FRIENDS)
    graph.usernames = tuple(random.Random(0).sample(handles, _ACCOUNTS))
    settings: dict[str, object] = {
        "deadline": datetime.now(UTC).date() + timedelta(days=_DAYS - 1),
        "crawl.hops": 2,
        "pace.sittings_per_day": 1,
        "plan.iterations": _ITERATIONS,
    }
    campaign = fb.campaign.init(folder, graph=graph, budget=_BUDGET, settings=settings)
    fb.write_graph(graph, folder / "graph")
    services.keep_prefect_with(campaign)
    say(
        f"A simulated campaign in {folder}: {len(graph.targets)} "
        f"targets, {_BUDGET} steps in {_DAYS} days."
    )
    return campaign


def _run_flow(campaign: "fb.campaign.Campaign", flow: str, **parameters: object) -> None:
    with output.progress() as progress:
        progress(f"Running the {flow} flow", 0, 1)
        summary = fb.flows.rerun(campaign, flow, **parameters)
    say(f"{flow + ':':<7}{summary}")
