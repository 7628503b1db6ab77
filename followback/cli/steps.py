"""Commands for the operator's decisions."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

import click

import followback as fb
from followback.cli import options, output
from followback.cli.describe import pasted_text
from followback.cli.output import say, when
from followback.cli.spending import show_targets
from followback.cli.status import show_news, show_outlook
from followback.errors import InputError
from followback.text import counted

if TYPE_CHECKING:
    from followback.campaign.steps.agenda import OpenStep
    from followback.campaign.steps.profiles import ProfileCard
    from followback.campaign.steps.tick import Tick

_group = click.Group()  # `--help` shows them in the order of this file
_account = click.argument("account")
_accounts = click.argument("accounts", nargs=-1, required=True, metavar="NAMES|FILE...")
_PROFILES_SHOWN = 5
_HOW_TO_VET = (
    "After a look: `vet NAME --followers 1.2K --following 800`, or `vet NAME` with famous, "
    "inactive, not-for-me or followed."
)


@_group.command()
@options.as_json
def today(as_json: bool) -> None:
    """Show the steps that wait for you. It sends nothing."""
    campaign = options.campaign()
    with output.progress() as progress:
        ticked = fb.campaign.tick(campaign, send=False, progress=progress)
    if as_json:
        output.warn(ticked.warnings)
        output.print_json(fb.campaign.today(campaign))
    else:
        show_agenda(campaign, ticked)


def show_agenda(campaign: "fb.campaign.Campaign", ticked: "Tick") -> None:
    with campaign.database.keep_open(read_only=True):
        agenda, status = fb.campaign.today(campaign), fb.campaign.status(campaign)
    zone = campaign.settings.pace.time_zone
    output.warn(ticked.warnings)
    show_news(status)
    if agenda.rehearsal and agenda.steps:
        say("Rehearsal: no link leads to X. On the stand-in, opening one takes the step.", "")
    if profiles := agenda.profiles:
        count = counted(len(profiles), "profile")
        say(f"{count} worth a look before you approach a target. A look uses no step.", "")
        for card in profiles[:_PROFILES_SHOWN]:
            _show_card("Look", card, {"Why": card.why})
    for step in agenda.steps:
        _show_step(step, zone)
    if campaign.simulated:
        say("A simulated campaign sends its own steps. Advance it with `run --days N`.")
    elif not agenda.steps and not status.rounds[-1].ended:
        later = f" Come back at {when(agenda.next_at, zone)}." if agenda.next_at else ""
        nothing = "No step" if profiles else "Nothing"
        say(f"{nothing} is waiting for you. {agenda.waiting or ticked.waiting or ''}{later}")
    if profiles or any(step.worth_a_step for step in agenda.steps):
        say(_HOW_TO_VET, "")
    if not campaign.simulated:
        show_outlook(status, brief=True)


def _show_step(step: "OpenStep", zone: str) -> None:
    chosen = f"--post {step.post_id}" if step.post_id else "--follow-only"
    others = [each for each in step.posts if each.id != step.post_id]
    by_hand = step.state == "due"
    lines = {
        "Why": f"{step.why}. Their own chance is {step.chance:.1%} (simulated).",
        "List": step.list_note,
        "Or": step.can_wait and f"`wait {step.account_id}` holds them until you have it.",
        "Post": step.post_text
        or (by_hand and step.wants_repost and f"choose one at {step.profile_url}"),
        "Posted": step.post_at and when(step.post_at, zone),
        "Quiet": step.quiet_since
        and f"their last post of their own is from {step.quiet_since:%Y-%m-%d}.",
        **{
            f"Or {place}": f"{(post.made_at and when(post.made_at, zone)) or 'No date'}, "
            f"`choose-post {step.account_id} {post.id}`: {post.text}"
            for place, post in enumerate(others, 1)
        },
        "Follow": by_hand and step.kind != "repost" and step.follow_url,
        "Repost": by_hand and step.repost_url,
        "Then": {
            "due": f"`done {step.account_id}`, or `skip {step.account_id}`",
            "proposed": f"`approve {step.account_id} {chosen}`, or `skip {step.account_id}`",
        }.get(step.state),
        "Until": step.approved_until and when(step.approved_until, zone),
    }
    _show_card(step.state.capitalize(), step, lines)


def _show_card(title: str, card: "ProfileCard", lines: Mapping[str, object]) -> None:
    first = {"Bio": card.bio, "Size": card.size or "not known", "Profile": card.profile_url}
    shown = {**first, "First": card.worth_a_step, **lines}
    say(f"{title}: {card.label} {card.name or ''}".strip())
    say(*(f"  {name + ':':<9}{value}" for name, value in shown.items() if value), "")


@_group.command()
@options.path("--out", "The file to write.", default="followback.ics", show_default=True)
@click.option("--at", default="09:00", show_default=True, metavar="HH:MM", help="The time of day.")
def reminder(out: Path, at: str) -> None:
    """Write a calendar file that reminds you until the last day."""
    fb.campaign.reminder(options.campaign(), out, at=at)
    say(f"Wrote {out}. Open it, or import it into your calendar.")


@_group.command("start-round")
@click.option("--steps", type=int, required=True, help="The most steps of the new round.")
@click.option("--deadline", metavar="YYYY-MM-DD", help="Its last day.  [default: none]")
@click.option("--add", multiple=True, metavar="NAMES|FILE", help="New targets.")
@click.option("--remove", multiple=True, metavar="NAMES|FILE", help="Targets to drop.")
def start_round(steps: int, deadline: str | None, **targets: tuple[str, ...]) -> None:
    """Start another round, keeping all that is known."""
    names = {key: options.names(given) for key, given in targets.items()}
    output.warn(
        fb.campaign.start_round(options.campaign(), steps=steps, deadline=deadline, **names)
    )
    say("The new round has begun. `today` shows its first steps.")


@_group.command()
@_account
@click.argument(
    "verdict", type=click.Choice(["famous", "inactive", "not-for-me", "followed"]), required=False
)
@click.option("--followers", metavar="SIZE", help="A count, 0-500, 500-2K, 2K-10K or 10K-100K.")
@click.option("--following", metavar="SIZE", help="A count, 0-500, 500-2K or 2K+.")
@click.option("--profile", metavar="TEXT|FILE|-", help="Their copied profile; - reads a paste.")
@options.undo
def vet(account: str, profile: str | None, **rest: Any) -> None:
    """Record what a profile shows, before any step."""
    say(fb.campaign.vet(options.campaign(), account, profile=pasted_text(profile), **rest))


@_group.command("choose-post")
@_account
@click.argument("post")
def choose_post(account: str, post: str) -> None:
    """Repost another of the posts that `today` shows."""
    fb.campaign.choose_post(options.campaign(), account, post)
    say("That is now the post to repost. `today` shows it.")


@_group.command()
@_account
@click.option("--follow-only", is_flag=True, help="You followed, and did not repost.")
@click.option("--repost-only", is_flag=True, help="You reposted, and made no new follow.")
@click.option("--anyway", is_flag=True, help="You took it out of turn, or on an earlier day.")
@click.option("--at", metavar="TIME", help="With --anyway: when, in the campaign's time zone.")
@options.undo
def done(account: str, at: str | None, undo: bool, **rest: bool) -> None:
    """Record that you have carried out a due step."""
    campaign = options.campaign()
    moment = _local_time(at, campaign.settings.pace.time_zone) if at else None
    changed = fb.campaign.done(campaign, account, undo=undo, at=moment, **rest)
    if undo:
        say("The step is taken out of the record." if changed else "No such step is recorded.")
    elif changed:
        say("Recorded. The outcome closes 7 days after the step.")
    else:
        say("That step is recorded already.")


def _local_time(given: str, zone: str) -> datetime:
    try:
        moment = datetime.fromisoformat(given.strip())
    except ValueError:
        raise InputError(
            f"--at is {given!r}. Write it like 2026-03-31 or 2026-03-31T14:00."
        ) from None
    return moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(zone))


@_group.command()
@_account
@click.option("--no", is_flag=True, help="They do not follow you.")
@options.undo
def answered(account: str, no: bool, undo: bool) -> None:
    """Record that an account follows you, or does not."""
    say(fb.campaign.answered(options.campaign(), account, no=no, undo=undo))


@_group.command()
@_account
@click.option("--post", metavar="ID", help="The proposed post, as `today` shows it.")
@click.option("--follow-only", is_flag=True, help="Approve the follow, and no repost.")
def approve(account: str, post: str | None, follow_only: bool) -> None:
    """Let the API send one proposed step."""
    if bool(post) == follow_only:
        raise InputError(
            "Say what you approve: either --post ID, as `today` shows, or --follow-only."
        )
    campaign = options.campaign()
    until = fb.campaign.approve(campaign, account, post_id=post)
    zone = campaign.settings.pace.time_zone
    say(f"Approved until {when(until, zone)}. `serve` or `tick` sends it.")


@_group.command()
@_account
@options.undo
def skip(account: str, undo: bool) -> None:
    """Leave a step out; the next plan does without it."""
    fb.campaign.skip(options.campaign(), account, undo=undo)
    if undo:
        say("It may be planned again.")
    else:
        say("Skipped. `today` makes a new plan and shows the next step.")


@_group.command()
@_accounts
@options.undo
def never(accounts: tuple[str, ...], undo: bool) -> None:
    """Put accounts on the do-not-contact list."""
    names = options.names(accounts)
    output.warn(fb.campaign.never(options.campaign(), names, undo=undo))
    say(f"{'Taken off' if undo else 'Put on'} the do-not-contact list: {len(names)}.")


@_group.command()
@_accounts
@options.undo
def keep(accounts: tuple[str, ...], undo: bool) -> None:
    """Have every plan include these accounts."""
    names = options.names(accounts)
    fb.campaign.keep(options.campaign(), names, undo=undo)
    say(f"{'No longer kept' if undo else 'Kept'} in every plan: {len(names)}.")


@_group.command()
@click.argument("action", type=click.Choice(["list", "add", "remove"]), default="list")
@click.argument("accounts", nargs=-1, metavar="[NAMES|FILE]...")
@click.option("--weight", type=float, default=1.0, show_default=True, help="Of the added targets.")
def targets(action: str, accounts: tuple[str, ...], weight: float) -> None:
    """List, add, weight or remove targets."""
    campaign = options.campaign()
    if action != "list":
        if not accounts:
            raise InputError(f"Name the accounts to {action}, as in `targets {action} @name`.")
        weights = dict.fromkeys(options.names(accounts), weight if action == "add" else 0)
        output.warn(fb.campaign.set_targets(campaign, weights))
    show_targets(campaign)


@_group.command()
def pause() -> None:
    """Stop all steps until `resume`."""
    fb.campaign.pause(options.campaign())
    say("Paused. Observing goes on.")


@_group.command()
def resume() -> None:
    """Go on after a pause, at the usual pace."""
    fb.campaign.resume(options.campaign())
    say("Resumed.")


COMMANDS = list(_group.commands.values())
