"""The parameters that the stand-in accepts, as version 2.167 of X's specification has them.

It refuses with X's 400 any other name or value. Of the fields, it knows those that it can give.
"""

import re

from followback.connectors.x.standin.replies import invalid

Rules = dict[str, str | range]
"""For each parameter, a pattern for its value or the range of its number."""


def _some_of(*words: str) -> str:
    return _list_of(f"({'|'.join(words)})")


def _list_of(item: str) -> str:
    return f"{item}(,{item}){{0,99}}"


_ID = "[0-9]{1,19}"
_EXCLUDE = _some_of("replies", "retweets")
_USER_FIELDS = "id", "name", "username", "description", "protected", "public_metrics"
_POST_FIELDS = "id", "text", "created_at", "conversation_id"
_USER: Rules = {"user.fields": _some_of(*_USER_FIELDS, "connection_status")}
_POST: Rules = {
    "post.fields": _some_of(*_POST_FIELDS),
    "expansions": _some_of("author_id", "in_reply_to_user_id", "referenced_posts"),
}
_OLD_POST: Rules = {
    "tweet.fields": _some_of(*_POST_FIELDS, "in_reply_to_user_id", "referenced_tweets"),
    "expansions": _some_of("author_id", "in_reply_to_user_id"),
}
_RULES: dict[str, Rules] = {
    "me": _USER,
    "by id": _USER | {"ids": _list_of(_ID)},
    "by handle": _USER | {"usernames": _list_of("[A-Za-z0-9_]{1,15}")},
    "bios": _USER
    | {"query": "[A-Za-z0-9_' ]{1,50}", "max_results": range(1, 1001), "next_token": ".+"},
    "list": _USER | {"id": _ID, "max_results": range(1, 1001), "pagination_token": ".{16,}"},
    "posts": _USER
    | {"id": _ID, "max_results": range(5, 101), "pagination_token": ".+", "exclude": _EXCLUDE},
    "recent posts": _USER
    | {"query": ".{1,4096}", "max_results": range(10, 101), "next_token": ".+"},
    "follow": {"target_user_id": _ID},
    "repost": {"tweet_id": _ID},
}
_REQUIRED = ("ids", "usernames", "query", "target_user_id", "tweet_id")


def check(endpoint: str, given: dict[str, str], *, old_names: bool) -> None:
    """With `old_names`, posts are asked for as they were before X renamed tweets."""
    rules = _RULES[endpoint]
    if endpoint in ("posts", "recent posts"):
        rules = rules | (_OLD_POST if old_names else _POST)
    for name, value in given.items():
        if name not in rules:
            raise invalid(name, value, f"The parameter [{name}] is not one of [{','.join(rules)}]")
        if not _allows(rules[name], str(value)):
            raise invalid(name, value)
    for name in _REQUIRED:
        if name in rules and name not in given:
            raise invalid(name, "")


def _allows(rule: str | range, value: str) -> bool:
    if isinstance(rule, range):
        return value.isdecimal() and int(value) in rule
    return bool(re.fullmatch(rule, value, re.DOTALL))
