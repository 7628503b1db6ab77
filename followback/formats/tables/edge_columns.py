"""Whether a table with a header holds follows, and in which columns."""

import re
from dataclasses import replace

from followback.formats.ambiguity import which_direction
from followback.formats.tables import cells
from followback.formats.tables.columns import (
    ENDS,
    IDENTITY,
    OWNER,
    Kind,
    Layout,
    first_of,
    named_ends,
    plain,
)
from followback.formats.tables.role_guess import (
    RoleGuess,
    has_small_ids,
    is_index,
    pair_choices,
)
from followback.formats.tables.values import Column

_FRIENDS = (
    "following friends followed followings follows followees friendsids friendids followingids "
    "followinglist friendslist friendlist"
)
_FOLLOWERS = "followers followersids followerids followerslist followerlist followedby"
# These headings are used for an account, a count, and a yes or no alike.
_LOOSE = {"follower", "followers", "following", "followed", "follows", "friend", "friends"}
_LOOSE |= {"followedby", "followee"}
_NO_COUNT_IS_THIS_LARGE = 10**9


def as_follows(draft: RoleGuess, kind: Kind | None) -> Layout | None:
    layout: Layout | None
    if given := [end for end in ENDS if end in draft.fields]:
        layout = _chosen_ends(draft, given)
    else:
        layout = _ends_by_name(draft)
        if not layout and kind in (None, "follows"):
            layout = _ends_by_value(draft, kind)
    if not layout:
        return None
    fields = draft.fields | layout.fields
    ends = [fields[end] for end in ENDS]
    for end in ENDS:
        if handles := _handles_of_end(draft, draft.columns[fields[end]], ends):
            fields.setdefault(f"{end}_username", handles.at)
    flag = draft.named("isfollow isfollowing follows following followed")
    if flag and layout.sense == "arrows" and (flag.is_flag or flag.is_binary):
        fields.setdefault("is_follow", flag.at)
    return replace(
        layout, fields={r: at for r, at in fields.items() if draft.chosen.get(r, 0) is not None}
    )


def take_lists(draft: RoleGuess) -> bool:
    for role, choices in ("following_list", _FRIENDS), ("followers_list", _FOLLOWERS):
        named = (draft.named(name) for name in choices.split())
        lists = next((each for each in named if each and each.holds_lists), None)
        if lists and role not in draft.chosen:
            draft.fields[role] = lists.at
    return "following_list" in draft.fields or "followers_list" in draft.fields


def _chosen_ends(draft: RoleGuess, given: list[str]) -> Layout:
    """One end is enough where the other's name is known."""
    ends = {end: draft.fields[end] for end in given}
    names = list(draft.names)
    for end in given:
        names[ends[end]] = f"{end}id"
    found = Layout("follows", ends) if len(given) == 2 else next(named_ends(names), None)
    if not found or any(found.fields[end] != at for end, at in ends.items()):
        raise draft.question("follows need both a follower and a followee column.")
    if found.fields["follower"] == found.fields["followee"]:
        raise draft.question("the follower and the followee cannot be one column.")
    return found


def _ends_by_name(draft: RoleGuess) -> Layout | None:
    names = list(draft.names)
    owner = draft.column("username", "account", "id", "name")
    counts = []
    for column, name in zip(draft.columns, draft.names, strict=True):
        loose = name in _LOOSE
        binary = loose and column.is_binary and bool(owner) and not has_small_ids(owner)
        if column.is_flag or binary or (loose and column.holds_lists):
            names[column.at] = ""
        elif loose and owner and _may_be_count(column, owner):
            counts.append(column)
    layout = next(named_ends(names), None)
    if not layout or not owner:
        return layout
    ends = [draft.columns[at] for at in layout.fields.values()]
    doubtful = [each for each in ends if each in counts]
    for column in doubtful:
        side = "followers" if draft.names[column.at].startswith("follower") else "following"
        if len(counts) == 1:
            roles = dict(zip(ENDS, ends, strict=True))
            raise draft.question(
                f"the column {column.heading} may hold counts or ids.",
                [
                    draft.choice("counts", **{f"{side}_count": column}),
                    draft.choice("ids", **roles),
                ],
            )
        draft.fields.setdefault(f"{side}_count", column.at)
    return None if doubtful else layout


def _may_be_count(column: Column, owner: Column) -> bool:
    """Modest numbers beside handles, or long ids, that each come once."""
    if not (owner.holds_handles or owner.typical >= 10**7) or owner.repeats:
        return False
    if len(owner.values) < 2:
        return False
    return column.parsed(cells.count) == 1 and column.typical < 10**6


def _ends_by_value(draft: RoleGuess, kind: Kind | None) -> Layout | None:
    """Follows under headings that alone would say profiles, or nothing."""
    if draft.chosen.keys() & {*IDENTITY, "following_count", "followers_count"}:
        return None
    filled = [each for each in draft.columns if each.values and not is_index(draft, each)]
    owner = draft.named(OWNER)
    for choices in _FRIENDS, _FOLLOWERS:
        members = draft.named(choices)
        if owner and members and _names_members(draft, members, owner, len(filled), kind):
            if choices == _FRIENDS:
                return Layout("follows", {"follower": owner.at, "followee": members.at})
            return Layout("follows", {"follower": members.at, "followee": owner.at}, False)
    owner, members = draft.column("account", "username"), draft.column("id")
    if owner and members and members.is_digits and not owner.is_flag:
        ends = {"follower": owner.at, "followee": members.at}
        rtweet = [draft.names[at] for at in ends.values()] == ["user", "userid"]
        several = owner.has_several(members)
        # In a roster each id has one handle, and each handle one id.
        no_roster = several or members.has_several(owner)
        if rtweet and (no_roster or kind or (owner.is_digits and owner.differs_from(members))):
            return Layout("follows", ends, sense="lists")
        if several and len(filled) == 2 and owner.holds_accounts:
            if not draft.contents.options.direction:
                problem = f"{draft.table.name}: each {owner.heading} has several ids beside it."
                raise which_direction(draft.table.name, problem, owner.values[0], members.values[0])
            return Layout("follows", ends, sense="lists")
    if len(filled) != 2 or not all(each.holds_accounts for each in filled):
        return None
    first, second = filled
    if any(each.is_binary for each in filled) or any(each.holds_lists for each in filled):
        return None
    pair = Layout("follows", {"follower": first.at, "followee": second.at}, sense="pairs")
    alike = first.overlaps(second) and first.differs_from(second)
    known = [each for each in filled if each.at in draft.fields.values()]
    if not known:
        ids = first.is_digits and second.is_digits and len(first.values) > 1
        lists = first.is_unlike_words and first.has_several(second) and not second.repeats
        return pair if kind or alike or ids or lists else None
    by_one = len(known) == 1 and known[0] == draft.column(*IDENTITY)
    if by_one and alike and (kind or known[0].repeats or not first.is_digits):
        raise draft.question(
            f"the columns {first.heading} and {second.heading} both name accounts.",
            [
                *pair_choices(draft, first, second),
                draft.choice("no follows", account=known[0]),
            ],
        )
    return None


def _names_members(
    draft: RoleGuess, members: Column, owner: Column, width: int, kind: Kind | None
) -> bool:
    """Whether a column such as `following` has one account a row, rather than a count."""
    if not members.values or members.holds_lists or members.is_binary or not members.holds_accounts:
        return False
    if not members.is_digits:
        named = members.is_marked or members.overlaps(owner) or owner.has_several(members)
        return members.parsed(cells.count) < 0.5 and (named or bool(kind))
    if members.typical >= _NO_COUNT_IS_THIS_LARGE or "ids" in draft.names[members.at] or kind:
        return True
    if width > 2 or not owner.has_several(members):
        return False
    if members.overlaps(owner):
        return True
    side = "followers" if draft.names[members.at].startswith("follower") else "following"
    ends = (members, owner) if side == "followers" else (owner, members)
    raise draft.question(
        f"the column {members.heading} may hold counts or ids.",
        [
            draft.choice("counts", **{f"{side}_count": members}),
            draft.choice("ids", **dict(zip(ENDS, ends, strict=True))),
        ],
    )


def _handles_of_end(draft: RoleGuess, end: Column, ends: list[int]) -> Column | None:
    """The column that gives the handle of an end's id: `source_name`, or minet's own input."""
    if not end.is_digits:
        return None
    stem = re.sub("(user)?id(str)?$", "", plain(end.heading))
    endings = ("username", "screenname", "handle", "name", "label", "")
    found = draft.named(" ".join(stem + ending for ending in endings)) if stem else None
    if not found or found.at in ends:
        is_owner = first_of(OWNER, [plain(end.heading)]) is not None
        found = draft.column("username") if is_owner else None
    if not found or found.at in ends or not found.holds_handles or end.has_several(found):
        return None
    vague = draft.names[found.at].endswith(("name", "label")) and not re.search(
        "username|screenname", draft.names[found.at]
    )
    return None if found.has_several(end) or (vague and not found.is_unlike_words) else found
