"""The addresses on X that an operator opens to take a step by hand."""

from urllib.parse import quote

_SITE = "https://x.com"


def profile(account_id: str | None, username: str | None) -> str:
    if account_id:
        return f"{_SITE}/i/user/{_quoted(account_id)}"
    return f"{_SITE}/{_quoted(username)}"


def follow(account_id: str | None, username: str | None) -> str:
    if account_id:
        return f"{_SITE}/intent/follow?user_id={_quoted(account_id)}"
    return f"{_SITE}/intent/follow?screen_name={_quoted(username)}"


def repost(post_id: str) -> str:
    return f"{_SITE}/intent/retweet?tweet_id={_quoted(post_id)}"


def _quoted(text: str | None) -> str:
    return quote(text or "", safe="")
