"""Where tweepy's requests really go, and with what time-out and token."""

from collections.abc import Callable
from typing import Any

import requests
from requests.adapters import BaseAdapter, HTTPAdapter

from followback.connectors.x.address import is_loopback, origin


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
