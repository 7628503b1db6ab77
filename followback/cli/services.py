"""Commands that keep running, and reruns."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

import click

import followback as fb
from followback.cli import options
from followback.cli.output import say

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
    from followback.campaign.folder import PREFECT_HOME
    from followback.flows.environment import keep_history_in

    keep_history_in(campaign.folder / PREFECT_HOME)


@click.command()
@_port
@click.option("--prefect-port", type=click.IntRange(1, 65535), help="[default: 4200, or any]")
def serve(port: int, prefect_port: int | None) -> None:
    """Run the schedules, the clock and the page."""
    campaign = options.campaign()
    keep_prefect_with(campaign)
    with until_stopped() as stack:
        say("Starting Prefect.", err=True)
        service = stack.enter_context(fb.flows.serve(campaign, prefect_port=prefect_port))
        page = stack.enter_context(fb.open_page(campaign, port=port))
        say(f"Prefect:   {service.api_url.removesuffix('/api')}", f"Your page: {page}")
        wait(service.check)


@click.command()
@_port
def ui(port: int) -> None:
    """Serve the page alone. It sends nothing."""
    with until_stopped() as stack:
        say(f"Your page: {stack.enter_context(fb.open_page(options.campaign(), port=port))}")
        wait()


@click.command()
@click.argument("flow", type=click.Choice(["crawl", "observe", "refit", "plan", "tick", "run"]))
@click.option("--param", "-p", multiple=True, metavar="NAME=VALUE", help="A parameter of the flow.")
def rerun(flow: str, param: tuple[str, ...]) -> None:
    """Run a Prefect flow now, with other parameters."""
    campaign, parameters = options.campaign(), options.pairs(param, "--param")
    keep_prefect_with(campaign)
    say(fb.flows.rerun(campaign, flow, **parameters))


COMMANDS = [serve, ui, rerun]
