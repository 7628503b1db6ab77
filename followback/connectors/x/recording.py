"""Recording X's replies, and serving them back with no network."""

import hashlib
import io
import json
import re
from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

import requests
from requests.adapters import HTTPAdapter

from followback.connectors.base import RefusedError
from followback.disk import write_text
from followback.errors import InputError

Entry = dict[str, Any]
"""A line of a recording: its `request`, `status` and `body`, and the labels of its session."""
Barred = Callable[[str], bool]
"""Whether a word is the id or the handle of an account that must not be kept."""
SETUP = "campaign"
"""The `request` of an entry that holds the campaign's settings and targets."""


def _key(request: requests.PreparedRequest) -> str:
    """Without the page size, which depends on the money left, or the fields of posts."""
    parts = urlsplit(request.path_url)
    ignored = "max_results", "tweet.fields", "post.fields"
    query = sorted(pair for pair in parse_qsl(parts.query) if pair[0] not in ignored)
    body = request.body.decode() if isinstance(request.body, bytes) else ""
    return f"{request.method} {parts.path}?{urlencode(query)} {body}".strip()


def append(path: Path, lines: list[str]) -> None:
    """The line break comes first, so a line cut short by a crash spoils no other."""
    path.parent.mkdir(exist_ok=True)
    with path.open("a", encoding="utf-8") as file:
        file.write("".join(f"\n{line}" for line in lines))


class Recorder(HTTPAdapter):
    """A JSON line a reply. Headers, where the secrets are, are never written."""

    def __init__(
        self,
        path: Path,
        scrub: Callable[[str], str],
        barred: Callable[[], Barred | None],
        **labels: object,
    ) -> None:
        """`barred` is asked at each reply, since an account can be forgotten during a crawl."""
        super().__init__()
        self._path, self._scrub, self._barred, self._labels = path, scrub, barred, labels

    def note_setup(self, setup: object) -> None:
        """Unless it is the one that was noted last."""
        line = json.dumps({"request": SETUP, "status": 200, "body": json.dumps(setup, default=str)})
        text = self._path.read_text(errors="replace") if self._path.exists() else ""
        if not text.startswith(line, text.rfind(line[: line.index(",")])):
            append(self._path, [line])

    def send(
        self, request: requests.PreparedRequest, *args: Any, **options: Any
    ) -> requests.Response:
        response = super().send(request, *args, **options)
        if "referenced_" in request.path_url:
            return response  # it quotes other people's posts, which `erase` could not find
        entry = {"request": _key(request), "status": response.status_code, "body": response.text}
        barred = self._barred()
        if kept := _cleaned(entry, barred) if barred else entry:
            append(self._path, [self._scrub(json.dumps(self._labels | kept))])
        return response


class Player(HTTPAdapter):
    """Gives each request's replies in their order, and then the last one again.

    Different requests may come in any order. The file `place` counts the replies that were given,
    so that the next command's look gets the next look's reply.
    """

    def __init__(self, path: Path, place: Path) -> None:
        super().__init__()
        self._path, self._place = path, place
        entries = [entry for entry in sound_entries(path) if entry["request"] != SETUP]
        self._given = Counter(place.read_text().split() if place.exists() else ())
        self._replies: dict[str, list[Entry]] = defaultdict(list)
        upcoming = 0
        for at, entry in enumerate(entries):
            self._replies[key := self._digest(entry["request"])].append(entry)
            if len(self._replies[key]) <= self._given[key]:
                upcoming = at + 1
        # The operator may have signed in midway. Earlier releases' requests are the only sign.
        self.signed_in = any(
            entry.get("signed_in", re.search(r"/me\?|connection_status", entry["request"]))
            for entry in entries[upcoming:][:1] or entries[-1:]
        )

    def _digest(self, key: str) -> str:
        """The accounts of one lookup may come in any order too."""
        words = sorted(re.split("%2C|[=&]", key))
        return hashlib.sha256(repr((self._path.name, words)).encode()).hexdigest()[:16]

    def send(self, request: requests.PreparedRequest, *_: Any, **__: Any) -> requests.Response:
        if not (replies := self._replies[key := self._digest(_key(request))]):
            raise RefusedError(
                f"The recording has no reply to {_key(request).split('?')[0]}. Record it first."
            )
        if self._given[key] < len(replies):
            self._given[key] += 1
            append(self._place, [key])
        entry, response = replies[: self._given[key]][-1], requests.Response()
        response.status_code, response.url = entry["status"], request.url or ""
        response.raw, response.encoding = io.BytesIO(entry["body"].encode()), "utf-8"
        return response


def sound_entries(path: Path) -> list[Entry]:
    """Without the passing failures, after which the request was made again."""
    if not path.is_file():
        raise InputError(f"The recording {path} does not exist. Give the path of one.")
    return [e for e in _entries(path) if e["status"] not in (401, 429) and e["status"] < 500]


def erase(path: Path, barred: Barred) -> None:
    """Remove from a recording the requests about barred accounts, and their entries."""
    kept = (_cleaned(entry, barred) for entry in _entries(path))
    write_text(path, "\n".join(json.dumps(entry) for entry in kept if entry))


def _cleaned(entry: Entry, barred: Barred) -> Entry | None:
    """None if the request is about barred accounts alone, or the reply cannot be searched."""

    def mentions(item: Any) -> bool:
        keys = "id", "username", "author_id", "value", "resource_id"
        return isinstance(item, dict) and any(barred(str(item[k])) for k in keys if k in item)

    def without(value: Any) -> Any:
        if isinstance(value, list):
            return [without(item) for item in value if not mentions(item)]
        if isinstance(value, dict):
            return {key: without(item) for key, item in value.items() if not mentions(item)}
        return value

    def others(names: re.Match[str]) -> str:
        return "%2C".join(name for name in names[0].split("%2C") if not barred(name)) or names[0]

    request = re.sub(r"(?:(?<=ids=)|(?<=usernames=))[^&]+", others, entry["request"])
    if any(map(barred, re.findall('[^/?&=" ]+', request.replace("%2C", " ")))):
        return None
    try:
        return entry | {"request": request, "body": json.dumps(without(json.loads(entry["body"])))}
    except ValueError:
        return None


def _entries(path: Path) -> list[Entry]:
    entries = []
    for line in path.read_text(encoding="utf-8-sig", errors="replace").splitlines():
        try:
            entry = json.loads(line)
            json.loads(entry["body"])
            entries.append(
                entry | {"request": str(entry["request"]), "status": int(entry["status"])}
            )
        except (ValueError, LookupError, TypeError):
            continue  # cut short by a crash, or a reply that was not JSON
    return entries
