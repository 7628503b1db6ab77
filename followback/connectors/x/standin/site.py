"""The stand-in's pages for a browser, at the addresses that X's own have."""

from html import escape

from followback.connectors.x.standin.api import Api, post_of
from followback.connectors.x.standin.replies import Reply

_PAGE = """<!doctype html><html lang="en"><meta charset="utf-8"><title>Rehearsal</title>
<h1>Rehearsal</h1><p>This is followback's stand-in. Nothing here reaches X.</p>{}</html>"""


def visit(api: Api, path: str, query: dict[str, str]) -> Reply:
    """Opening a link to follow or to repost takes that step at once."""
    if path == "/intent/follow":
        name = query.get("user_id") or query.get("screen_name", "")
    elif path == "/intent/retweet":
        name = api.author_of(query.get("tweet_id", ""))
    else:
        name = path.removeprefix("/i/user").strip("/")
    profile = api.profile(name)
    if not profile or not profile.id or profile.id not in api.world.graph.ids:
        return _page(404, "<p>There is no such account or post.</p>")
    account, label = profile.id, escape(profile.label)
    if path == "/intent/follow":
        if account in api.blocks_us:
            return _page(403, f"<p>{label} has blocked you.</p>")
        api.act("follow", account)
        return _page(200, f"<p>You follow {label}. You can close this tab.</p>")
    if path == "/intent/retweet":
        api.act("repost", account)
        return _page(200, f"<p>You have reposted {label}. You can close this tab.</p>")
    return _page(
        200,
        f"<h2>{label}</h2><p>{escape(api.post_text(account))}</p>"
        f'<p><a href="/intent/follow?user_id={account}">Follow</a> '
        f'<a href="/intent/retweet?tweet_id={post_of(account)}">Repost</a></p>',
    )


def _page(status: int, content: str) -> Reply:
    return Reply(status, _PAGE.format(content), {"Content-Type": "text/html; charset=utf-8"})
