"""Commands that move a campaign's data in and out, and check it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import followback as fb
from followback.cli import options, output, replay
from followback.cli.output import say

_FORMATS = ["csv", "parquet", "graphml"]
_KINDS = ["follows", "accounts", "targets", "interactions", "followers", "following"]


@click.command("import")
@click.argument("files", type=Path, nargs=-1, required=True, metavar="FILE...")
@click.option(
    "--as", "kind", type=click.Choice(_KINDS), help="What the files hold, if not as it seems."
)
@click.option(
    "--of", metavar="NAME", help="Whose followers or following they are.  [default: yours]"
)
@click.option(
    "--as-of", metavar="TIME", help="When your list was made.  [default: the file's date]"
)
@click.option("--complete", is_flag=True, help="The list is whole, however short it seems.")
@click.option("--undo", is_flag=True, help="Take back your lists that came from these files.")
@options.as_json
@options.reading
def import_(
    files: tuple[Path, ...],
    kind: Any,
    of: str | None,
    as_of: str | None,
    complete: bool,
    undo: bool,
    as_json: bool,
    reading: "fb.ReadOptions",
) -> None:
    """Read follows, accounts, targets, archives or logs."""
    from followback.formats.tables import cells

    if undo:
        for file in files:
            fb.campaign.undo_import(options.campaign(), file)
        say(f"Taken back. {fb.campaign.status(options.campaign())}")
        return
    with cells.located("--as-of"):
        moment = cells.time(as_of or "", reading.dates)
    with output.progress():
        chosen = replace(reading, kind=kind, of=of, as_of=moment, complete=complete)
        read = fb.campaign.import_files(options.campaign(), *files, options=chosen)
    output.warn(read.warnings)
    if as_json:
        output.print_json(read)
        return
    totals = f"the campaign has {read.accounts:,} accounts and {read.follows:,} follows"
    say(*read.understood, f"{'Imported' if read.changed else 'Nothing is new'}: {totals}.")


@click.command()
@click.argument("folder", type=Path)
@click.option(
    "--format", "formats", type=click.Choice(_FORMATS), multiple=True, default=_FORMATS,
    help="May be repeated.  [default: all]",
)  # fmt: skip
def export(folder: Path, formats: tuple[str, ...]) -> None:
    """Write the graph, log, ledger and plan as files."""
    with output.progress():
        fb.campaign.export(options.campaign(), folder, formats=formats)
    say(f"Exported to {folder}.")


@click.command()
@options.path("--out", "The HTML file.", default="report.html", show_default=True)
@click.option(
    "--time-limit", type=float, default=2.0, show_default=True, help="Of each compared solve."
)
@click.option("--no-compare", is_flag=True, help="Leave out the comparison of policies.")
@options.figures
def report(out: Path, time_limit: float, no_compare: bool, figures: dict[str, Any]) -> None:
    """Write the campaign's report as one HTML file."""
    campaign, comparison = options.campaign(), None
    with output.progress() as progress:
        if not no_compare:
            problem = fb.campaign.overview(campaign).problem
            budgets = [max(problem.budget // part, 1) for part in (4, 2, 1)]
            comparison = fb.compare(problem, budgets, time_limit=time_limit, progress=progress)
        progress("Drawing the report", 0, 1)
        fb.write_report(campaign, out, comparison=comparison, **figures)
    say(f"The report is in {out}.")


@click.command()
@click.argument("file", type=Path, required=False)
def backup(file: Path | None) -> None:
    """Save the whole campaign as one file."""
    say(f"Saved {fb.campaign.backup(options.campaign(), file)}")


@click.command()
@click.argument("file", type=Path)
@click.pass_obj
def restore(folder: Path, file: Path) -> None:
    """Bring back a backup, setting aside what is there."""
    status = fb.campaign.status(fb.campaign.restore(folder, file))
    say(f"Restored. {status}")
    if status.paused:
        say(status.waiting)


@click.command()
@click.argument("account")
def forget(account: str) -> None:
    """Erase one account's data, and keep it out."""
    output.warn(fb.campaign.forget(options.campaign(), account))
    say("Forgotten. It will not be stored or approached again.")


@click.command()
@click.option("--yes", is_flag=True, help="Do not ask first.")
def purge(yes: bool) -> None:
    """Erase all personal data, backups and recordings."""
    campaign = options.campaign()
    if not yes:
        click.confirm(
            f"Erase every account, plan and backup in {campaign.folder.resolve()}?", abort=True
        )
    fb.campaign.purge(campaign)
    say("Purged. The settings and the ledger remain; exports and reports are yours to delete.")


COMMANDS = [import_, export, report, *replay.COMMANDS, backup, restore, forget, purge]
