"""The fixed words on X's pages, in English and, for the commonest, a few other languages."""

import re


def _any_of(*choices: str) -> re.Pattern[str]:
    return re.compile("|".join(choices), re.IGNORECASE)


FOLLOWING = "following|folge ich|gefolgt|siguiendo|seguindo|abonnements?|volgend"
FOLLOWERS = "followers?|seguidor(?:es)?|abonnés?|volgers?"
COUNTS = "\uffffcounts"
"""Stands where a header's counts were."""

FOLLOWS_YOU = _any_of("follows you|folgt dir|te sigue|segue você|vous suit|ti segue|volgt jou")
BUTTON = _any_of(
    "follow|following|follow back|unfollow|pending|blocked|subscribe|subscribed",
    "folgen|folge ich|seguir|siguiendo|seguindo|suivre|abonné|segui|volgen|volgend",
)
BUTTON_HINT = _any_of(r"click to (?:follow back|follow|unfollow|unblock|subscribe to) @?(\w+)")
MENU = _any_of(
    "home|explore|notifications|messages|chat|grok|lists|bookmarks|jobs|communities|premium",
    "verified orgs|business|creator studio|profile|more|post|tweet",
    "profil|mehr|posten|perfil|más opciones|postear|mais|postar|plus|poster",
)
PAGE_START = _any_of("to view keyboard shortcuts.*|view keyboard shortcuts")
TABS = _any_of("verified followers|followers you know", FOLLOWERS)
"""A tab that comes before another, under the header of a list."""
TAB = _any_of(TABS.pattern, FOLLOWING)
SIDEBAR = _any_of(
    "who to follow|you might like|relevant people|suggested for you|similar to @\\w+",
    "what.s happening|trending now|trends for you|live on x|today.s news",
    "wem folgen\\??|das könnte dir gefallen|a quién seguir|tal vez te guste",
    "vous pourriez aimer|quem seguir|talvez você curta",
)
SIDEBAR_END = _any_of(r"(?:more)?\u00a9 ?\d{4} (?:x corp|twitter).*")
BOILERPLATE = _any_of(
    *(each.pattern for each in (FOLLOWS_YOU, BUTTON, BUTTON_HINT, TAB, PAGE_START, SIDEBAR_END)),
    "see new (?:posts|tweets)|show more|verified account|subscriptions",
)
LEAD_IN = re.compile(
    r"(?:(?:^|\s)(?:at|of|by|for|with|and|via|from|to|in|on|ex|prev\.?|formerly|now)|[:,&(/+\-])$"
)
"""The end of a bio's words before a mention, which no name ends with."""
