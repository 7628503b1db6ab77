"""The stand-in's endpoints, serving a world and keeping a bill."""

import html
import re
import time
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from followback.connectors.simulated.world import SimulatedNetwork
from followback.connectors.x.prices import PRICES
from followback.connectors.x.standin import faults, parameters, replies
from followback.connectors.x.standin.replies import Reply, ReplyError, Request, account_error
from followback.errors import InputError
from followback.model.records import Profile, State
from followback.model.response.follow import Kind

AGENT_ID = "999000000000001"
_POST_PREFIX = "70"
_ID_DIGITS = 19
_OUTSIDE = 8 * 10**14
_VISIBLE = ("active", "protected")
_POST_AGE_SECONDS = 5 * 3600


class Api:
    """`billed` is in millionths of a dollar, with every repeat counted.

    The other attributes set the scene, by account id. With `states_by_status`, a protected or
    deleted account's list answers 403 or 404. `threads` gives the number of replies to oneself that
    follow an account's post, `older_posts` the number before it, a day apart, and `idle_days` how
    long ago they last posted. `arrange` orders the agent's lists, which come to it newest first.
    With `old_names`, posts have `tweet.fields`, as they did before X renamed them.
    """

    def __init__(self, world: SimulatedNetwork, account: str, *, pad: bool) -> None:
        self.world, self.account, self.pad = world, account, pad
        self.clock: Callable[[], float] = time.time
        self.states: dict[str, State] = {}
        self.states_by_status = False
        self.old_names = False
        self.texts: dict[str, str] = {}
        self.threads: dict[str, int] = {}
        self.older_posts: dict[str, int] = {}
        self.idle_days: dict[str, float] = {}
        self.blocking: set[str] = set()
        self.muting: set[str] = set()
        self.blocks_us: set[str] = set()
        self.requested: set[str] = set()
        self.arrange: Callable[[list[str]], list[str]] = list
        self.billed = 0

    def answer(self, request: Request) -> Reply:
        routes: list[tuple[str, str, Callable[..., Reply]]] = [
            (r"GET /2/users/me", "me", self._me),
            (r"GET /2/users", "by id", self._look_up),
            (r"GET /2/users/by", "by handle", self._look_up),
            (r"GET /2/users/search", "bios", self._search_bios),
            (r"GET /2/users/(?P<id>\w+)/(following|followers)", "list", self._list),
            (r"GET /2/users/(?P<id>\w+)/tweets", "posts", self._posts),
            (r"GET /2/tweets/search/recent", "recent posts", self._search_posts),
            (rf"POST /2/users/{AGENT_ID}/(following)", "follow", self._write),
            (rf"POST /2/users/{AGENT_ID}/(retweets)", "repost", self._write),
        ]
        for pattern, endpoint, handler in routes:
            if found := re.fullmatch(pattern, f"{request.method} {request.path}"):
                given = request.query | found.groupdict()
                try:
                    parameters.check(endpoint, given, old_names=self.old_names)
                    return handler(request, *found.groups())
                except ReplyError as error:
                    return error.reply
        return replies.problem(404, "", "Not Found", "There is no such endpoint.")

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

    def author_of(self, post_id: str) -> str:
        is_long = post_of(post_id) == post_id and post_id in self.world.graph.ids
        return post_id if is_long else re.sub(rf"^({_POST_PREFIX}|73\d)", "", post_id)

    def post_text(self, account: str) -> str:
        return self.texts.get(account, f"A rehearsal post about {_topic(account)} & more.")

    def _me(self, request: Request) -> Reply:
        if not request.scopes:
            return faults.NEEDS_USER
        self.billed += PRICES.lookup
        return Reply(200, {"data": self._user(AGENT_ID, request)})

    def _look_up(self, request: Request) -> Reply:
        names = request.asked("ids", "usernames")
        if "connection_status" in request.asked("user.fields") and not request.scopes:
            return faults.NEEDS_USER
        gone = {name: state for name in names if (state := self._state(name)) not in _VISIBLE}
        users = [self._user(name, request) for name in names if name not in gone]
        errors = [account_error(name, state) for name, state in gone.items()]
        if request.fault == "field-error":
            lost = [user for user in users if user.pop("connection_status", None)]
            errors += [replies.field_error(user["id"], "connection_status") for user in lost]
        return self._sell(PRICES.lookup, users, errors=errors)

    def _list(self, request: Request, account: str, side: str) -> Reply:
        own = account == AGENT_ID and bool(request.scopes)
        if not own:
            self._require_active(account)
        members, meta = _page(request, self._members(account, side))
        users, errors = [self._user(each, request) for each in members], []
        if request.fault == "member-error" or (request.fault == "partial-errors" and members):
            errors = [account_error("1", "suspended")]
        price = PRICES.own_list_entry if own else PRICES.list_entry
        return self._sell(price, users, meta=meta, errors=errors)

    def _posts(self, request: Request, account: str) -> Reply:
        if account == AGENT_ID:
            return self._reposts(request)
        self._require_active(account)
        # X gives replies to oneself even with exclude=replies.
        places = range(self.threads.get(account, 0), -1 - self.older_posts.get(account, 0), -1)
        posts, meta = _page(request, [self._post(account, request, place) for place in places])
        return self._sell(PRICES.post, posts, meta=meta)

    def _reposts(self, request: Request) -> Reply:
        authors, meta = _page(request, self.world.done("repost")[::-1])
        posts: list[dict[str, Any]] = [{"id": _id(f"71{each}"), "text": "RT"} for each in authors]
        asked, included = request.asked("expansions", "tweet.fields"), []
        if "referenced_posts" in asked:
            included = [self._post(each, request) for each in authors]
        if {"referenced_posts", "referenced_tweets"} & set(asked):
            is_old = self.old_names or request.fault == "renamed"
            key = "referenced_tweets" if is_old else "referenced_posts"
            for post, author in zip(posts, authors, strict=True):
                post[key] = [{"type": "retweeted", "id": post_of(author)}]
        self.billed += PRICES.post * len(included)
        return self._sell(PRICES.post, posts, meta=meta, includes=included and {"posts": included})

    def _search_posts(self, request: Request) -> Reply:
        authors, meta = _page(request, self._matches(request, self.post_text), "next_token")
        posts = [self._post(each, request) for each in authors]
        expanded = authors if "author_id" in request.asked("expansions") else []
        users = [self._user(each, request) for each in expanded]
        self.billed += PRICES.lookup * len(users)
        return self._sell(PRICES.post, posts, meta=meta, includes=users and {"users": users})

    def _search_bios(self, request: Request) -> Reply:
        if not request.scopes:
            return faults.NEEDS_USER
        found, meta = _page(request, self._matches(request, self._bio), "next_token")
        return self._sell(PRICES.lookup, [self._user(each, request) for each in found], meta=meta)

    def _sell(self, price: int, data: list[dict[str, Any]], **rest: object) -> Reply:
        """Bill each item. As X does, leave out of the reply what is empty."""
        self.billed += price * len(data)
        return Reply(200, {key: value for key, value in ({"data": data} | rest).items() if value})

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
            return faults.NEEDS_USER
        query = request.query
        account = query.get("target_user_id") or self.author_of(query["tweet_id"])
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
        reposted = {"retweeted": True, "rest_id": _id(f"71{account}")}
        return Reply(200, {"data": followed if what == "following" else reposted})

    def _require_active(self, account: str) -> None:
        if (state := self._state(account)) == "active":
            return
        if self.states_by_status:
            raise ReplyError(faults.REFUSALS["forbidden" if state == "protected" else "not-found"])
        raise ReplyError(Reply(200, {"errors": [account_error(account, state)]}))

    def _members(self, account: str, side: str) -> list[str]:
        world, graph = self.world, self.world.graph
        if account == AGENT_ID:
            followers = sorted(world.followers(self.clock()), key=world.follows_from.__getitem__)
            oldest_first = world.done("follow") if side == "following" else followers
            members = self.arrange(oldest_first[::-1])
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
        profile = self.profile(name) or Profile(name)
        account, fields = profile.id or name, request.asked("user.fields")
        handle = profile.username or f"u{account[-14:]}"
        counts = {key: getattr(profile, key) for key in ("following_count", "followers_count")}
        optional: dict[str, Any] = {
            "description": self._bio(account),
            "protected": self.states.get(account) == "protected",
            "public_metrics": counts
            | {"post_count": 1 + self.threads.get(account, 0), "listed_count": 0},
        }
        if None in counts.values():  # the specification allows no count to be null
            del optional["public_metrics"]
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
        """The account's post, the reply at that `place` of its thread, or below 0 an older post."""
        first = post_of(account) if place >= 0 else _id(f"73{-place}{account}")
        days = self.idle_days.get(account, 0) + max(-place, 0)
        made = datetime.fromtimestamp(self.clock() - _POST_AGE_SECONDS - days * 86_400 + place, UTC)
        optional = {"created_at": f"{made:%Y-%m-%dT%H:%M:%S}.000Z", "conversation_id": first}
        optional["author_id"] = account
        post = {"id": first, "text": html.escape(self.post_text(account), quote=False)}
        if place > 0:
            post = {"id": _id(f"72{place}{account}"), "text": f"Part {place + 1} of a thread."}
            optional["in_reply_to_user_id"] = account
        fields = request.asked("post.fields", "tweet.fields", "expansions")
        return post | {key: value for key, value in optional.items() if key in fields}


def post_of(account: str) -> str:
    """The id of an account's post. A long id has no room for a prefix."""
    return account if len(_POST_PREFIX + account) > _ID_DIGITS else _POST_PREFIX + account


def _id(digits: str) -> str:
    return digits[:_ID_DIGITS]


def outsider(number: int) -> str:
    """The id of an account that the stand-in knows, but that is not in its graph."""
    return str(_OUTSIDE + number)


def _is_outside(name: str) -> bool:
    return name.isdigit() and _OUTSIDE <= int(name) < _OUTSIDE + 10**14


def _topic(account: str) -> str:
    return ("art", "science", "music", "news")[sum(account.encode()) % 4]


def _cursor(start: int) -> str:
    return f"AT{start:014}"


def _page(
    request: Request, items: list[Any], token: str = "pagination_token"
) -> tuple[list[Any], dict[str, Any]]:
    """The items of the page that was asked for, and its `meta`."""
    size, cursor = int(request.query.get("max_results", 100)), request.query.get(token, _cursor(0))
    if not re.fullmatch(r"AT\d+X*", cursor) or request.fault == "expired-cursor":
        raise replies.invalid(token, cursor)
    if request.fault == "short-page":
        size = max(size // 3, 1)
    elif request.fault in ("empty-page", "member-error"):
        size = 0
    start = int(cursor[2:].rstrip("X"))
    page = items[start : start + size]
    meta: dict[str, Any] = {"result_count": len(page)}
    if start + size < len(items):
        meta["next_token"] = _cursor(start + size) if size else f"{cursor}X"
    if request.fault == "repeated-cursor" and token in request.query:
        meta["next_token"] = cursor
    return page, meta
