"""Commands for access to X, and for rehearsing without it."""

import sys
import webbrowser
from pathlib import Path
from typing import Any

import click

import followback as fb
from followback.cli import options, output, services, spending
from followback.cli.output import say, table

_MOST_SHOWN = 50


@click.command()
@click.option("--client-id", required=True, envvar="FOLLOWBACK_X_CLIENT_ID", help="Of your X app.")
@click.option("--write", is_flag=True, help="Also ask to follow and repost, for API steps.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8721,
    show_default=True,
    help="Of the redirect.",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def login(client_id: str, write: bool, port: int, no_browser: bool) -> None:
    """Sign in to X with OAuth 2.0."""

    def show(address: str) -> None:
        say("Open this address and allow access:", address)
        if not no_browser:
            webbrowser.open(address)

    say(f"Signed in. The tokens are in {fb.login(client_id, show, write=write, port=port)}.")


@click.command()
@options.as_json
@click.pass_obj
def doctor(folder: Path, as_json: bool) -> None:
    """Say what your credentials allow, and what is missing."""
    named = folder != Path() or (folder / "followback.toml").exists()
    checks = fb.campaign.doctor(options.campaign() if named else None)
    if as_json:
        output.print_json({"checks": checks})
    else:
        words = {True: "yes", False: "NO", None: "not tried"}
        table(["What", "Works", "Detail"], ((c.what, words[c.ok], c.detail) for c in checks))


@click.command()
@click.argument("keywords", nargs=-1)
@click.option("--from-followers", is_flag=True, help="Read the followers of your followers.")
@click.option("--bios", is_flag=True, help="Search profiles, not recent posts. It needs `login`.")
@click.option("--limit", type=int, default=100, show_default=True, help="Accounts to buy a source.")
@click.option("--dry-run", is_flag=True, help="Price the search, and call nothing.")
@options.as_json
def discover(dry_run: bool, as_json: bool, **rest: Any) -> None:
    """Search X for accounts that might become targets."""
    if dry_run:
        usd = fb.campaign.quote_discovery(options.campaign(), **rest)
        output.show({"usd": usd}, as_json, lambda _: say(f"It would cost at most ${usd:,.2f}."))
        return
    with output.progress() as progress:
        found = fb.campaign.discover(options.campaign(), progress=progress, **rest)
    if found.cap_reached:
        output.warn(["The cap, less its reserve, was reached, so the search is incomplete."])
    if as_json:
        output.print_json(found)
        return
    say(*found.notes)
    if found.suggestions:
        rows = (
            (
                s.label,
                s.followers_count,
                s.chance and f"{s.chance:.1%}",
                s.reach,
                "; ".join(s.reasons[:3]),
                (s.bio or "")[:60],
            )
            for s in found.suggestions[:_MOST_SHOWN]
        )
        table(["Account", ">Followers", ">Chance", "Reach", "Why found", "Bio"], rows)
        if len(found.suggestions) > _MOST_SHOWN:
            say(f"These are the best of {len(found.suggestions):,}; --json gives them all.")
        say("Make one a target with `targets add @NAME`.")
    else:
        say("There are no suggestions. Give other keywords, or --from-followers.")


@click.command()
@click.option("--limit", type=int, default=10, show_default=True, help="The most to show.")
@options.as_json
def suggest(limit: int, as_json: bool) -> None:
    """Suggest accounts near your targets that are within reach, for free."""
    found = fb.campaign.suggest(options.campaign(), limit=limit)
    if as_json:
        output.print_json({"suggestions": found})
    elif found:
        table(["Within reach", "Why"], ((s.label, " ".join(s.reasons)) for s in found))
        say("Make one a target with `targets add NAME`.")
    else:
        say(
            "Nobody near your targets is known to be within reach. Suggestions need the targets' "
            "lists, and the sizes of those in them: see `buy`, `describe` and `vet`."
        )


@click.command("stand-in")
@options.path("--graph", "The network to serve.  [default: a generated one]", metavar="FOLDER")
@click.option("--port", type=click.IntRange(0, 65535), default=8730, show_default=True)
@click.option(
    "--account", default="me", show_default=True, help="The handle of your account there."
)
@click.option(
    "--pad", is_flag=True, help="Fill lists to their counts, so that they cost as X's do."
)
@click.option(
    "--fault-rate", type=click.FloatRange(0, 1), default=0.0, help="The share of awkward replies."
)
@click.option(
    "--fault", "faults", multiple=True, metavar="NAME", help="Give this fault to the next request."
)
@click.option(
    "--window-seconds", type=float, default=0.0, help="Allow 300 calls in this time; X's is 900."
)
@click.option(
    "--delay-hours", type=click.FloatRange(0), default=24.0, show_default=True, help="Of answers."
)
def stand_in(graph: Path | None, faults: tuple[str, ...], **rest: Any) -> None:
    """Serve a stand-in for X on this machine, to rehearse."""
    world = fb.read_graph(graph) if graph else fb.generate_graph()
    server = fb.StandIn(world, **rest)
    for fault in faults:
        server.fail(fault)
    variables = {"FOLLOWBACK_X_API_URL": server.url, "FOLLOWBACK_X_BEARER_TOKEN": "rehearsal"}
    if sys.platform == "win32":
        line = "; ".join(f'$env:{name}="{value}"' for name, value in variables.items())
    else:
        line = "export " + " ".join(f"{name}={value}" for name, value in variables.items())
    with services.until_stopped() as stack:
        stack.enter_context(server)
        say(
            f"Some accounts to make targets: {', '.join(map(world.label, world.targets[:10]))}",
            "In another PowerShell:" if sys.platform == "win32" else "In another terminal:",
            f"  {line}",
        )
        services.wait()
    say(f"X would have billed ${server.billed_usd:,.2f}.")


COMMANDS = [login, doctor, spending.buy, suggest, discover, stand_in]
