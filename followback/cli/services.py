"""Commands that keep running, and reruns."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.pool import Pool
from pathlib import Path

import click

import followback as fb
from followback.cli import options
from followback.cli.output import say
from followback.errors import InputError

_FLOWS = "cycle", "crawl", "observe", "refit", "plan", "tick", "run"
_port = click.option(
    "--port", type=click.IntRange(0, 65535), default=0, help="Of the page.  [default: any]"
)


@contextmanager
def until_stopped() -> Iterator[ExitStack]:
    """Ctrl-C or SIGTERM ends the block normally, and a second one cannot cut its clean-up short."""

    def stop(*_: object) -> None:
        for each in stops:
            signal.signal(each, signal.SIG_IGN)
        raise KeyboardInterrupt

    stops = signal.SIGINT, signal.SIGTERM
    for each in stops:
        signal.signal(each, stop)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        yield stack
    say("Stopped.")


def wait(check: Callable[[], None] = lambda: None) -> None:
    say("Ctrl-C stops it.")
    while True:
        check()
        time.sleep(0.5)


def keep_prefect_with(campaign: "fb.campaign.Campaign") -> None:
    """Without a configured server, Prefect's own database lives with the campaign."""
    from followback.campaign.folder import PREFECT_HOME

    os.environ.setdefault("PREFECT_LOGGING_LEVEL", "CRITICAL")  # the CLI reports failures itself
    if not os.environ.get("PREFECT_API_URL"):
        (home := campaign.folder / PREFECT_HOME).mkdir(exist_ok=True)
        os.environ.setdefault("PREFECT_HOME", str(home.resolve()))


@click.command()
@_port
@click.option("--prefect-port", type=click.IntRange(1, 65535), help="[default: 4200, or any]")
def serve(port: int, prefect_port: int | None) -> None:
    """Run the schedules, the clock and the page."""
    campaign = options.campaign()
    keep_prefect_with(campaign)
    with until_stopped() as stack:
        service = stack.enter_context(fb.flows.serve(campaign, prefect_port=prefect_port))
        page = stack.enter_context(fb.open_page(campaign, port=port))
        say(f"Prefect:   {service.api_url.removesuffix('/api')}", f"Your page: {page}")
        wait(service.check)


@click.command()
@click.argument("folder", type=Path, required=False, metavar="[DIR]")
@_port
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.pass_obj
def ui(named: Path, folder: Path | None, port: int, no_browser: bool) -> None:
    """Open the page, with a set-up for a new folder. It sends nothing."""
    from followback.campaign.settings import FILE
    from followback.web.server import open_folder

    if folder is None and named == Path() and not Path(FILE).exists():
        raise InputError(
            f"{Path.cwd()} is not a campaign. Name a folder, old or new: `followback ui DIR`."
        )
    with until_stopped() as stack:
        addresses = stack.enter_context(open_folder(named / (folder or ""), port=port))
        say(f"Your page: {addresses.page}")
        # A supervisor that runs the page of an existing campaign has no use for a browser.
        if not no_browser and (addresses.is_new or sys.stdout.isatty()):
            threading.Thread(target=webbrowser.open, args=(addresses.once,), daemon=True).start()
        if addresses.is_new:
            side = stack.enter_context(side_process())
            side.apply_async(compile_search)
            side.close()
        wait()


def side_process() -> Pool:
    """For work that holds the interpreter's lock. Its `with` block ends it, as Ctrl-C does not."""
    ignoring = signal.SIGINT, signal.SIG_IGN
    return multiprocessing.get_context("spawn").Pool(1, signal.signal, ignoring)


def compile_search() -> None:
    """Fill numba's cache, which the first plan after an install would otherwise wait for."""
    graph = fb.generate_graph(60, targets=3, friends=7)
    problem = fb.Problem(graph, 12, model=fb.HedgedModel(), sitting=4)
    fb.solve(problem, iterations=100, runs=2, interval=False)


@click.command()
@click.argument("flow", type=click.Choice(_FLOWS))
@click.option("--param", "-p", multiple=True, metavar="NAME=VALUE", help="A parameter of the flow.")
def rerun(flow: str, param: tuple[str, ...]) -> None:
    """Run a Prefect flow now, with other parameters."""
    campaign, parameters = options.campaign(), options.pairs(param, "--param")
    keep_prefect_with(campaign)
    say(*fb.flows.rerun(campaign, flow, **parameters).splitlines())


COMMANDS = [serve, ui, rerun]
