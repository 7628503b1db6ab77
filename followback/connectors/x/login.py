"""Signing in with OAuth 2.0 and PKCE, through a redirect to this machine."""

import base64
import hashlib
import secrets
import sys
import time
from collections.abc import Callable
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlencode, urlsplit

from followback import remedies
from followback.connectors.base import RefusedError
from followback.connectors.x.address import is_loopback, origin
from followback.connectors.x.credentials import READ_SCOPES, WRITE_SCOPES, grant_path, obtain_grant
from followback.errors import InputError

_PATIENCE_SECONDS = 300


class _CallbackServer(HTTPServer):
    allow_reuse_address = sys.platform != "win32"  # there it would take a port that is in use


def login(
    client_id: str, show: Callable[[str], object], *, write: bool = False, port: int = 8721
) -> Path:
    """Sign in to X and return the file that holds the tokens.

    `show` is given the address for the operator to open. The app must list
    `http://127.0.0.1:<port>/callback` as a redirect. `write` asks also to follow and repost.
    """
    state, verifier = secrets.token_urlsafe(24), secrets.token_urlsafe(64)
    answer: dict[str, str] = {}

    class Callback(BaseHTTPRequestHandler):
        timeout = 5

        def do_GET(self) -> None:
            query = dict(parse_qsl(urlsplit(self.path).query))
            ours = secrets.compare_digest(query.get("state", "").encode(), state.encode())
            answer.update(query if ours else {})
            self.send_response(200 if ours else 400)
            self.send_header("Content-Type", "text/plain")
            self.end_headers()
            self.wfile.write(b"You can close this tab." if ours else b"This is not our sign-in.")

        def log_message(self, format: str, *args: object) -> None:
            """The request line holds the code."""

    try:
        server = _CallbackServer(("127.0.0.1", port), Callback)
    except OSError:
        raise InputError(f"Port {port} is in use.", remedies.FREE_PORT) from None
    with server:
        redirect = f"http://127.0.0.1:{server.server_port}/callback"
        challenge = base64.urlsafe_b64encode(hashlib.sha256(verifier.encode()).digest())
        request = {
            "response_type": "code",
            "client_id": client_id,
            "redirect_uri": redirect,
            "scope": " ".join(READ_SCOPES + WRITE_SCOPES * write),
            "state": state,
            "code_challenge": challenge.decode().rstrip("="),
            "code_challenge_method": "S256",
        }
        site = origin() if is_loopback(origin()) else "https://x.com"
        show(f"{site}/i/oauth2/authorize?{urlencode(request)}")
        server.timeout, deadline = 1, time.monotonic() + _PATIENCE_SECONDS
        while not answer and time.monotonic() < deadline:
            server.handle_request()
    if "code" not in answer:
        cause = "was declined" if answer else "was not finished in five minutes"
        raise RefusedError(f"The sign-in {cause}.", remedies.SIGN_IN_AGAIN)
    form = {"code": answer["code"], "code_verifier": verifier, "redirect_uri": redirect}
    obtain_grant(client_id, form | {"grant_type": "authorization_code"})
    return grant_path()
