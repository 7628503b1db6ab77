"""The command for what the operator types or pastes about an account."""

import sys
from pathlib import Path
from typing import Any

import click

import followback as fb
from followback.cli import options, output
from followback.cli.output import say
from followback.errors import InputError

_LIST = "TEXT|FILE|-"


@click.command()
@click.argument("account")
@click.option("--follows", metavar=_LIST, help="Whom it follows; - reads what you paste.")
@click.option("--followed-by", metavar=_LIST, help="Who follows it.")
@click.option("--following", "following_count", metavar="COUNT", help="As its profile shows it.")
@click.option("--followers", "followers_count", metavar="COUNT", help="Such as 1,234 or 28.8M.")
@click.option("--id", "account_id", metavar="ID", help="Its id, which an archive names it by.")
@click.option("--you-follow/--you-do-not-follow", default=None, help="Whether you follow it.")
@click.option("--complete", is_flag=True, help="The list is whole, not just a part.")
@click.option("--yes", is_flag=True, help="Store it without asking.")
def describe(
    account: str, follows: str | None, followed_by: str | None, yes: bool, **rest: Any
) -> None:
    """Add an account's counts or lists, typed or pasted."""
    campaign = options.campaign()
    if follows == followed_by == "-":
        raise InputError("Only one list can be pasted at a time. Run the command twice.")
    rest |= {"follows": _text(follows), "followed_by": _text(followed_by)}
    found = fb.campaign.describe(campaign, account, preview=True, **rest)
    say(*found.understood)
    output.warn(found.warnings)
    if not yes:
        if "-" in (follows, followed_by) and not sys.stdin.isatty():
            raise InputError("Nothing was stored. If that is right, run it again with --yes.")
        click.confirm("Store this?", default=True, abort=True)
    fb.campaign.describe(campaign, account, **rest)
    say("Stored. `today` plans with it.")


def _text(given: str | None) -> str | None:
    from followback.formats.sources import as_utf8, sources

    if given == "-":
        if sys.stdin.isatty():
            keys = "Ctrl-Z and Enter" if sys.platform == "win32" else "Ctrl-D"
            say(f"Paste the list, then press {keys} on an empty line.", err=True)
        elif reconfigure := getattr(sys.stdin, "reconfigure", None):
            reconfigure(encoding="utf-8-sig", errors="replace")  # Windows would assume cp1252
        return sys.stdin.read()
    is_name = given is not None and "\n" not in given and len(given) < 250
    if given and is_name and (Path(given).is_file() or Path(given).suffix in (".txt", ".csv")):
        return as_utf8(next(sources(Path(given))), None)[0].decode()
    return given
