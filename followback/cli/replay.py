"""Commands that play a record or a recording again."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import followback as fb
from followback.cli import options, output
from followback.cli.output import say, table
from followback.errors import FollowbackError
from followback.optimize.policies import POLICIES
from followback.text import abridged

if TYPE_CHECKING:
    from followback.campaign.reports.replay import Replay


@click.command()
@click.option("--policy", type=click.Choice(POLICIES), help="Ask what this policy would have won.")
@click.option("--budget", type=int, help="Ask what so many steps would have won.")
@options.path("--model", "Ask it as if people answered by this model.", metavar="NAME|FILE")
@click.option(
    "--from", "start", metavar="PLAN|DATE|start|now", help="[default: before the first step]"
)
@options.as_json
def replay(model: Path | None, as_json: bool, **asked: Any) -> None:
    """Check the record by playing it again, or ask what if."""
    campaign = options.campaign()
    if model or any(each is not None for each in asked.values()):
        with output.progress() as progress:
            other = fb.read_model(model) if model else None
            answer = fb.campaign.what_if(campaign, model=other, progress=progress, **asked)
        output.show(answer, as_json, lambda _: say(*str(answer).splitlines()))
        return
    with output.progress() as progress:
        result = fb.campaign.replay(campaign, progress=progress)
    output.show(result, as_json, _show_replay)
    if result.difference:
        raise FollowbackError(f"The replay differs at {result.difference}.")
    plans_seen = result.plans_checked + result.forecasts_checked
    if not plans_seen and (result.skipped or not result.fits_checked):
        raise FollowbackError(
            "No plan could be checked, so the replay shows nothing. Plans made from now on "
            "can be: run `plan --force`."
        )


def _show_replay(result: "Replay") -> None:
    say(result)
    rows = (
        (
            f.plan,
            f"{f.expected:.2f}",
            "{:.2f} to {:.2f}".format(*f.interval),
            "" if f.error is None else f"{f.error:+.2f}",
        )
        for f in result.forecasts
    )
    if result.forecasts:
        error = f">Less the {result.target_follows} following"
        table([">Plan", ">Forecast", ">Interval", error], rows)
    if scores := result.step_scores:
        auc = "" if scores.auc is None else f", AUC {scores.auc:.2f}"
        say(f"Each step's chance against its outcome: log loss {scores.log_loss:.3f}{auc}.")
    by_reason: dict[str, list[str]] = {}
    for what, reason in (each.split(": ", 1) for each in result.skipped):
        by_reason.setdefault(reason, []).append(what)
    output.warn(f"Not checked: {abridged(what)}: {why}." for why, what in by_reason.items())


@click.command()
@click.argument("folder", type=Path, metavar="DIR")
@options.path("--recording", "What x.record wrote.  [default: an invented example]")
def playback(folder: Path, recording: Path | None) -> None:
    """Make a campaign from a recording, with no network."""
    with output.progress() as progress:
        campaign = fb.campaign.playback(folder, recording, progress=progress)
    say(
        f"Played back into {folder}, as a rehearsal: nothing reached X, and nothing was paid.",
        fb.campaign.status(campaign),
        f"Next: followback -C {folder} replay --policy best",
    )


COMMANDS = [replay, playback]
