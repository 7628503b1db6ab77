"""Where tweepy's requests really go, and with what time-out and token."""

import ipaddress
import os
from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

import requests
from requests.adapters import BaseAdapter, HTTPAdapter

from followback.errors import InputError

API_URL = "FOLLOWBACK_X_API_URL"
_X = "https://api.x.com"


def origin() -> str:
    """A token may travel in the clear only to this machine."""
    url = os.environ.get(API_URL, "").strip().rstrip("/") or _X
    try:
        parts = urlsplit(url)
        sound = parts.hostname and not parts.username and (parts.port or 1)
        safe = parts.scheme == "https" or (parts.scheme == "http" and is_loopback(url))
    except ValueError:
        sound = safe = False
    if not (sound and safe):
        raise InputError(f"{API_URL} must be an https address, or http on 127.0.0.1. Correct it.")
    return url


def is_loopback(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Transport(BaseAdapter):
    """tweepy fixes its host, has no time-out and logs its token: so it is never given the token."""

    def __init__(
        self, timeout: float, token: Callable[[], str] | None, wire: BaseAdapter | None = None
    ) -> None:
        super().__init__()
        self._origin, self._timeout, self._token = origin(), timeout, token
        self._wire = wire or HTTPAdapter()

    def mount_on(self, session: requests.Session) -> None:
        for scheme in "https://", "http://":
            session.mount(scheme, self)
        session.max_redirects = 0  # each request must be one that the ledger knows of

    def send(self, request: requests.PreparedRequest, *_: Any, **options: Any) -> requests.Response:
        outgoing = request.copy()
        outgoing.url = self._origin + request.path_url
        if self._token:
            outgoing.headers["Authorization"] = f"Bearer {self._token()}"
        options["timeout"] = self._timeout
        if is_loopback(self._origin):
            options["proxies"] = {}
        response = self._wire.send(outgoing, **options)
        response.request = request
        return response

    def close(self) -> None:
        self._wire.close()
