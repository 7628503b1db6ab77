"""The stand-in's endpoints, serving a world and keeping a bill."""

import re
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

from followback.connectors.simulated.world import World
from followback.connectors.x.prices import PRICES
from followback.connectors.x.standin.faults import BAD_CURSOR, Answer, problem
from followback.errors import InputError
from followback.model.records import Profile, State

AGENT_ID = "999000000000001"
_OUTSIDE = 8 * 10**14
_POST = "70"


@dataclass(frozen=True)
class Request:
    method: str
    path: str
    query: dict[str, str]
    scopes: list[str]
    fault: str | None


class Api:
    """`billed` is in millionths of a dollar, with every repeat counted."""

    def __init__(self, world: World, account: str, *, pad: bool) -> None:
        self.world, self.account, self.pad = world, account, pad
        self.clock: Callable[[], float] = time.time
        self.states: dict[str, State] = {}
        self.texts: dict[str, str] = {}
        self.billed = 0

    def answer(self, request: Request) -> Answer:
        routes: dict[str, Callable[..., Answer]] = {
            r"GET /2/users/me": self._me,
            r"GET /2/users(?:/by)?": self._look_up,
            r"GET /2/users/(\w+)/(following|followers)": self._list,
            r"GET /2/users/(\w+)/tweets": self._posts,
            r"GET /2/tweets/search/recent": self._search,
            rf"POST /2/users/{AGENT_ID}/(following|retweets)": self._write,
        }
        for pattern, handler in routes.items():
            if found := re.fullmatch(pattern, f"{request.method} {request.path}"):
                return handler(request, *found.groups())
        return problem(404, "", "Not Found", "There is no such endpoint.")

    def _me(self, request: Request) -> Answer:
        if not request.scopes:
            return _needs_user()
        self.billed += PRICES.lookup
        return Answer(200, {"data": self._user(AGENT_ID, request)})

    def _look_up(self, request: Request) -> Answer:
        names = (request.query.get("ids") or request.query.get("usernames", "")).split(",")
        pattern = r"\d{1,19}" if "ids" in request.query else r"\w{1,15}"
        if len(names) > 100 or not all(re.fullmatch(pattern, name) for name in names):
            return _invalid("ids or usernames")
        if "connection_status" in request.query.get("user.fields", "") and not request.scopes:
            return _needs_user()
        gone = {name: state for name in names if (state := self._state(name)) not in _VISIBLE}
        users = [self._user(name, request) for name in names if name not in gone]
        self.billed += PRICES.lookup * len(users)
        return _listing(users, errors=[_error(name, state) for name, state in gone.items()])

    def _list(self, request: Request, account: str, side: str) -> Answer:
        size, cursor = _size(request, 1, 1000), request.query.get("pagination_token", "at0")
        if size is None:
            return _invalid("max_results")
        if not re.fullmatch(r"at\d+x*", cursor) or request.fault == "expired-cursor":
            return BAD_CURSOR
        if (state := self._state(account)) != "active":
            return Answer(200, {"errors": [_error(account, state)]})
        members, start = self._members(account, side), int(cursor[2:].rstrip("x"))
        size = {"short-page": max(size // 3, 1), "empty-page": 0}.get(request.fault or "", size)
        users = [self._user(member, request) for member in members[start : start + size]]
        own = account == AGENT_ID and request.scopes
        self.billed += (PRICES.own_list_entry if own else PRICES.list_entry) * len(users)
        meta: dict[str, Any] = {"result_count": len(users)}
        if start + size < len(members):
            meta["next_token"] = f"at{start + size}" if size else f"{cursor}x"
        if request.fault == "repeated-cursor" and "pagination_token" in request.query:
            meta["next_token"] = cursor
        stray = [_error("1", "deleted")] if request.fault == "partial-errors" and users else []
        return _listing(users, meta=meta, errors=stray)

    def _posts(self, request: Request, account: str) -> Answer:
        if (size := _size(request, 5, 100)) is None:
            return _invalid("max_results")
        if (state := self._state(account)) != "active":
            return Answer(200, {"errors": [_error(account, state)]})
        posts = [self._post(account)]
        if account == AGENT_ID:
            key = "referenced_posts" if request.fault == "renamed" else "referenced_tweets"
            posts = [
                {"id": f"71{each}", "text": "RT", key: [{"type": "retweeted", "id": _POST + each}]}
                for each in self.world.done("repost")[::-1][:size]
            ]
        self.billed += PRICES.post * len(posts)
        return _listing(posts, meta={"result_count": len(posts)})

    def _search(self, request: Request) -> Answer:
        if (size := _size(request, 10, 100)) is None:
            return _invalid("max_results")
        words = re.findall(r"(?<![-:\w])\w+(?![:\w])", request.query.get("query", "").lower())
        posts = [
            post
            for post in map(self._post, self.world.graph.ids)
            if all(word in post["text"].lower() for word in words)
            and self._state(post["author_id"]) == "active"
        ][:size]
        self.billed += (PRICES.post + PRICES.lookup) * len(posts)
        users = [self._user(post["author_id"], request) for post in posts]
        return _listing(posts, meta={"result_count": len(posts)}, includes={"users": users})

    def _write(self, request: Request, what: str) -> Answer:
        if ("follows.write" if what == "following" else "tweet.write") not in request.scopes:
            return _needs_user()
        query = request.query
        account = query.get("target_user_id") or query.get("tweet_id", "").removeprefix(_POST)
        if (state := self._state(account)) not in _VISIBLE:
            return Answer(200, {"errors": [_error(account, state)]})
        self.billed += PRICES.write
        self.world.act("follow" if what == "following" else "repost", account, self.clock())
        pending = request.fault == "pending-follow" or state == "protected"
        followed = {"following": not pending, "pending_follow": pending}
        return Answer(200, {"data": followed if what == "following" else {"retweeted": True}})

    def _members(self, account: str, side: str) -> list[str]:
        world, graph = self.world, self.world.graph
        if account == AGENT_ID:
            members = world.done("follow") if side == "following" else world.followers(self.clock())
        elif _is_outside(account):
            members = []
        else:
            [row] = graph.locate([account], "stand-in")
            rows = graph.friend_rows(row) if side == "following" else graph.follower_rows(row)
            members = list(graph.ids_at(rows))
            if self.pad and side == "following":
                missing = int(graph.following_count[row]) - len(members)
                members += [str(_OUTSIDE + int(row) * 10**6 + each) for each in range(missing)]
        return [each for each in members if self.states.get(each, "active") in _VISIBLE]

    def _profile(self, name: str) -> Profile | None:
        world = self.world
        if name == AGENT_ID or name.lower() == self.account.lower():
            counts = len(world.done("follow")), len(world.followers(self.clock()))
            return Profile(AGENT_ID, self.account, *counts)
        if _is_outside(name):
            return Profile(name, f"o{int(name) - _OUTSIDE}", 300, 50_000)
        try:
            return world.profile(world.graph.locate([name], "stand-in")[0])
        except InputError:
            return None

    def _state(self, name: str) -> State:
        profile = self._profile(name)
        return self.states.get(profile.id or "", "active") if profile else "deleted"

    def _user(self, name: str, request: Request) -> dict[str, Any]:
        profile = asdict(self._profile(name) or Profile(name))
        account, fields = profile["id"], request.query.get("user.fields", "").split(",")
        handle = profile["username"] or f"u{account}"
        optional: dict[str, Any] = {
            "description": self.texts.get(account, f"The bio of {handle}."),
            "protected": self.states.get(account) == "protected",
            "public_metrics": {key: profile[key] for key in ("following_count", "followers_count")},
        }
        if "connection_status" in fields:
            sides = {"following": "following", "followed_by": "followers"}
            status = [
                key for key, side in sides.items() if account in self._members(AGENT_ID, side)
            ]
            optional |= {"connection_status": status} if status else {}
        asked = {key: value for key, value in optional.items() if key in fields}
        return {"id": account, "username": handle, "name": self.texts.get(account, handle)} | asked

    def _post(self, account: str) -> dict[str, Any]:
        topic = ("art", "science", "music", "news")[sum(account.encode()) % 4]
        text = self.texts.get(account, f"A rehearsal post about {topic}.")
        return {"id": _POST + account, "text": text, "author_id": account}


_VISIBLE = ("active", "protected")


def _is_outside(name: str) -> bool:
    return name.isdigit() and _OUTSIDE <= int(name) < _OUTSIDE + 10**14


def _size(request: Request, least: int, most: int) -> int | None:
    size = request.query.get("max_results", "100")
    return int(size) if size.isdigit() and least <= int(size) <= most else None


def _listing(data: list[dict[str, Any]], **rest: Any) -> Answer:
    """As X does, leave out what is empty."""
    return Answer(200, {key: value for key, value in ({"data": data} | rest).items() if value})


def _error(name: str, state: State) -> dict[str, Any]:
    kind = "not-authorized-for-resource" if state == "protected" else "resource-not-found"
    detail = (
        f"User has been suspended: [{name}]." if state == "suspended" else f"No access: [{name}]."
    )
    uri = f"https://api.x.com/2/problems/{kind}"
    return {
        "value": name,
        "resource_id": name,
        "resource_type": "user",
        "detail": detail,
        "type": uri,
    }


def _invalid(parameter: str) -> Answer:
    return problem(400, "invalid-request", "Invalid Request", f"{parameter} is not valid.")


def _needs_user() -> Answer:
    return problem(403, "unsupported-authentication", "Forbidden", "A user's scope is missing.")
