"""Serving the operator's page, on loopback only."""

import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from followback.campaign.folder import Campaign
from followback.errors import InputError
from followback.web.helper import Helper
from followback.web.page import create_app


@contextmanager
def open_page(campaign: Campaign, *, port: int = 0) -> Iterator[str]:
    """Serve the page while the block lasts, and give its address with the token. Port 0 is any."""
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError:
        raise InputError(
            f"Port {port} is in use or not allowed. Give another with --port."
        ) from None
    port, token, helper = listener.getsockname()[1], secrets.token_urlsafe(24), Helper(campaign)
    app = create_app(campaign, token, port, helper)
    # An access log would hold the token.
    config = uvicorn.Config(app, access_log=False, log_config=None, timeout_graceful_shutdown=3)
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    helper.start()
    thread.start()
    try:
        yield f"http://127.0.0.1:{port}/?token={token}"
    finally:
        server.should_exit = True
        thread.join()
        helper.stop()
        listener.close()
