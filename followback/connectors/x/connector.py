"""The connector to X: its calls, and what their replies mean."""

import contextlib
import html
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from itertools import chain
from typing import Any

import requests
import tweepy

from followback.connectors.base import (
    AlreadyDoneError,
    BadParameterError,
    Bar,
    ForbiddenError,
    NetworkError,
    OutageError,
    Page,
    Post,
    Prices,
    RefusedError,
    Relation,
    UnavailableError,
)
from followback.connectors.x.refusals import is_about_a_field, named_in, state_of, step_refusal
from followback.connectors.x.retry import Caller, Reply
from followback.connectors.x.transport import Transport
from followback.model.records import Profile, Side

_FIELDS = "public_metrics,protected,description"
# What to ask of posts, by the current specification and by the names that X had before it.
_DATED = (
    {"post.fields": "created_at,conversation_id"},
    {"tweet.fields": "created_at,conversation_id"},
)
_REFERENCES = {"expansions": "referenced_posts"}, {"tweet.fields": "referenced_tweets"}
_ID, _HANDLE = "[0-9]{1,19}", "[a-z0-9_]{1,15}"
_BARS: dict[str, Bar] = {"blocking": "blocked", "muting": "muted", "follow_request_sent": "pending"}
_PAGE = 1000
_MOST_POST_PAGES = 4
_FEWEST_POSTS, _FEWEST_FOUND, _MOST_FOUND = 5, 10, 100


class XConnector:
    def __init__(
        self, caller: Caller, transport: Transport, prices: Prices, *, signed_in: bool
    ) -> None:
        self._call, self.prices, self.signed_in = caller, prices, signed_in
        self._old_names = False
        self._client = tweepy.Client("withheld", return_type=requests.Response)
        transport.mount_on(self._client.session)

    def me(self) -> Profile:
        send = partial(self._client.get_me, user_auth=False, user_fields=_FIELDS)
        return _profile(_data(self._call("user lookup", send, self.prices.lookup)))

    def look_up(self, wanted: Sequence[Profile]) -> list[Relation]:
        key = "ids" if wanted[0].id else "usernames"
        names = {(each.id or each.username or "").lower(): each for each in wanted}
        # One name that X could not have would get the whole request refused.
        valid = _ID if key == "ids" else _HANDLE
        names = {name: each for name, each in names.items() if re.fullmatch(valid, name)}
        if not names:
            return []
        fields = f"{_FIELDS},connection_status" if self.signed_in else _FIELDS
        send = partial(self._client.get_users, **{key: list(names)}, user_fields=fields)
        reply = self._call("user lookup", send, self.prices.lookup, len(names))
        errors = reply.get("errors") or []
        found = [self._relation(user, errors) for user in reply.get("data") or []]
        for error in errors:
            asked = names.get(named_in(error) or "")
            if asked and (state := state_of(error)):
                found.append(Relation(replace(asked, state=state)))
        return found

    def _relation(self, user: dict[str, Any], errors: list[dict[str, Any]]) -> Relation:
        """X leaves `connection_status` out both when there is no relation and when it failed."""
        status = user.get("connection_status")
        if status is None and (not self.signed_in or any(_may_hide(e, user) for e in errors)):
            return Relation(_profile(user))
        words = set(status or ())
        we_follow = bool({"following", "follow_request_sent"} & words)
        bar = next((_BARS[word] for word in _BARS if word in words), None)
        return Relation(_profile(user), "followed_by" in words, we_follow, bar)

    def page(
        self, account_id: str, side: Side, cursor: str | None, *, size: int, own: bool = False
    ) -> Page:
        name, client = f"{side} list", self._client
        if not re.fullmatch(_ID, account_id):
            raise ForbiddenError(name, f"{account_id} is not an id of X's")
        get = client.get_users_following if side == "following" else client.get_users_followers
        send = partial(get, account_id, pagination_token=cursor, user_fields=_FIELDS)
        price = self.prices.own_list_entry if own else self.prices.list_entry
        reply = self._call(name, send, price, min(size, _PAGE), least=1, subject=account_id)
        users = _list_in(reply, name, account_id, is_first=cursor is None)
        return Page(list(map(_profile, users)), _cursor(reply), f"GET /2/users/{account_id}/{side}")

    def recent_posts(self, account_id: str) -> list[Post]:
        """Those of the first page that has any, so that a choice costs no more than one post."""
        current, old = ({"exclude": "retweets,replies"} | each for each in _DATED)
        for page in self._post_pages(account_id, current, old):
            if found := list(filter(_stands_alone, page)):
                return [
                    Post(str(post["id"]), html.unescape(post.get("text") or ""), _time_of(post))
                    for post in found
                ]
        return []

    def search(self, query: str, most: int, *, bios: bool = False) -> Iterator[list[Profile]]:
        if bios:
            find, price, least, full = self._search_bios, self.prices.lookup, 1, _PAGE
        else:
            # An author that comes with a post may be billed as a lookup.
            find, price = self._search_posts, self.prices.post + self.prices.lookup
            least, full = _FEWEST_FOUND, _MOST_FOUND
        cursor, seen, empty = None, {None}, 0
        while most >= least and empty < _MOST_POST_PAGES:
            # X has a least page size, which the last page must not fall under.
            size = most if most <= full else min(full, most - least)
            send = partial(find, query=query, next_token=cursor)
            reply = self._call("search", send, price, size, least=least)
            found = reply.get("data") or []
            users = found if bios else (reply.get("includes") or {}).get("users") or []
            yield [_profile(user) for user in users]
            most, empty = most - len(found), 0 if found else empty + 1
            if (cursor := _cursor(reply)) in seen:
                return
            seen.add(cursor)

    def _search_posts(self, **asked: object) -> Any:
        return self._client.search_recent_tweets(
            **asked, expansions="author_id", user_fields=_FIELDS
        )

    def _search_bios(self, **asked: object) -> Any:
        """tweepy has no method for it."""
        return self._client.request("GET", "/2/users/search", asked | {"user.fields": _FIELDS})

    def follow(self, agent_id: str, account_id: str) -> None:
        route, body = f"/2/users/{agent_id}/following", {"target_user_id": account_id}
        data = self._write("follow", route, body, account_id)
        if not (data.get("following") or data.get("pending_follow")):
            raise RefusedError("X did not carry out the follow. Check the account at x.com.")

    def repost(self, agent_id: str, post_id: str) -> None:
        with contextlib.suppress(AlreadyDoneError):
            route = f"/2/users/{agent_id}/retweets"
            data = self._write("repost", route, {"tweet_id": post_id}, post_id)
            if not (data.get("retweeted") or data.get("reposted")):
                raise RefusedError("X did not carry out the repost. The post may be gone.")

    def has_reposted(self, agent_id: str, post_id: str) -> bool:
        posts = chain.from_iterable(self._post_pages(agent_id, *_REFERENCES))
        return any(str(each.get("id")) == post_id for post in posts for each in _references(post))

    def _post_pages(
        self, account_id: str, current: dict[str, str], old: dict[str, str]
    ) -> Iterator[list[dict[str, Any]]]:
        """Newest first, in the smallest pages, each bought only once it is needed.

        X is asked under the names that it last took. A refusal costs nothing, so then the others
        are tried.
        """

        def page(cursor: str | None) -> Reply:
            options = old if self._old_names else current
            asked = options | {"max_results": str(_FEWEST_POSTS), "pagination_token": cursor}
            # An expanded post can bring two more: the one that it answers, and one that it quotes.
            most = _FEWEST_POSTS * (3 if "expansions" in options else 1)
            send = partial(self._client.request, "GET", f"/2/users/{account_id}/tweets", asked)
            return self._call("posts", send, self.prices.post, most, subject=account_id)

        cursor = None
        for _ in range(_MOST_POST_PAGES):
            try:
                reply = page(cursor)
            except BadParameterError:
                self._old_names = not self._old_names
                reply = page(cursor)
            yield _list_in(reply, "posts", account_id, is_first=cursor is None)
            if not (cursor := _cursor(reply)):
                return

    def _write(self, name: str, route: str, body: dict[str, str], subject: str) -> dict[str, Any]:
        """tweepy's own write methods first make a paid call to /2/users/me, past the ledger."""
        send = partial(self._client.request, "POST", route, json=body)
        reply = self._call(name, send, self.prices.write, subject=subject, is_write=True)
        errors = [] if reply.get("data") else reply.get("errors") or []
        if meant := step_refusal(errors):
            raise meant
        if state := next(filter(None, map(state_of, errors)), None):
            raise UnavailableError(state)
        return _data(reply)


def _data(reply: Reply) -> dict[str, Any]:
    if not isinstance(data := reply.get("data"), dict):
        raise NetworkError("X's reply held no data. Try again later.")
    return data


def _profile(user: dict[str, Any]) -> Profile:
    metrics = user.get("public_metrics") or {}
    return Profile(
        id=str(user["id"]),
        username=user.get("username"),
        following_count=metrics.get("following_count"),
        followers_count=metrics.get("followers_count"),
        name=user.get("name"),
        bio=user.get("description"),
        state="protected" if user.get("protected") else "active",
    )


def _cursor(reply: Reply) -> Any:
    return (reply.get("meta") or {}).get("next_token")


def _references(post: dict[str, Any]) -> list[dict[str, Any]]:
    return post.get("referenced_tweets") or post.get("referenced_posts") or []


def _stands_alone(post: dict[str, Any]) -> bool:
    """X gives replies to oneself even when replies are excluded."""
    head = post.get("conversation_id") or post["id"]
    if post.get("in_reply_to_user_id") or str(head) != str(post["id"]):
        return False
    return all(each.get("type") == "quoted" for each in _references(post))


def _time_of(post: dict[str, Any]) -> datetime | None:
    try:
        moment = datetime.fromisoformat(str(post.get("created_at")))
    except ValueError:
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _may_hide(error: dict[str, Any], user: dict[str, Any]) -> bool:
    """Whether it is a field's error that can be about this user's relation. It may name neither."""
    whose = str(error.get("resource_id") or user["id"]).lower()
    names = str(user["id"]), str(user.get("username")).lower()
    is_status = is_about_a_field(error) and error.get("field") in (None, "connection_status")
    return is_status and whose in names


def _list_in(reply: Reply, call: str, owner: str, *, is_first: bool) -> list[dict[str, Any]]:
    """A 200 with errors and no list must never pass for an empty list.

    An error that names another account is about one member, and says nothing of the owner.
    """
    if data := reply.get("data"):
        return list(data)
    errors = reply.get("errors") or []
    # An owner that is protected or gone is refused from the first page, and with no `meta`.
    bare = is_first and "meta" not in reply
    for error in errors:
        name, state = named_in(error), state_of(error)
        if state and (name == owner or (name is None and bare)):
            raise UnavailableError(state)
    if _cursor(reply) or (not errors and reply.keys() & {"meta", "data"}):
        return []
    if bare or not errors or not all(state_of(each) and named_in(each) for each in errors):
        raise OutageError(call, "an error in place of the list")
    return []
