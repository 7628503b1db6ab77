"""The one place that pays for a request, sends it, and decides whether to send it again."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from typing import Any

import requests
import tweepy

from followback.connectors.base import (
    CursorLostError,
    Meter,
    NetworkError,
    RefusedError,
    RestrictedError,
)
from followback.connectors.x.credentials import BEARER_TOKEN, Credentials
from followback.progress import Progress

Reply = dict[str, Any]

_MOST_FAILURES = 5
_MOST_WINDOWS = 6
_WINDOW_SECONDS = 15 * 60
_CONSOLE = "in X's developer console"
# The first entry with a sign in the reply gives the cause and the remedy of a 403.
_FORBIDDEN = (
    (("spend", "billing"), f"The spend cap set at X is reached. Raise it {_CONSOLE}."),
    (
        ("enrol", "client-forbidden"),
        f"The app is not enrolled for this call. Attach it to a project {_CONSOLE}; following "
        "through the API is closed to self-serve plans, so use assisted mode.",
    ),
    (
        ("allow-list", "allowlist", "ip address"),
        f"Add this machine to the IP allow-list {_CONSOLE}.",
    ),
    (
        ("unsupported-authentication", "scope", "oauth"),
        "The token lacks the right to this call. Run `followback "
        "login`, with --write for API steps.",
    ),
)
_RESTRICTED = ("restrict", "locked", "suspended", "automated", "unable to follow", "limited")


@dataclass(frozen=True)
class Call:
    """`send` is given how many units the cap allows, from `least` to `most`."""

    name: str
    send: Callable[[int], requests.Response]
    price: int
    least: int = 1
    most: int = 1
    is_write: bool = False


@dataclass
class Caller:
    meter: Meter
    credentials: Credentials
    progress: Progress
    backoff_seconds: float = 1.0

    def __call__(self, call: Call) -> Reply:
        """A write is sent again only if X said that it did nothing."""
        failures, windows, refreshed = 0, 0, False
        while True:
            self.credentials.token()
            charge, units = self.meter.reserve(call.name, call.price, call.least, call.most)
            try:
                reply = call.send(units).json()
                if not isinstance(reply, dict):
                    raise ValueError
            except RefusedError:
                self.meter.settle(charge, 0)
                raise
            except tweepy.HTTPException as error:
                response = error.response
                self.meter.settle(charge, 0)
                if response.status_code == 401 and not refreshed and self.credentials.refresh():
                    refreshed = True
                    continue
                if _is_window(response) and windows < _MOST_WINDOWS and not call.is_write:
                    windows += 1
                    self._wait("Waiting for X's rate limit", _until_reset(response))
                    continue
                if response.status_code < 500:
                    raise self._refusal(response) from None
                cause = f"status {response.status_code}"
            except (requests.RequestException, ValueError, AttributeError, TypeError) as error:
                # tweepy raises the last two on an error whose body has an unexpected shape.
                if _never_left(error):
                    self.meter.settle(charge, 0)
                cause = type(error).__name__
            else:
                self.meter.settle(charge, _units(reply, call))
                return reply
            failures += 1
            if call.is_write or failures == _MOST_FAILURES:
                raise NetworkError(
                    f"X did not answer the {call.name} ({cause}). Nothing is lost: check the "
                    "connection and run the command again."
                )
            self._wait("X did not answer; trying again", self.backoff_seconds * 2 ** (failures - 1))

    def _wait(self, label: str, seconds: float) -> None:
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self.progress(f"{label}: {math.ceil(left)} s", seconds - left, seconds)
            time.sleep(min(left, 1))

    def _refusal(self, response: requests.Response) -> RefusedError:
        said = " ".join(self.credentials.scrub(response.text).split())
        status, text = response.status_code, said.lower()
        if status == 400 and any(word in text for word in ("pagination", "next_token")):
            return CursorLostError("X no longer accepts the list's cursor.")
        if status == 401:
            remedy = f"Run `followback login` again, or set a new {BEARER_TOKEN}."
            return RefusedError(f"X does not accept the token: it is wrong or revoked. {remedy}")
        if status == 402:
            return RefusedError(f"Your X credits are used up. Buy more {_CONSOLE}, then run again.")
        if status == 429:
            return RefusedError(
                "X's rate limit still holds. Try again in 15 minutes."
                if _is_window(response)
                else f"X's usage cap is reached, and waiting will not help. Raise it {_CONSOLE}."
            )
        if status == 403:
            for signs, message in _FORBIDDEN:
                if any(sign in text for sign in signs):
                    return RefusedError(f"X refused the request. {message}")
            if any(sign in text.replace("blocked", "") for sign in _RESTRICTED):
                return RestrictedError(
                    "X has restricted your account. Sign in at x.com "
                    "and settle it before you go on."
                )
        return RefusedError(
            f"X refused the request (status {status}: {said[:200]}). Run `followback doctor`."
        )


def _units(reply: Reply, call: Call) -> int:
    data = reply.get("data")
    return len(data) if isinstance(data, list) else int(bool(data) or call.is_write)


def _is_window(response: requests.Response) -> bool:
    capped = any(sign in response.text.lower() for sign in ("usage-capped", "usagecap"))
    return response.status_code == 429 and not capped


def _until_reset(response: requests.Response) -> float:
    """By X's own clock, since this machine's may be wrong."""
    try:
        reset = float(response.headers["x-rate-limit-reset"])
        date = response.headers.get("date")
        now = parsedate_to_datetime(date).timestamp() if date else time.time()
    except (KeyError, ValueError):
        after = response.headers.get("retry-after", "")
        return min(int(after), _WINDOW_SECONDS) if after.isdigit() else 60
    return min(max(reset - now, 0) + 1, _WINDOW_SECONDS + 1)


def _never_left(error: Exception) -> bool:
    return isinstance(error, requests.ConnectTimeout) or any(
        sign in repr(error) for sign in ("NewConnectionError", "NameResolutionError")
    )
