"""Finding the column of handles in a table of accounts, whatever its heading."""

import re

from followback.formats.tables.role_guess import RoleGuess
from followback.formats.tables.values import Column

_OF_X = re.compile(r"twitter|^x(handle|user|account|name|url|profile|link|$)")
_OF_HANDLES = re.compile("handle|screenname|username|nick|login|account|^user$|^vertex$|^node$")
_OF_OTHERS = re.compile(
    "insta|facebook|tiktok|youtube|github|telegram|mastodon|threads|bluesky|linkedin"
    "|reply|retweet|mention|quote|agent"
)
_ENOUGH_ROWS = 5


def handle_columns(guess: RoleGuess) -> tuple[list[Column], bool]:
    """The likely columns, or none if the roles need no change, and whether the first is certain."""
    columns, names, fields = guess.columns, guess.names, guess.fields
    role_of = {at: role for role, at in fields.items()}
    free = [
        each
        for each in columns
        if role_of.get(each.at) in (None, "username", "account", "label", "name")
        and each.holds_handles
        and names[each.at] not in ("target", "targets")
        and not _OF_OTHERS.search(names[each.at])
    ]
    ids = guess.column("id")
    if ids:
        free = [each for each in free if not each.is_one_to_many(ids)]
    varied = [each for each in free if len(each.names) > 1 or len(each.values) == 1]
    of_x = [each for each in varied if _is_named_for_x(each, names[each.at])]
    at = fields.get("username", None if ids else fields.get("account"))
    if at is not None and columns[at].holds_accounts:
        # Beside a column named for X, a plain `username` is some other site's.
        vague = names[at] in ("username", "user", "account", "profile")
        others = [each for each in of_x if each.differs_from(columns[at])]
        return (others[:1], True) if vague and others else ([], False)
    marked = [each for each in varied if each.is_explicit_handle]
    named = [each for each in varied if _OF_HANDLES.search(names[each.at])]
    for found in of_x, marked, named:
        if found:
            return found, not any(each.differs_from(found[0]) for each in found)
    distinct = [each for each in free if len(each.values) > 1 and not each.repeats]
    likely = [each for each in distinct if each.looks_like_handles]
    if ids:
        # Without a heading to go by, profiles that have ids need more evidence.
        likely = [
            each
            for each in likely
            if "label" not in fields
            and len(each.names) == len(each.values)
            and (len(each.values) >= _ENOUGH_ROWS or each.at == fields.get("name"))
            and each.share(lambda value: not (value.isalpha() and value.islower())) > 0.2
            and len({len(value) for value in each.values}) > 1
        ]
        return likely, len(likely) == 1
    if guess.column("name") in likely:
        return [], False
    rivals = [each for each in free if each.looks_like_handles]
    if len(columns) != 2:  # two may be follows
        rivals = [each for each in rivals if any(map(each.overlaps, likely))]
    if len(likely) == 1 and len(rivals) == 1:
        return likely, True
    return list({each.at: each for each in (*likely, *rivals, *distinct)}.values()) or free, False


def _is_named_for_x(column: Column, name: str) -> bool:
    """`twitter_name` may be the display name, and `twitter_verified` is no account at all."""
    if not _OF_X.search(name):
        return False
    ending = re.sub("twitter|^x", "", name)
    if not re.fullmatch(r"(user|screen)?(name|handle|account|url|link|profile|id)?s?\d?", ending):
        return column.is_explicit_handle
    return column.share(lambda value: " " in value) < 0.15
