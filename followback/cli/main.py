"""The `followback` command. Commands import the heavy libraries only when they run."""

import errno
import logging
import os
import sys
from pathlib import Path

import click

from followback.cli import access, backtest, data, demo, describe, loop, plans, services, steps
from followback.cli.output import say
from followback.errors import FollowbackError, InputError

_GROUPS = {
    "Try it": [demo.demo],
    "Plans and models": [*plans.COMMANDS, backtest.backtest],
    "A campaign": loop.COMMANDS,
    "Your decisions": steps.COMMANDS,
    "Data": [describe.describe, *data.COMMANDS],
    "Unattended": services.COMMANDS,
    "Access to X": access.COMMANDS,
}


class _SectionedGroup(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, commands in _GROUPS.items():
            with formatter.section(title):
                formatter.write_dl([(c.name or "", c.get_short_help_str(66)) for c in commands])


@click.group(cls=_SectionedGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.option("-C", "folder", type=Path, default=".", metavar="DIR", help="The campaign's folder.")
@click.option("--debug", is_flag=True, help="Log everything that the libraries say.")
@click.version_option(package_name="followback", message="followback %(version)s")
@click.pass_context
def cli(context: click.Context, folder: Path, debug: bool) -> None:
    """Plan whom to approach on X, pace the steps, and learn from the answers."""
    context.obj = folder
    log = logging.getLogger("followback")
    log.handlers, log.propagate = [_StderrHandler()], False
    log.setLevel(logging.INFO)
    if debug:
        logging.basicConfig(level=logging.DEBUG)
        logging.getLogger("numba").setLevel(logging.INFO)


for _commands in _GROUPS.values():
    for _command in _commands:
        cli.add_command(_command)


class _StderrHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        say(prefix + record.getMessage(), err=True)


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 when done, 2 for bad input or usage, and 1 for any other failure."""
    for stream in sys.stdout, sys.stderr:
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")
    try:
        cli.main(arguments, "followback")
    except FollowbackError as error:
        _fail(error, 2 if isinstance(error, InputError) else 1)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "The disk is full: free some space and retry" if full else "Mend that and retry"
        cause = os.strerror(error.errno) if error.errno else error
        _fail(f"{error.filename or 'A file'}: {cause}. {remedy}.", 1)
    except MemoryError:
        _fail("There is not enough memory. Use a smaller graph or budget.", 1)


def _fail(message: object, status: int) -> None:
    say(f"Error: {message}", err=True)
    sys.exit(status)
