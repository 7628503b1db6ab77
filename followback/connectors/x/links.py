"""The addresses that an operator opens to take a step by hand. A rehearsal has its own `site`."""

from urllib.parse import quote

X_SITE = "https://x.com"


def profile(account_id: str | None, username: str | None, site: str = X_SITE) -> str:
    if account_id:
        return f"{site}/i/user/{_quoted(account_id)}"
    return f"{site}/{_quoted(username)}"


def follow(account_id: str | None, username: str | None, site: str = X_SITE) -> str:
    if account_id:
        return f"{site}/intent/follow?user_id={_quoted(account_id)}"
    return f"{site}/intent/follow?screen_name={_quoted(username)}"


def repost(post_id: str, site: str = X_SITE) -> str:
    return f"{site}/intent/retweet?tweet_id={_quoted(post_id)}"


def _quoted(text: str | None) -> str:
    return quote(text or "", safe="")
