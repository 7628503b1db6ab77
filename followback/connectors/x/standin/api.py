"""The stand-in's endpoints, serving a world and keeping a bill."""

import html
import re
import time
from collections.abc import Callable
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any

from followback.connectors.simulated.world import SimulatedNetwork
from followback.connectors.x.prices import PRICES
from followback.connectors.x.standin import faults
from followback.connectors.x.standin.faults import Reply, problem
from followback.connectors.x.standin.replies import (
    Request,
    account_error,
    field_error,
    invalid,
    listing,
    needs_user,
)
from followback.errors import InputError
from followback.model.records import Profile, State
from followback.model.response.follow import Kind

AGENT_ID = "999000000000001"
POST_PREFIX = "70"
_OUTSIDE = 8 * 10**14
_VISIBLE = ("active", "protected")
_POST_AGE_SECONDS = 5 * 3600


class Api:
    """`billed` is in millionths of a dollar, with every repeat counted.

    The other attributes set the scene, by account id. With `states_by_status`, a protected or
    deleted account's list answers 403 or 404. `threads` gives the number of replies to oneself
    that follow an account's post. `arrange` orders the agent's lists, which come to it newest
    first.
    """

    def __init__(self, world: SimulatedNetwork, account: str, *, pad: bool) -> None:
        self.world, self.account, self.pad = world, account, pad
        self.clock: Callable[[], float] = time.time
        self.states: dict[str, State] = {}
        self.states_by_status = False
        self.texts: dict[str, str] = {}
        self.threads: dict[str, int] = {}
        self.blocking: set[str] = set()
        self.muting: set[str] = set()
        self.blocks_us: set[str] = set()
        self.requested: set[str] = set()
        self.arrange: Callable[[list[str]], list[str]] = list
        self.billed = 0

    def answer(self, request: Request) -> Reply:
        routes: dict[str, Callable[..., Reply]] = {
            r"GET /2/users/me": self._me,
            r"GET /2/users(?:/by)?": self._look_up,
            r"GET /2/users/search": self._search_bios,
            r"GET /2/users/(\w+)/(following|followers)": self._list,
            r"GET /2/users/(\w+)/tweets": self._posts,
            r"GET /2/tweets/search/recent": self._search_posts,
            rf"POST /2/users/{AGENT_ID}/(following|retweets)": self._write,
        }
        for pattern, handler in routes.items():
            if found := re.fullmatch(pattern, f"{request.method} {request.path}"):
                return handler(request, *found.groups())
        return problem(404, "", "Not Found", "There is no such endpoint.")

    def act(self, action: Kind, account: str) -> None:
        """A step taken on the site, where a second click changes nothing."""
        if account not in self.world.done(action):
            self.world.act(action, account, self.clock())

    def profile(self, name: str) -> Profile | None:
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

    def post_text(self, account: str) -> str:
        return self.texts.get(account, f"A rehearsal post about {_topic(account)} & more.")

    def _me(self, request: Request) -> Reply:
        if not request.scopes:
            return needs_user()
        self.billed += PRICES.lookup
        return Reply(200, {"data": self._user(AGENT_ID, request)})

    def _look_up(self, request: Request) -> Reply:
        names = (request.query.get("ids") or request.query.get("usernames", "")).split(",")
        pattern = r"\d{1,19}" if "ids" in request.query else r"\w{1,15}"
        if len(names) > 100 or not all(re.fullmatch(pattern, name) for name in names):
            return invalid("ids or usernames")
        if "connection_status" in request.query.get("user.fields", "") and not request.scopes:
            return needs_user()
        gone = {name: state for name in names if (state := self._state(name)) not in _VISIBLE}
        users = [self._user(name, request) for name in names if name not in gone]
        errors = [account_error(name, state) for name, state in gone.items()]
        if request.fault == "field-error":
            lost = [user for user in users if user.pop("connection_status", None)]
            errors += [field_error(user["id"], "connection_status") for user in lost]
        self.billed += PRICES.lookup * len(users)
        return listing(users, errors=errors)

    def _list(self, request: Request, account: str, side: str) -> Reply:
        own = account == AGENT_ID and bool(request.scopes)
        if not own and (refusal := self._unavailable(account)):
            return refusal
        page = _page(request, self._members(account, side), "pagination_token", 1, 1000)
        if isinstance(page, Reply):
            return page
        members, meta = page
        self.billed += (PRICES.own_list_entry if own else PRICES.list_entry) * len(members)
        errors = []
        if request.fault == "member-error" or (request.fault == "partial-errors" and members):
            errors = [account_error("1", "suspended")]
        return listing([self._user(each, request) for each in members], meta=meta, errors=errors)

    def _posts(self, request: Request, account: str) -> Reply:
        if account == AGENT_ID:
            key = "referenced_posts" if request.fault == "renamed" else "referenced_tweets"
            posts: list[dict[str, Any]] = [
                {"id": f"71{each}", "text": "RT", key: [{"type": "retweeted", "id": post}]}
                for each in self.world.done("repost")[::-1]
                for post in [POST_PREFIX + each]
            ]
        elif refusal := self._unavailable(account):
            return refusal
        else:
            # X gives replies to oneself even with exclude=replies.
            tail = range(self.threads.get(account, 0), 0, -1)
            posts = [self._post(account, request, place) for place in [*tail, 0]]
        page = _page(request, posts, "pagination_token", 5, 100)
        if isinstance(page, Reply):
            return page
        self.billed += PRICES.post * len(page[0])
        return listing(page[0], meta=page[1])

    def _search_posts(self, request: Request) -> Reply:
        page = _page(request, self._matches(request, self.post_text), "next_token", 10, 100)
        if isinstance(page, Reply):
            return page
        authors, meta = page
        self.billed += (PRICES.post + PRICES.lookup) * len(authors)
        users = [self._user(each, request) for each in authors]
        posts = [self._post(each, request) for each in authors]
        return listing(posts, meta=meta, includes={"users": users})

    def _search_bios(self, request: Request) -> Reply:
        if not request.scopes:
            return needs_user()
        page = _page(request, self._matches(request, self._bio), "next_token", 1, 1000)
        if isinstance(page, Reply):
            return page
        self.billed += PRICES.lookup * len(page[0])
        return listing([self._user(each, request) for each in page[0]], meta=page[1])

    def _matches(self, request: Request, text_of: Callable[[str], str]) -> list[str]:
        words = re.findall(r"(?<![-:\w])\w+(?![:\w])", request.query.get("query", "").lower())
        return [
            account
            for account in self.world.graph.ids
            if all(word in text_of(account).lower() for word in words)
            and self.states.get(account, "active") == "active"
        ]

    def _write(self, request: Request, what: str) -> Reply:
        if ("follows.write" if what == "following" else "tweet.write") not in request.scopes:
            return needs_user()
        query = request.query
        account = query.get("target_user_id") or query.get("tweet_id", "").removeprefix(POST_PREFIX)
        if (state := self._state(account)) not in _VISIBLE:
            return Reply(200, {"errors": [account_error(account, state)]})
        if account in self.blocks_us:
            return faults.BLOCKED
        if what == "following" and account in self.requested:
            return faults.ALREADY_REQUESTED
        if what == "retweets" and account in self.world.done("repost"):
            return faults.ALREADY_REPOSTED
        self.billed += PRICES.write
        self.world.act("follow" if what == "following" else "repost", account, self.clock())
        pending = request.fault == "pending-follow" or state == "protected"
        followed = {"following": not pending, "pending_follow": pending}
        return Reply(200, {"data": followed if what == "following" else {"retweeted": True}})

    def _unavailable(self, account: str) -> Reply | None:
        if (state := self._state(account)) == "active":
            return None
        if self.states_by_status:
            return faults.REFUSALS["forbidden" if state == "protected" else "not-found"]
        return Reply(200, {"errors": [account_error(account, state)]})

    def _members(self, account: str, side: str) -> list[str]:
        world, graph = self.world, self.world.graph
        if account == AGENT_ID:
            followers = sorted(world.followers(self.clock()), key=world.follows_from.__getitem__)
            members = self.arrange(
                (world.done("follow") if side == "following" else followers)[::-1]
            )
        elif _is_outside(account):
            members = []
        else:
            [row] = graph.locate([account], "stand-in")
            rows = graph.friend_rows(row) if side == "following" else graph.follower_rows(row)
            members = list(graph.ids_at(rows))
            if self.pad and side == "following":
                missing = int(graph.following_count[row]) - len(members)
                members += [outsider(int(row) * 10**6 + each) for each in range(missing)]
        return [each for each in members if self.states.get(each, "active") in _VISIBLE]

    def _state(self, name: str) -> State:
        profile = self.profile(name)
        return self.states.get(profile.id or "", "active") if profile else "deleted"

    def _bio(self, account: str) -> str:
        return self.texts.get(account, f"A rehearsal account that likes {_topic(account)}.")

    def _user(self, name: str, request: Request) -> dict[str, Any]:
        profile = asdict(self.profile(name) or Profile(name))
        account, fields = profile["id"], request.query.get("user.fields", "").split(",")
        handle = profile["username"] or f"u{account}"
        optional: dict[str, Any] = {
            "description": self._bio(account),
            "protected": self.states.get(account) == "protected",
            "public_metrics": {key: profile[key] for key in ("following_count", "followers_count")},
        }
        if "connection_status" in fields and (status := self._connection(account)):
            optional["connection_status"] = status
        asked = {key: value for key, value in optional.items() if key in fields}
        return {"id": account, "username": handle, "name": self.texts.get(account, handle)} | asked

    def _connection(self, account: str) -> list[str]:
        holds = {
            "following": account in self.world.done("follow"),
            "followed_by": self.world.follows_from.get(account, float("inf")) <= self.clock(),
            "blocking": account in self.blocking,
            "muting": account in self.muting,
        }
        return [word for word in holds if holds[word]]

    def _post(self, account: str, request: Request, place: int = 0) -> dict[str, Any]:
        """The account's post, or the reply at that `place` of the thread under it."""
        first = POST_PREFIX + account
        made = datetime.fromtimestamp(self.clock() - _POST_AGE_SECONDS + place, UTC)
        optional = {"created_at": f"{made:%Y-%m-%dT%H:%M:%S}.000Z", "conversation_id": first}
        post = {"id": first, "text": html.escape(self.post_text(account), quote=False)}
        if place:
            post = {"id": f"72{place}{account}", "text": f"Part {place + 1} of a thread."}
            optional["in_reply_to_user_id"] = account
        fields = request.query.get("tweet.fields", "").split(",")
        asked = {key: value for key, value in optional.items() if key in fields}
        return post | {"author_id": account} | asked


def outsider(number: int) -> str:
    """The id of an account that the stand-in knows, but that is not in its graph."""
    return str(_OUTSIDE + number)


def _is_outside(name: str) -> bool:
    return name.isdigit() and _OUTSIDE <= int(name) < _OUTSIDE + 10**14


def _topic(account: str) -> str:
    return ("art", "science", "music", "news")[sum(account.encode()) % 4]


def _page(
    request: Request, items: list[Any], token: str, least: int, most: int
) -> tuple[list[Any], dict[str, Any]] | Reply:
    """The items of the page that was asked for, and its `meta`; or else X's refusal."""
    size, cursor = request.size(least, most), request.query.get(token, "at0")
    if size is None:
        return invalid("max_results")
    if not re.fullmatch(r"at\d+x*", cursor) or request.fault == "expired-cursor":
        return faults.BAD_CURSOR
    if request.fault == "short-page":
        size = max(size // 3, 1)
    elif request.fault in ("empty-page", "member-error"):
        size = 0
    start = int(cursor[2:].rstrip("x"))
    page = items[start : start + size]
    meta: dict[str, Any] = {"result_count": len(page)}
    if start + size < len(items):
        meta["next_token"] = f"at{start + size}" if size else f"{cursor}x"
    if request.fault == "repeated-cursor" and token in request.query:
        meta["next_token"] = cursor
    return page, meta
