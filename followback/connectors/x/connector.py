"""The connector to X: its calls, and what their replies mean."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import requests
import tweepy
from requests.adapters import BaseAdapter

from followback.connectors.base import (
    NetworkError,
    Page,
    Post,
    Prices,
    RefusedError,
    Relation,
    UnavailableError,
)
from followback.connectors.x.retry import Call, Caller, Reply
from followback.connectors.x.transport import Transport
from followback.model.records import Profile, Side, State

_FIELDS = ["public_metrics", "protected", "description"]
_PAGE = 1000
_FEWEST_POSTS, _FEWEST_FOUND, _MOST_FOUND = 5, 10, 100


class XConnector:
    def __init__(
        self, caller: Caller, prices: Prices, timeout: float, wire: BaseAdapter | None = None
    ) -> None:
        self._call, self.signed_in = caller, caller.credentials.grant is not None
        # The low price for one's own lists holds only for a signed-in user.
        self.prices = (
            prices if self.signed_in else replace(prices, own_list_entry=prices.list_entry)
        )
        self._client = tweepy.Client("withheld", return_type=requests.Response)
        Transport(timeout, caller.credentials.token, wire).mount_on(self._client.session)

    def me(self) -> Profile:
        def send(_: int) -> Any:
            return self._client.get_me(user_auth=False, user_fields=_FIELDS)

        return _profile(_data(self._call(Call("user lookup", send, self.prices.lookup))))

    def look_up(self, wanted: Sequence[Profile]) -> list[Relation]:
        key = "ids" if wanted[0].id else "usernames"
        names = {(each.id or each.username or "").lower(): each for each in wanted}
        # One name that X could not have would get the whole request refused.
        valid = r"[0-9]{1,19}" if key == "ids" else r"[a-z0-9_]{1,15}"
        names = {name: each for name, each in names.items() if re.fullmatch(valid, name)}
        if not names:
            return []
        fields = _FIELDS + ["connection_status"] * self.signed_in

        def send(_: int) -> Any:
            return self._client.get_users(**{key: list(names)}, user_fields=fields)

        reply = self._call(Call("user lookup", send, self.prices.lookup, len(names), len(names)))
        failed = [error for error in reply.get("errors") or [] if _is_about_a_field(error)]
        found = [self._relation(user, failed) for user in reply.get("data") or []]
        for error in reply.get("errors") or []:
            asked = names.get(str(error.get("value") or error.get("resource_id")).lower())
            if asked and (state := _state(error)):
                found.append(Relation(replace(asked, state=state)))
        return found

    def _relation(self, user: dict[str, Any], failed: list[dict[str, Any]]) -> Relation:
        """X leaves `connection_status` out both when there is no relation and when it failed."""
        status = user.get("connection_status")
        if status is None and (not self.signed_in or any(_may_hide(e, user) for e in failed)):
            return Relation(_profile(user))
        we_follow = bool({"following", "follow_request_sent"} & set(status or ()))
        return Relation(_profile(user), "followed_by" in (status or ()), we_follow)

    def page(
        self, account_id: str, side: Side, cursor: str | None, *, size: int, own: bool = False
    ) -> Page:
        if not account_id.isdigit():
            raise RefusedError(
                f"{account_id} is not an id of X's. Import the real ids, or forget it."
            )
        client = self._client
        get = client.get_users_following if side == "following" else client.get_users_followers

        def send(units: int) -> Any:
            return get(account_id, max_results=units, pagination_token=cursor, user_fields=_FIELDS)

        price = self.prices.own_list_entry if own else self.prices.list_entry
        reply = self._call(Call(f"{side} list", send, price, most=min(size, _PAGE)))
        _require_available(reply)
        return Page(
            [_profile(user) for user in reply.get("data") or []],
            (reply.get("meta") or {}).get("next_token"),
            f"GET /2/users/{account_id}/{side}",
        )

    def latest_post(self, account_id: str) -> Post | None:
        posts = self._posts(account_id, exclude=["retweets", "replies"])
        return Post(str(posts[0]["id"]), posts[0].get("text", "")) if posts else None

    def search(self, query: str, posts: int) -> list[Profile]:
        def send(units: int) -> Any:
            return self._client.search_recent_tweets(
                query, max_results=units, expansions=["author_id"], user_fields=_FIELDS
            )

        # An author that comes with a post may be billed as a lookup.
        price, most = self.prices.post + self.prices.lookup, min(posts, _MOST_FOUND)
        reply = self._call(Call("search", send, price, _FEWEST_FOUND, max(most, _FEWEST_FOUND)))
        return [_profile(user) for user in (reply.get("includes") or {}).get("users") or []]

    def follow(self, agent_id: str, account_id: str) -> None:
        data = self._write(
            "follow", f"/2/users/{agent_id}/following", {"target_user_id": account_id}
        )
        if not (data.get("following") or data.get("pending_follow")):
            raise RefusedError("X did not carry out the follow. Check the account at x.com.")

    def repost(self, agent_id: str, post_id: str) -> None:
        data = self._write("repost", f"/2/users/{agent_id}/retweets", {"tweet_id": post_id})
        if not (data.get("retweeted") or data.get("reposted")):
            raise RefusedError("X did not carry out the repost. The post may be gone.")

    def has_reposted(self, agent_id: str, post_id: str) -> bool:
        return any(
            str(reference.get("id")) == post_id
            for post in self._posts(agent_id, tweet_fields=["referenced_tweets"])
            for reference in post.get("referenced_tweets") or post.get("referenced_posts") or []
        )

    def _posts(self, account_id: str, **options: Any) -> list[dict[str, Any]]:
        def send(units: int) -> Any:
            return self._client.get_users_tweets(account_id, max_results=units, **options)

        reply = self._call(Call("posts", send, self.prices.post, _FEWEST_POSTS, _FEWEST_POSTS))
        _require_available(reply)
        return reply.get("data") or []

    def _write(self, name: str, route: str, body: dict[str, str]) -> dict[str, Any]:
        """tweepy's own write methods first make a paid call to /2/users/me, past the ledger."""

        def send(_: int) -> Any:
            return self._client.request("POST", route, json=body)

        reply = self._call(Call(name, send, self.prices.write, is_write=True))
        if not reply.get("data") and any(map(_state, reply.get("errors") or [])):
            _require_available(reply)
        return _data(reply)


def _data(reply: Reply) -> dict[str, Any]:
    if not isinstance(data := reply.get("data"), dict):
        raise NetworkError("X's reply held no data. Run the command again later.")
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


def _is_about_a_field(error: dict[str, Any]) -> bool:
    return "field" in error or "field" in str(error.get("type")).rsplit("/", 1)[-1]


def _may_hide(error: dict[str, Any], user: dict[str, Any]) -> bool:
    """Whether a field's error can be about this user's relation. It need not name either."""
    whose = str(error.get("resource_id") or user["id"]).lower()
    names = str(user["id"]), str(user.get("username")).lower()
    return error.get("field") in (None, "connection_status") and whose in names


def _state(error: dict[str, Any]) -> State | None:
    """What an error says of an account; None if it is about something else, such as a field."""
    kind = str(error.get("type")).rsplit("/", 1)[-1]
    if error.get("parameter") == "pinned_tweet_id" or _is_about_a_field(error):
        return None
    if kind == "not-authorized-for-resource":
        return "protected"
    if kind in ("resource-not-found", "resource-unavailable"):
        return "suspended" if "suspend" in str(error).lower() else "deleted"
    return None


def _require_available(reply: Reply) -> None:
    """A 200 with errors and no list must never pass for an empty list."""
    if reply.get("data") or (reply.get("meta") or {}).get("next_token"):
        return
    for error in reply.get("errors") or []:
        if state := _state(error):
            raise UnavailableError(state)
    if reply.get("errors") or not reply.keys() & {"meta", "data"}:
        raise NetworkError("X answered with an error in place of a list. Run the command again.")
