"""Serving the operator's page, on loopback only."""

import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import uvicorn

from followback import remedies
from followback.campaign import settings as settings_file
from followback.campaign.folder import DATABASE, Campaign
from followback.errors import InputError
from followback.web.page import create_app
from followback.web.state import PageState


@dataclass(frozen=True)
class Addresses:
    """`page` holds the token. `once` leads to it, and works one time."""

    page: str
    once: str
    is_new: bool


@contextmanager
def open_page(campaign: Campaign, *, port: int = 0) -> Iterator[str]:
    """Serve the `campaign`'s page on loopback while the `with` block lasts.

    Gives the page's address, which holds its secret token. `port` 0 takes any that is free. The
    page plans and proposes in the background, and never sends a step. Raises InputError if the port
    cannot be used.
    """
    with _serving(campaign.folder, campaign, port) as addresses:
        yield addresses.page


@contextmanager
def open_folder(folder: Path, *, port: int = 0) -> Iterator[Addresses]:
    """As `open_page`. Where the folder holds no campaign, the page starts with the set-up."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the campaign.")
    is_made = any((folder / name).exists() for name in (settings_file.FILE, DATABASE))
    with _serving(folder, Campaign(folder) if is_made else None, port) as addresses:
        yield addresses


@contextmanager
def _serving(folder: Path, campaign: Campaign | None, port: int) -> Iterator[Addresses]:
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError:
        raise InputError(f"Port {port} is in use or not allowed.", remedies.FREE_PORT) from None
    # asyncio sets this only on sockets that it makes. Without it, each answer waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port, state = listener.getsockname()[1], PageState(folder)
    token, ticket = secrets.token_urlsafe(24), secrets.token_urlsafe(24)
    app = create_app(state, token, port, ticket)
    # An access log would hold the token.
    config = uvicorn.Config(app, access_log=False, log_config=None, timeout_graceful_shutdown=3)
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    if campaign:
        state.open(campaign)
    thread.start()
    try:
        home = f"http://127.0.0.1:{port}/"
        yield Addresses(f"{home}?token={token}", f"{home}?ticket={ticket}", campaign is None)
    finally:
        server.should_exit = True
        thread.join()
        state.close()
        listener.close()
