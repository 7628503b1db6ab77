"""The stand-in's HTTP side: tokens, rate limits and faults."""

import json
import math
import random
import re
import sys
import threading
import time
from collections import deque
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Self
from urllib.parse import parse_qsl, urlsplit

from followback.connectors.simulated.world import SimulatedNetwork
from followback.connectors.x.standin import faults, site
from followback.connectors.x.standin.api import Api
from followback.connectors.x.standin.oauth import Authority
from followback.connectors.x.standin.replies import Reply, Request, problem
from followback.errors import InputError
from followback.model.network.graph import Graph

_CALLS_A_WINDOW = 300
_SLOW_SECONDS = 2


class StandIn:
    """Serves a graph as X would, on loopback, for as long as its `with` block lasts.

    `pad` fills each list with outside accounts to its `following_count`. `fault_rate` is the share
    of requests that meet a passing fault. `window_seconds` is that of the rate limit; 0 lifts it.
    """

    def __init__(
        self,
        graph: Graph,
        *,
        account: str = "me",
        port: int = 0,
        pad: bool = False,
        fault_rate: float = 0.0,
        window_seconds: float = 0.0,
        delay_hours: float = 24.0,
        seed: int = 0,
    ) -> None:
        if odd := next((name for name in graph.ids if not name.isdigit()), None):
            raise InputError(f"The stand-in needs numeric ids, as X has, and {odd} is none.")
        world = SimulatedNetwork(graph, seed=seed, delay_hours=delay_hours)
        self.api = Api(world, account, pad=pad)
        self.authority = Authority()
        self.requests: list[Request] = []
        self.fault_rate, self._window_seconds = fault_rate, window_seconds
        self._queued: list[tuple[str, str]] = []
        self._lasting: list[tuple[str, str]] = []
        self._recent: dict[str, deque[float]] = {}
        self._random, self._lock = random.Random(seed), threading.Lock()
        try:
            self._server = _Server(("127.0.0.1", port), _Handler)
        except OSError:
            raise InputError(f"Port {port} is in use. Give another with --port.") from None
        self._server.stand_in = self

    def __enter__(self) -> Self:
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._server.shutdown()
        self._server.server_close()

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self._server.server_port}"

    @property
    def billed_usd(self) -> float:
        return self.api.billed / 1e6

    def fail(self, fault: str, on: str = "", *, lasting: bool = False) -> None:
        """Give `fault` to the next request whose method and path contain `on`.

        A `lasting` fault meets every such request. Raises InputError for an unknown fault.
        """
        if fault not in faults.FAULTS:
            raise InputError(
                f"There is no fault {fault!r}. Choose from {', '.join(faults.FAULTS)}."
            )
        (self._lasting if lasting else self._queued).append((fault, on))

    def _serve(self, method: str, path: str, query: dict[str, str], token: str) -> Reply | None:
        """None hangs up."""
        with self._lock:
            if path == "/i/oauth2/authorize":
                return self.authority.authorise(query)
            if path == "/2/oauth2/token":
                return self.authority.token(query, token)
            if not path.startswith("/2/"):
                return site.visit(self.api, path, query)
            scopes = self.authority.scopes(token)
            if scopes is None:
                return faults.UNAUTHORISED
            fault = self._next_fault(f"{method} {path}", "pagination_token" in query)
            self.requests.append(Request(method, path, query, scopes, fault))
            if fault in faults.REFUSALS or fault == "hang-up":
                return faults.REFUSALS.get(fault)
            if reset := time.time() - 1 if fault == "rate-limit" else self._reset_time(path):
                limited = problem(429, "", "Too Many Requests", "Too Many Requests")
                return Reply(429, limited.body, {"x-rate-limit-reset": str(math.ceil(reset))})
            answer = self.api.answer(self.requests[-1])
        if fault == "slow":
            time.sleep(_SLOW_SECONDS)
        return None if fault == "lost-reply" else answer

    def _next_fault(self, line: str, has_cursor: bool) -> str | None:
        for fault, on in self._queued:
            if on in line and (has_cursor or not fault.endswith("cursor")):
                self._queued.remove((fault, on))
                return fault
        for fault, on in self._lasting:
            if on in line:
                return fault
        if self._random.random() >= self.fault_rate:
            return None
        fault = self._random.choice(faults.PASSING_FAULTS)
        return fault if has_cursor or not fault.endswith("cursor") else None

    def _reset_time(self, path: str) -> float | None:
        calls = self._recent.setdefault(re.sub(r"\d+", "", path), deque(maxlen=_CALLS_A_WINDOW))
        if len(calls) == _CALLS_A_WINDOW and calls[0] + self._window_seconds > time.time():
            return calls[0] + self._window_seconds
        calls.append(time.time())
        return None


class _Server(ThreadingHTTPServer):
    stand_in: StandIn
    allow_reuse_address = sys.platform != "win32"  # there it would take a port that is in use

    def handle_error(self, request: object, client_address: object) -> None:
        """Clients time out and are killed on purpose here."""


class _Handler(BaseHTTPRequestHandler):
    server: _Server

    def do_GET(self) -> None:
        url = urlsplit(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        sent = json.loads(body) if body.startswith("{") else dict(parse_qsl(body))
        token = self.headers.get("Authorization", "").removeprefix("Bearer").strip()
        query = dict(parse_qsl(url.query, keep_blank_values=True)) | sent
        answer = self.server.stand_in._serve(self.command, url.path, query, token)
        if answer:
            text = answer.body if isinstance(answer.body, str) else json.dumps(answer.body)
            data = text.encode()
            self.send_response(answer.status)
            standard = {"Content-Type": "application/json", "Content-Length": str(len(data))}
            for name, value in (standard | answer.headers).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(data)

    do_POST = do_GET  # noqa: N815

    def log_message(self, format: str, *args: object) -> None:
        """`StandIn.requests` is the log."""
