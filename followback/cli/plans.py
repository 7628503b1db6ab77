"""Commands that make and score plans and models."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import followback as fb
from followback.cli import options, output, views
from followback.errors import InputError
from followback.optimize.policies import POLICIES

_ITERATIONS_A_SECOND = 25_000
_LONG_BUDGET = 500  # beyond it a week decides little, and takes three long plans to price
_POLICY = click.Choice(POLICIES)


@click.command()
@click.option("--budget", type=int, help="The most steps.")
@click.option("--policy", type=_POLICY, help="[default: best]")
@options.time_limit
@options.iterations
@options.seed
@options.path("--out", "Write the plan as CSV.")
@options.as_json
@click.option("--force", is_flag=True, help="Plan a campaign again though nothing has changed.")
@options.dask
@click.option("--restarts", type=int, default=4, show_default=True, help="Searches under --dask.")
@options.problem
@options.reading
def plan(
    given: options.ProblemOptions, reading: "fb.ReadOptions", budget: int | None, **rest: Any
) -> None:
    """Make a plan, for a graph or for the campaign."""
    if rest["out"] and rest["out"].is_dir():
        raise InputError(f"--out {rest['out']} is a folder. Give the name of a file to write.")
    if given.graph:
        _plan_graph(given.build(budget, reading), **rest)
    else:
        given.refuse_without_graph(budget=budget, dask=rest["dask"])
        _plan_campaign(**rest)


def _plan_graph(
    problem: "fb.Problem", policy: str | None, seed: int | None, out: Path | None, **rest: Any
) -> None:
    limits = {key: rest[key] for key in ("time_limit", "iterations")}
    limits |= {"policy": policy or "best", "seed": seed or 0}
    with output.progress() as progress:
        if rest["dask"]:
            result = fb.flows.solve_on_dask(
                rest["dask"], problem, restarts=rest["restarts"], **limits
            )
        else:
            result = fb.solve(problem, progress=progress, **limits)
    steps = fb.explain(problem, result.plan, slots=result.slots)
    if out:
        fb.write_plan(steps, out)
    output.warn(result.forecast.warnings)
    if rest["as_json"]:
        output.print_json(views.result_json(result) | {"steps": steps})
    else:
        views.show_result(problem.graph, result, steps)


def _plan_campaign(
    time_limit: float | None, iterations: int | None, out: Path | None, **rest: Any
) -> None:
    campaign, began = options.campaign(), time.monotonic()
    if time_limit is not None and iterations is None:
        if not 0 < time_limit < 1e6:
            raise InputError(f"The time limit is {time_limit}. Give a number of seconds above 0.")
        iterations = max(round(time_limit * _ITERATIONS_A_SECOND), 1)
        output.say(f"So that it can be replayed, the limit is {iterations:,} iterations.", err=True)
    with output.progress() as progress:
        choices = {key: rest[key] for key in ("policy", "seed", "force")}
        made = fb.campaign.plan(campaign, iterations=iterations, progress=progress, **choices)
    if out:
        fb.write_plan(made.steps, out)
    output.warn(made.warnings)
    if rest["as_json"]:
        plan_ids = [step.account_id for step in made.steps]
        output.print_json(vars(made) | {"plan": plan_ids, "seconds": time.monotonic() - began})
    else:
        views.show_plan(made, campaign.settings.pace.time_zone)
        output.say(*made.shifts)
        if made.steps and (campaign.settings.deadline or campaign.settings.budget <= _LONG_BUDGET):
            with output.progress() as progress:
                worth = fb.campaign.weeks(campaign, progress=progress)
            output.say(worth)


@click.command()
@options.path("--plan", "The plan to score.", "plan_file", required=True)
@click.option("--runs", type=int, default=50_000, show_default=True, help="Simulated campaigns.")
@options.seed
@options.as_json
@options.problem
@options.reading
def simulate(
    given: options.ProblemOptions,
    reading: "fb.ReadOptions",
    plan_file: Path,
    runs: int,
    seed: int | None,
    as_json: bool,
) -> None:
    """Score a plan on a graph by simulation."""
    from followback.model.planning.problem import MAX_BUDGET

    if not given.graph:
        raise InputError("simulate needs the graph that the plan is for. Give it with --graph.")
    problem = given.build(MAX_BUDGET, reading)
    steps = fb.read_plan(plan_file, problem.graph, options=reading)
    # The plan is compared with just approaching the targets in as many steps.
    problem = replace(problem, budget=min(max(len(steps), len(problem.kept), 1), MAX_BUDGET))
    forecast = fb.simulate(problem, steps, runs=runs, seed=seed or 0)
    output.warn(forecast.warnings)
    if as_json:
        output.print_json(views.forecast_json(forecast))
    else:
        views.show_targets(problem.graph, forecast)
        output.say(
            f"{len(steps)} steps, {runs:,} runs.",
            views.forecast_line(forecast),
            *fb.describe_forecast(forecast),
        )


@click.command()
@click.option("--budgets", required=True, metavar="20,50,200", help="The budgets to try.")
@click.option("--policies", default=",".join(POLICIES), metavar="P,Q", help="[default: all]")
@options.time_limit
@options.iterations
@options.seed
@options.path("--out", "Write an HTML report.")
@options.figures
@options.as_json
@options.dask
@options.problem
@options.reading
def compare(
    given: options.ProblemOptions,
    reading: "fb.ReadOptions",
    budgets: str,
    policies: str,
    **rest: Any,
) -> None:
    """Compare every policy over a range of budgets."""
    sizes = options.whole_numbers(budgets, "--budgets")
    if given.graph:
        problem = given.build(max(sizes), reading)
    else:
        given.refuse_without_graph()
        problem = fb.campaign.overview(options.campaign()).problem
    limits = {key: rest[key] for key in ("time_limit", "iterations")}
    limits |= {"policies": policies.replace(",", " ").split(), "seed": rest["seed"] or 0}
    with output.progress() as progress:
        if rest["dask"]:
            comparison = fb.flows.compare_on_dask(
                rest["dask"], problem, sizes, progress=progress, **limits
            )
        else:
            comparison = fb.compare(problem, sizes, progress=progress, **limits)
    output.warn(comparison.winner.forecast.warnings)
    if rest["as_json"]:
        output.print_json(views.comparison_json(comparison))
    else:
        views.show_comparison(comparison)
    if rest["out"]:
        fb.write_report(comparison, rest["out"], **rest["figures"])
        output.say(f"The report is in {rest['out']}.", err=True)


@click.command()
@options.path("--outcomes", "A log of interactions; may be repeated.", multiple=True, required=True)
@click.option(
    "--prior", type=click.Choice(["published", "none"]), default="published", show_default=True
)
@options.path("--out", "Save the model, for --model.")
@click.option("--hedged", is_flag=True, help="Also weigh the hedged model's worlds, and save that.")
@options.as_json
@options.reading
def fit(
    outcomes: tuple[Path, ...],
    prior: Any,
    out: Path | None,
    hedged: bool,
    as_json: bool,
    reading: "fb.ReadOptions",
) -> None:
    """Fit the follow model to a log of outcomes."""
    log = fb.read_outcomes(*outcomes, options=reading)
    if log and not any(each.usable or each.followed_back is None for each in log):
        output.warn(
            ["No row has overlap, following_count and followers_count, so none can be fitted."]
        )
    fitted, analysis = fb.fit(log, prior=prior), fb.analyse(log)
    worlds = fb.HedgedModel().updated(log) if hedged else None
    if out:
        fb.write_model(worlds or fitted.model, out)
    if as_json:
        words = {"hedged": worlds.describe()} if worlds else {}
        output.print_json(views.fit_json(fitted, analysis) | words)
    else:
        views.show_fit(fitted, analysis)
        if worlds:
            output.say(worlds.describe())


COMMANDS = [plan, simulate, compare, fit]
