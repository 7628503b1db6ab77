"""The one place that pays for a request, sends it, and decides whether to send it again."""

import math
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from typing import Any

import requests
import tweepy

from followback.connectors.base import Meter, NetworkError, OutageError, RefusedError
from followback.connectors.x.credentials import Credentials
from followback.connectors.x.refusals import is_rate_limit, refusal
from followback.errors import InputError
from followback.messages import Message
from followback.progress import Progress

Reply = dict[str, Any]

_MOST_FAILURES = 5
_MOST_WINDOWS = 6
_WINDOW_SECONDS = 15 * 60
_UNREACHED = (requests.ConnectionError, requests.Timeout)


@dataclass
class Caller:
    meter: Meter
    credentials: Credentials
    progress: Progress
    backoff_seconds: float = 1.0
    around_request: Callable[[], AbstractContextManager[object]] = nullcontext

    def __call__(
        self,
        name: str,
        send: Callable[..., requests.Response],
        price: int,
        most: int = 1,
        *,
        least: int | None = None,
        subject: str | None = None,
        is_write: bool = False,
    ) -> Reply:
        """Buy `most` units. With `least`, `send` gets as `max_results` what the cap allows.

        `subject` is the id of the one account that the call is about. A write is sent again only
        if X said that it did nothing.
        """
        failures, windows, refreshed = 0, 0, False
        while True:
            units = self.meter.reserve(name, price, least or most, most)
            try:
                with self.around_request():
                    reply = (send(max_results=units) if least else send()).json()
                if not isinstance(reply, dict):
                    raise ValueError
            except (RefusedError, InputError):  # no token or no recording, so nothing was sent
                self.meter.settle(0)
                raise
            except tweepy.HTTPException as error:
                response = error.response
                self.meter.settle(0)
                if response.status_code == 401 and not refreshed and self.credentials.refresh():
                    refreshed = True
                    continue
                if is_rate_limit(response) and windows < _MOST_WINDOWS and not is_write:
                    windows += 1
                    self._wait("Waiting for X's rate limit", _until_reset(response))
                    continue
                if response.status_code < 500:
                    raise refusal(response, name, subject, self.credentials.scrub) from None
                cause, reached = f"status {response.status_code}", True
            except (requests.RequestException, ValueError, AttributeError, TypeError) as error:
                # tweepy raises the last two on an error whose body has an unexpected shape.
                if _never_left(error):
                    self.meter.settle(0)
                cause, reached = type(error).__name__, not isinstance(error, _UNREACHED)
            else:
                self.meter.settle(_units(reply, is_write))
                return reply
            failures += 1
            if is_write or failures == _MOST_FAILURES:
                if reached:
                    raise OutageError(name, cause)
                raise NetworkError(
                    f"X did not answer the {name} ({cause}). Nothing is lost: check the "
                    "connection and try again."
                )
            self._wait("X did not answer; trying again", self.backoff_seconds * 2 ** (failures - 1))

    def _wait(self, label: str, seconds: float) -> None:
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            countdown = Message(f"{label}: {math.ceil(left)} s", code="waiting")
            self.progress(countdown, seconds - left, seconds)
            time.sleep(min(left, 1))


def _units(reply: Reply, is_write: bool) -> int:
    """Posts that an expansion brings along are counted, since X may bill them."""
    data, included = reply.get("data"), (reply.get("includes") or {}).get("posts") or []
    return len(data) + len(included) if isinstance(data, list) else int(bool(data) or is_write)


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
