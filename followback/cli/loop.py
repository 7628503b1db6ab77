"""Commands for a campaign's loop: make it, crawl, observe, refit, send, and see where it stands."""

import re
from functools import partial
from pathlib import Path
from typing import Any

import click

import followback as fb
from followback import remedies
from followback.cli import options, output, views
from followback.cli.describe import ask_which_are_followed
from followback.cli.output import say, table
from followback.cli.spending import crawl, observe
from followback.cli.status import show_status
from followback.cli.steps import show_agenda
from followback.errors import InputError
from followback.text import counted


@click.command()
@click.argument("folder", type=Path, metavar="DIR")
@click.option("--budget", type=int, default=200, show_default=True, help="The most steps.")
@options.path("--graph", "The world of a simulated campaign; on X, imported.", metavar="FOLDER")
@click.option(
    "--connector",
    type=click.Choice(["simulated", "x"]),
    help="[default: simulated with --graph, else x]",
)
@click.option("--account", metavar="NAME", help="Your handle.")
@options.path("--targets", "The accounts that you hope will follow you.")
@click.option("--seed", type=int, default=0, show_default=True)
@click.option("--deadline", metavar="YYYY-MM-DD", help="The last day for steps.")
@options.reading
def init(folder: Path, deadline: str | None, reading: "fb.ReadOptions", **rest: Any) -> None:
    """Make a campaign in a new folder."""
    campaign = fb.campaign.init(folder, settings={"deadline": deadline}, options=reading, **rest)
    status = fb.campaign.status(campaign)
    command = "run --days 30" if campaign.simulated else "today"
    say(
        f"Made {folder}, with {counted(len(status.targets), 'target')} and {status.mode} "
        f"steps. Its settings are in {folder / 'followback.toml'}.",
        f"Next: followback -C {folder} {command if status.targets else 'targets add NAME'}",
    )
    if not campaign.simulated:
        ask_which_are_followed(campaign, [each.label for each in status.targets])
        say(
            "With access to X, `buy --max-spend USD` reads lists in small, priced steps.",
            f"The budget is {rest['budget']} steps. Once some targets' lists are in, `budgets` "
            "shows what 20, 50 and 100 would each be worth.",
        )


class _TakesNegativeNumbers(click.Command):
    """click would read a value such as -1 as an option."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.ignore_unknown_options = any(re.match(r"-[\d.]", each) for each in args)
        return super().parse_args(ctx, args)


@click.command(cls=_TakesNegativeNumbers)
@click.argument("name", required=False)
@click.argument("value", required=False)
@click.option("--unset", is_flag=True, help="Return the setting to its default.")
def config(name: str | None, value: str | None, unset: bool) -> None:
    """Show the settings, or change one."""
    from followback.campaign import settings

    campaign = options.campaign()
    if name and (value is not None or unset):
        listed = name in settings.ACCOUNT_LISTS and value is not None
        given = options.names((value or "",)) if listed else value
        fb.campaign.configure(campaign, {name: None if unset else given})
    elif name and name not in settings.names():
        raise InputError(f"There is no setting {name}.", remedies.LIST_SETTINGS)
    for each in [name] if name else settings.names():
        shown = settings.value_of(campaign.settings, each)
        if isinstance(shown, tuple):
            shown = ",".join(shown) or "(none)"
        say(f"{each} = {'(not set)' if shown is None else shown}")


@click.command()
@click.option("--steps", default="20,50,100", show_default=True, help="From now on.")
@options.as_json
def budgets(steps: str, as_json: bool) -> None:
    """Show what 20, 50 and 100 steps would each be worth."""
    campaign, counts = options.campaign(), options.whole_numbers(steps, "--steps")
    with output.progress() as progress:
        found = fb.campaign.budgets(campaign, counts, progress=progress)
    if as_json:
        output.print_json({"budgets": found})
        return
    rows = (
        (
            each.budget,
            each.steps,
            f"{each.target_follows:.2f}",
            f"{each.helper_follows:.2f}",
            f"{each.all_steps_target_follows:.2f} in {counted(each.all_steps, 'step')}",
        )
        for each in found
    )
    expected = ">Targets expected", ">Helpers expected", ">Targets, with plan.least_gain 0"
    table([">Budget", ">Steps worth taking", *expected], rows)
    say(
        "Simulated, from what is known now. Lists and counts can make more steps worth taking.",
        f"The budget is {campaign.settings.budget}. To choose another: `config budget N`.",
    )


@click.command()
@click.argument("accounts", nargs=-1, required=True, metavar="NAMES|FILE...")
@options.undo
def wait(accounts: tuple[str, ...], undo: bool) -> None:
    """Hold targets back until you have pasted whom they follow."""
    names = options.names(accounts)
    fb.campaign.wait(options.campaign(), names, undo=undo)
    say(f"{'No longer held' if undo else 'Held'} back until their list is known: {len(names)}.")


@click.command()
@click.option("--prior", type=click.Choice(["published", "none"]), help="[default: model.prior]")
@options.path("--out", "Save the plain logistic fit, for --model.")
@options.as_json
def refit(prior: Any, out: Path | None, as_json: bool) -> None:
    """Learn from the log, and show what moved."""
    made = fb.campaign.refit(options.campaign(), prior=prior)
    if out:
        fb.write_model(made.fit.model, out)
    if as_json:
        verdict = {key: getattr(made, key) for key in ("adopted", "verdict", "version", "changes")}
        output.print_json(views.fit_json(made.fit, made.analysis) | verdict)
    else:
        if made.fit.n or not made.changes:
            views.show_fit(made.fit, made.analysis)
        if made.changes:
            views.show_changes(made.changes)
        say(made.verdict)


@click.command()
@options.as_json
def tick(as_json: bool) -> None:
    """Bring the next step forward, if the pace allows."""
    campaign = options.campaign()
    with output.progress() as progress:
        ticked = fb.campaign.tick(campaign, progress=progress)
    if as_json:
        output.print_json(ticked)
    elif ticked.sent or campaign.simulated:
        say(ticked)
    else:
        show_agenda(campaign, ticked)


@click.command()
@click.option("--days", type=float, required=True, help="Of simulated time.")
@options.as_json
def run(days: float, as_json: bool) -> None:
    """Advance a simulated campaign's clock."""
    campaign = options.campaign()
    with output.progress() as progress:
        result = fb.campaign.run(campaign, days, progress=progress)
    output.show(result, as_json, partial(show_status, campaign))


@click.command()
@options.as_json
def status(as_json: bool) -> None:
    """Show where the campaign stands."""
    campaign = options.campaign()
    output.show(fb.campaign.status(campaign), as_json, partial(show_status, campaign))


COMMANDS = [init, config, budgets, crawl, wait, tick, observe, refit, run, status]
