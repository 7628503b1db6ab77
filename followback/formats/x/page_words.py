"""The fixed words on X's pages, in English and, for the commonest, a few other languages."""

import re


def _any_of(*choices: str) -> re.Pattern[str]:
    return re.compile("|".join(choices), re.IGNORECASE)


FOLLOWING = _any_of(
    "following|folge ich|gefolgt|siguiendo|seguindo|abonnements?|volgend",
    "フォロー中|팔로잉|팔로우 중|正在关注",
)
FOLLOWERS = _any_of("followers?|seguidor(?:es)?|abonnés?|volgers?|フォロワー|팔로워|关注者")
FOLLOWS_YOU = _any_of(
    "follows you|folgt dir|te sigue|segue você|vous suit|ti segue|volgt jou|seni takip ediyor",
    "フォローされています|나를 팔로우합니다|关注了你|跟隨你",
    "читает вас|يتابعك|mengikuti anda|obserwuje cię",
)
BUTTON = _any_of(
    "follow|following|follow back|unfollow|pending|blocked|subscribe|subscribed",
    "folgen|folge ich|seguir|siguiendo|seguindo|suivre|abonné|segui|volgen|volgend",
    r"click to (?:follow back|follow|unfollow|unblock|subscribe to) @?\w+",
)
MENU = _any_of(
    "home|explore|notifications|messages|chat|grok|lists|bookmarks|jobs|communities|premium",
    "verified orgs|business|creator studio|profile|more|post|tweet",
    "profil|mehr|posten|perfil|más opciones|postear|mais|postar|plus|poster",
)
PAGE_START = _any_of("to view keyboard shortcuts.*|view keyboard shortcuts")
NEW_POSTS = _any_of("see new (?:posts|tweets)")
TAB = _any_of("verified followers|followers you know", FOLLOWERS.pattern, FOLLOWING.pattern)
AFTER_LIST = _any_of(
    "who to follow|you might like|relevant people|suggested for you|similar to @\\w+",
    "what.s happening|trending now|trends for you|live on x|today.s news|subscribe to premium",
    "messages|wem folgen\\??|das könnte dir gefallen|was gibt.s neues\\??|a quién seguir",
    "tal vez te guste|qué está pasando|vous pourriez aimer|quem seguir|talvez você curta",
    "「?いま」?どうしてる.|おすすめユーザー",
)
"""The headings of the sidebar and of the drawer of messages."""
FOOTER = _any_of(r".*\u00a9 ?\d{4} (?:x corp|twitter).*")
FIXED = _any_of(*(each.pattern for each in (FOLLOWS_YOU, BUTTON, TAB, NEW_POSTS)), "show more")
LEAD_IN = re.compile(
    r"(?:(?:^|\s)(?:at|of|by|for|with|and|via|from|to|in|on|ex|prev\.?|formerly|now)|[:,&(/]|\w-)$"
)
"""The end of a bio's words before a mention, with which few names end."""
