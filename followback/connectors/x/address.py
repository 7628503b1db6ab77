"""Where calls go: to X, or to a stand-in on this machine."""

import ipaddress
import os
from urllib.parse import urlsplit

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


def stand_in() -> str | None:
    """The address of the stand-in that calls now go to, if they do."""
    try:
        return origin() if is_loopback(origin()) else None
    except InputError:
        return None
