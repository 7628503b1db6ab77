"""The command for what the operator types or pastes about an account."""

import sys
from datetime import datetime
from pathlib import Path
from typing import Any

import click

import followback as fb
from followback.cli import options, output
from followback.cli.output import say
from followback.errors import InputError
from followback.messages import code_of, facts_of
from followback.text import abridged, counted

_LIST = "TEXT|FILE|-"
_SUFFIXES = (".txt", ".csv", ".html")


@click.command()
@click.argument("account")
@click.option(
    "--follows", metavar=_LIST, help="Whom it follows, or its profile; - reads the paste."
)
@click.option("--followed-by", metavar=_LIST, help="Who follows it.")
@click.option("--following", "following_count", metavar="COUNT", help="As its profile shows it.")
@click.option("--followers", "followers_count", metavar="COUNT", help="Such as 1,234 or 28.8M.")
@click.option("--id", "account_id", metavar="ID", help="Its id, which an archive names it by.")
@click.option("--you-follow/--you-do-not-follow", default=None, help="Whether you follow it.")
@click.option("--complete", is_flag=True, help="The list is whole. A copy also needs a count.")
@click.option("--yes", is_flag=True, help="Store it without asking.")
def describe(
    account: str, follows: str | None, followed_by: str | None, yes: bool, **rest: Any
) -> None:
    """Add an account's counts or lists, typed or pasted."""
    campaign = options.campaign()
    if follows == followed_by == "-":
        raise InputError("Only one list can be pasted at a time. Run the command twice.")
    rest |= {"follows": pasted_text(follows), "followed_by": pasted_text(followed_by)}
    found = fb.campaign.describe(campaign, account, preview=True, **rest)
    for each in found.warnings:
        if code_of(each) == "needs_count" and not yes and sys.stdin.isatty():
            side = facts_of(each)["side"]
            question = f"How many {side} does the profile show? (Enter if you do not know)"
            rest[f"{side}_count"] = output.ask(question) or None
            found = fb.campaign.describe(campaign, account, preview=True, **rest)
    say(*found.understood)
    output.warn(found.warnings)
    if not yes:
        if "-" in (follows, followed_by) and not sys.stdin.isatty():
            raise InputError("Nothing was stored. If that is right, run it again with --yes.")
        click.confirm("Store this?", default=True, abort=True)
    fb.campaign.describe(campaign, account, **rest)
    say("Stored. `today` plans with it.")


def ask_which_are_followed(campaign: "fb.campaign.Campaign", labels: list[str]) -> None:
    """At set-up, ask about these targets. Where nobody can answer, say how to tell it later."""
    from followback.formats.x.typed import only_accounts

    say("A target that you follow already can get only a repost, which wins far less often.")
    # A script that captures the output would wait on a question that nobody sees.
    if not (labels and sys.stdin.isatty() and sys.stdout.isatty()):
        say("Do you follow any? Mark each with `describe NAME --you-follow`.")
        return
    targets = {each.lower(): each for each in labels}
    say(f"Your targets: {abridged(labels, 50)}")
    while True:
        question = "Which do you follow already? (names, all or none; Enter to skip)"
        if not (answer := output.ask(question).lower()):
            return
        words = [] if answer == "none" else answer.replace(",", " ").split()
        named = {word: "".join(each.label for each in only_accounts(word)) for word in words}
        unknown = [word for word, label in named.items() if label not in targets]
        if answer == "all" or not unknown:
            break
        say(f"{abridged(unknown)}: not among the targets. Check the spelling.", err=True)
    followed = {each: answer == "all" or key in named.values() for key, each in targets.items()}
    fb.campaign.set_followed(campaign, followed)
    say(f"You follow {counted(sum(followed.values()), 'target')} already.")


def pasted_text(given: str | None) -> str | None:
    from followback.formats.sources import Source, as_utf8, sources

    if given == "-":
        if sys.stdin.isatty():
            keys = "Ctrl-Z and Enter" if sys.platform == "win32" else "Ctrl-D"
            say(f"Paste the list, then press {keys} on an empty line.", err=True)
        elif piped := getattr(sys.stdin, "buffer", None):  # Windows would assume cp1252
            return as_utf8(Source("The paste", piped.read(), datetime.now()), None)[0].decode()
        return sys.stdin.read()
    is_name = given is not None and "\n" not in given and len(given) < 250
    if given and is_name and (Path(given).is_file() or Path(given).suffix in _SUFFIXES):
        return as_utf8(next(sources(Path(given))), None)[0].decode()
    return given
