"""What one copied page of X shows, whether it came as text or as HTML."""

from dataclasses import dataclass, field

from followback.errors import InputError
from followback.formats.x import page_words as words
from followback.model.records import Profile, Side

HANDLE = r"[A-Za-z0-9_]{1,15}"


@dataclass
class CopiedPage:
    """`tab` is the list that is open, and `counts` are a profile's two as it spells them.

    `unsure` are handles that may or may not be entries. A typed list is not `copied`.
    """

    owner: Profile | None = None
    tab: Side | None = None
    counts: tuple[str, str] | None = None
    entries: list[Profile] = field(default_factory=list)
    follows_you: list[str] = field(default_factory=list)
    unsure: list[str] = field(default_factory=list)
    copied: bool = True


def side_of(tab: str, tabs: list[str], following: str | None = None) -> Side:
    """Which list a tab holds, by its label. In any language, the followers come before Following.

    Raises InputError for a tab after it, such as Subscriptions.
    """
    following = following or next(filter(words.FOLLOWING.fullmatch, tabs), tabs[-1])
    if tabs.index(tab) > tabs.index(following):
        raise InputError(
            f"The page's open tab is {tab[:40]!r}. Open Following or Followers, and copy that."
        )
    return "following" if tab == following else "followers"
