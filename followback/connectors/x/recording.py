"""Recording X's replies, and serving them back with no network."""

import io
import json
from collections import defaultdict, deque
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

import requests
from requests.adapters import BaseAdapter, HTTPAdapter

from followback.connectors.base import RefusedError
from followback.disk import write_text
from followback.errors import InputError

Barred = Callable[[str], bool]
"""Whether a word is the id or the handle of an account that must not be kept."""


def _key(request: requests.PreparedRequest) -> str:
    """Without the page size, which depends on the money left, or the fields of posts."""
    parts = urlsplit(request.path_url)
    ignored = "max_results", "tweet.fields", "post.fields"
    query = sorted(pair for pair in parse_qsl(parts.query) if pair[0] not in ignored)
    body = request.body.decode() if isinstance(request.body, bytes) else ""
    return f"{request.method} {parts.path}?{urlencode(query)} {body}".strip()


class Recorder(HTTPAdapter):
    """A JSON line a reply. Headers, where the secrets are, are never written."""

    def __init__(
        self, path: Path, scrub: Callable[[str], str], barred: Callable[[], Barred | None]
    ) -> None:
        """`barred` is asked at each reply, since an account can be forgotten during a crawl."""
        super().__init__()
        self._path, self._scrub, self._barred = path, scrub, barred

    def send(
        self, request: requests.PreparedRequest, *args: Any, **options: Any
    ) -> requests.Response:
        response = super().send(request, *args, **options)
        if "referenced_" in request.path_url:
            return response  # it quotes other people's posts, which `erase` could not find
        entry = {"request": _key(request), "status": response.status_code, "body": response.text}
        if barred := self._barred():
            if not (kept := _cleaned(entry, barred)):
                return response
            entry = kept
        self._path.parent.mkdir(exist_ok=True)
        with self._path.open("a", encoding="utf-8") as file:
            # The line break comes first, so a line cut short by a crash spoils no other.
            file.write("\n" + self._scrub(json.dumps(entry)))
        return response


class Player(BaseAdapter):
    """Gives each request's sound replies in their order, and then the last one again."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        if not path.is_file():
            raise InputError(f"x.playback: {path} does not exist. Give the path of a recording.")
        self._replies: dict[str, deque[dict[str, Any]]] = defaultdict(deque)
        for entry in _entries(path):
            if entry["status"] not in (401, 429) and entry["status"] < 500:
                self._replies[entry["request"]].append(entry)

    def send(self, request: requests.PreparedRequest, *_: Any, **__: Any) -> requests.Response:
        replies = self._replies[_key(request)]
        if not replies:
            raise RefusedError(
                f"The recording has no reply to {_key(request).split('?')[0]}. Record it first."
            )
        entry = replies.popleft() if len(replies) > 1 else replies[0]
        response = requests.Response()
        response.status_code, response.url = entry["status"], request.url or ""
        response.raw, response.encoding = io.BytesIO(entry["body"].encode()), "utf-8"
        return response

    def close(self) -> None:
        """There is no connection."""


def erase(path: Path, barred: Barred) -> None:
    """Remove from a recording the requests about barred accounts, and their entries."""
    kept = (_cleaned(entry, barred) for entry in _entries(path))
    write_text(path, "\n".join(json.dumps(entry) for entry in kept if entry))


def _cleaned(entry: dict[str, Any], barred: Barred) -> dict[str, Any] | None:
    """None if the request itself names a barred account, or the reply cannot be searched."""

    def mentions(item: Any) -> bool:
        keys = "id", "username", "author_id", "value", "resource_id"
        return isinstance(item, dict) and any(barred(str(item[k])) for k in keys if k in item)

    def without(value: Any) -> Any:
        if isinstance(value, list):
            return [without(item) for item in value if not mentions(item)]
        if isinstance(value, dict):
            return {key: without(item) for key, item in value.items() if not mentions(item)}
        return value

    words = entry["request"].replace("%2C", " ").translate(str.maketrans('/?&="', "     "))
    if any(map(barred, words.split())):
        return None
    try:
        return entry | {"body": json.dumps(without(json.loads(entry["body"])))}
    except ValueError:
        return None


def _entries(path: Path) -> list[dict[str, Any]]:
    entries = []
    for line in path.read_text(encoding="utf-8", errors="replace").splitlines():
        try:
            entry = json.loads(line)
            json.loads(entry["body"])
            entries.append({key: entry[key] for key in ("request", "status", "body")})
        except (ValueError, LookupError, TypeError):
            continue  # cut short by a crash, or a reply that was not JSON
    return entries
