"""Invented pages in the layout of X's, as a browser copies them."""

import re
from html import escape
from typing import NamedTuple

# The tabs, the button for new posts, the mark of a follower, and the sidebar's headings.
ENGLISH = (
    *("Verified Followers", "Followers", "Following"),
    *("See new posts", "Follows you", "Live on X", "Who to follow"),
)
UNKNOWN = ("Sig plof", "Plof", "Wem plofa", "Nu postu", "Plofa du", "Trendu", "Kia plofi")
_LISTS = ("verified_followers", "followers", "following")


class Entry(NamedTuple):
    handle: str
    name: str = "A Name"
    bio: str = ""
    follows_you: bool = False


SUGGESTED = Entry("slate_fox", "Slate Fox"), Entry("reed_mill", "Reed Mill")
_DRAWER = (
    "<div data-testid='DMDrawer'><div>Otto</div><div>@inkwell_zz</div><div>·</div>at the fair</div>"
)


def list_text(owner, entries, tab="following", words=ENGLISH):
    def rows(listed):
        for each in listed:
            yield from (each.name, f"@{each.handle}", words[4] * each.follows_you)
            yield from re.split(r"(@\w+)", each.bio)

    header = ["Its Name", f"@{owner}", *words[:4], words[_LISTS.index(tab)]]
    sidebar = [words[5], "Kiln prices fall", words[6], *rows(SUGGESTED), "© 2026 X Corp."]
    return "\n".join(filter(None, [*header, *rows(entries), *sidebar]))


def _bio(text):
    link = r'<div style="display: inline-flex"><a href="https://x.com/\1">@\1</a></div>'
    return re.sub(r"@(\w+)", link, escape(text))


def _cell(entry, words=ENGLISH):
    link = f'<a href="https://x.com/{entry.handle}">'
    mark = f'<div data-testid="userFollowIndicator">{words[4]}</div>' * entry.follows_you
    bio = f'<div dir="auto">{_bio(entry.bio)}</div>' if entry.bio else ""
    return f"""<div role="button" data-testid="UserCell">
        <div data-testid="UserAvatar-Container-{entry.handle}">{link}</a></div>
        {link}<div dir="ltr">{escape(entry.name)}</div></a>
        {link}<div dir="ltr">@{entry.handle}</div></a>{mark}
        <div data-testid="7-follow" style="user-select: none"><div dir="auto">Follow</div></div>
        <div dir="auto" id="hint" style="display: none">Click to Follow {entry.handle}</div>
        {bio}</div>"""


def _page(column):
    sidebar = f'<div data-testid="sidebarColumn">{"".join(map(_cell, SUGGESTED))}</div>'
    return f'{_DRAWER}<div data-testid="primaryColumn">{column}</div>{sidebar}'


def list_html(owner, entries, tab="following", words=ENGLISH):
    tabs = (
        f'<a role="tab" aria-selected="{str(each == tab).lower()}" '
        f'href="https://x.com/{owner}/{each}"><div>{label}</div></a>'
        for each, label in zip(_LISTS, words, strict=False)
    )
    return _page("".join([*tabs, *(_cell(each, words) for each in entries)]))


def profile_html(owner):
    return _page(
        f"""<div data-testid="UserName"><div><span>Mo Kiln</span></div><div>@{owner}</div></div>
        <div data-testid="UserDescription">{_bio("Glazes for @clay_guild")}</div>
        <a href="/{owner}/following"><span>1,234</span> <span>Following</span></a>
        <a href="/{owner}/verified_followers"><span>28.8M</span> <span>Followers</span></a>
        <a href="/{owner}/followers_you_follow">Followed by <span>3 others</span></a>
        {_cell(Entry("suggested"))}"""
    )
