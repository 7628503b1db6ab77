"""Finding the follower and followee columns, called the ends, in a table with a header."""

import re
from dataclasses import replace

from followback.formats.ambiguity import UnclearError, which_direction
from followback.formats.tables import cells
from followback.formats.tables.columns import ENDS, IDENTITY, OWNER, Kind, Layout, named_ends
from followback.formats.tables.role_guess import RoleGuess
from followback.formats.tables.values import Column
from followback.model.response.features import FIELDS

_FRIENDS = (
    "following friends followed followings follows followees friendsids friendids followingids "
    "followinglist friendslist friendlist"
)
_FOLLOWERS = "followers followersids followerids followerslist followerlist followedby"
# These headings are used for an account, a count, and a yes or no alike.
_AMBIGUOUS = {"follower", "followers", "following", "followed", "follows", "friend", "friends"}
_AMBIGUOUS |= {"followedby", "followee"}
_MAX_COUNT = 10**9


def as_follows(guess: RoleGuess, kind: Kind | None) -> Layout | None:
    if given := [end for end in ENDS if end in guess.fields]:
        layout: Layout | None = _chosen_ends(guess, given)
    else:
        layout = _ends_by_name(guess) or _ends_by_value(guess, kind)
    if not layout:
        return None
    fields = guess.fields | layout.fields
    ends = [fields[end] for end in ENDS]
    for end in ENDS:
        if handles := _handles_of_end(guess, guess.columns[fields[end]], ends):
            fields.setdefault(f"{end}_username", handles.at)
    flag = guess.named("isfollow isfollowing follows following followed")
    if flag and layout.direction_hint == "arrows" and (flag.is_flag or flag.is_binary):
        fields.setdefault("is_follow", flag.at)
    unwanted = {role for role, at in guess.chosen.items() if at is None}
    if "followee" in unwanted:
        unwanted.add("follower")  # without it, the rows are read as accounts
    return replace(layout, fields={role: at for role, at in fields.items() if role not in unwanted})


def find_list_columns(guess: RoleGuess) -> bool:
    for role, choices in ("following_list", _FRIENDS), ("followers_list", _FOLLOWERS):
        named = (guess.named(name) for name in choices.split())
        lists = next((each for each in named if each and each.holds_lists), None)
        if lists and role not in guess.chosen:
            guess.fields[role] = lists.at
    return "following_list" in guess.fields or "followers_list" in guess.fields


def _chosen_ends(guess: RoleGuess, given: list[str]) -> Layout:
    """The operator may give only one end, if the other has a known heading."""
    ends = {end: guess.fields[end] for end in given}
    names = list(guess.names)
    for end in given:
        names[ends[end]] = f"{end}id"
    found = Layout("follows", ends) if len(given) == 2 else named_ends(names)
    if not found or any(found.fields[end] != at for end, at in ends.items()):
        raise guess.question("follows need both a follower and a followee column.")
    if found.fields["follower"] == found.fields["followee"]:
        raise guess.question("the follower and the followee cannot be one column.")
    return found


def _ends_by_name(guess: RoleGuess) -> Layout | None:
    names = list(guess.names)
    owner = guess.column("username", "account", "id", "name")
    counts = []
    for column, name in zip(guess.columns, guess.names, strict=True):
        ambiguous = name in _AMBIGUOUS
        binary = ambiguous and column.is_binary and owner and not owner.has_small_ids
        if column.is_flag or binary or (ambiguous and (column.holds_lists or not column.values)):
            names[column.at] = ""
        elif ambiguous and owner and _may_be_count(column, owner):
            counts.append(column)
    layout = named_ends(names)
    if not layout or not owner:
        return layout
    ends = [guess.columns[at] for at in layout.fields.values()]
    maybe_counts = [each for each in ends if each in counts]
    for column in maybe_counts:
        if len(counts) == 1:
            raise _counts_or_ids(guess, column, *ends)
        guess.fields.setdefault(_count_role(guess, column), column.at)
    return None if maybe_counts else layout


def _may_be_count(column: Column, owner: Column) -> bool:
    """Whether it holds small numbers, beside an `owner` of distinct handles or long ids."""
    is_named = owner.holds_handles or owner.median_number >= 10**7
    if not is_named or owner.repeats or len(owner.values) < 2:
        return False
    return column.parsed(cells.count) == 1 and column.median_number < 10**6


def _ends_by_value(guess: RoleGuess, kind: Kind | None) -> Layout | None:
    """Find the ends by their values, where the headings are unknown or suggest profiles."""
    if kind not in (None, "follows") or guess.chosen.keys() & {*IDENTITY, *FIELDS}:
        return None
    filled, owner = guess.filled, guess.named(OWNER)
    friends, followers = guess.named(_FRIENDS), guess.named(_FOLLOWERS)
    if owner and friends and _holds_ends(guess, friends, owner, kind):
        return Layout.of_ends(owner.at, friends.at, "stated")
    if owner and followers and _holds_ends(guess, followers, owner, kind):
        return Layout.of_ends(followers.at, owner.at, "followers")
    owner, members = guess.column("account", "username"), guess.column("id")
    if owner and members and members.is_digits and not owner.is_flag:
        as_lists = Layout.of_ends(owner.at, members.at, "lists")
        rtweet = (guess.names[owner.at], guess.names[members.at]) == ("user", "userid")
        several = owner.is_one_to_many(members)
        # In a roster each id has one handle, and each handle one id.
        no_roster = several or members.is_one_to_many(owner)
        if rtweet and (no_roster or kind or (owner.is_digits and owner.differs_from(members))):
            return as_lists
        if several and len(filled) == 2 and owner.holds_accounts:
            if not guess.contents.options.direction:
                problem = f"{guess.table.name}: each {owner.heading} has several ids beside it."
                raise which_direction(problem, owner.values[0], members.values[0])
            return as_lists
    if len(filled) != 2 or not all(map(_may_be_end, filled)):
        return None
    first, second = filled
    alike = first.overlaps(second) and first.differs_from(second)
    known = [each for each in filled if each.at in guess.fields.values()]
    if not known:
        ids = first.is_digits and second.is_digits and len(first.values) > 1
        lists = first.looks_like_handles and first.is_one_to_many(second) and not second.repeats
        is_pairs = kind or alike or ids or lists
        return Layout.of_ends(first.at, second.at, "pairs") if is_pairs else None
    by_one = known == [guess.column(*IDENTITY)]
    if by_one and alike and (kind or known[0].repeats or not first.is_digits):
        problem = f"the columns {first.heading} and {second.heading} both name accounts."
        no_follows = guess.choice("no follows", account=known[0])
        raise guess.question(problem, [*guess.pair_choices(first, second), no_follows])
    return None


def _may_be_end(column: Column) -> bool:
    return column.holds_accounts and not column.is_binary and not column.holds_lists


def _holds_ends(guess: RoleGuess, members: Column, owner: Column, kind: Kind | None) -> bool:
    """Whether a column such as `following` has one account a row, rather than a count."""
    if not _may_be_end(members):
        return False
    if not members.is_digits:
        related = members.overlaps(owner) or owner.is_one_to_many(members)
        named = related or members.is_explicit_handle or bool(kind)
        return named and members.parsed(cells.count) < 0.5
    if members.median_number >= _MAX_COUNT or "ids" in guess.names[members.at] or kind:
        return True
    if len(guess.filled) > 2 or not owner.is_one_to_many(members):
        return False
    if members.overlaps(owner):
        return True
    if _count_role(guess, members) == "followers_count":
        raise _counts_or_ids(guess, members, members, owner)
    raise _counts_or_ids(guess, members, owner, members)


def _count_role(guess: RoleGuess, column: Column) -> str:
    return "followers_count" if guess.names[column.at].startswith("follower") else "following_count"


def _counts_or_ids(guess: RoleGuess, column: Column, first: Column, second: Column) -> UnclearError:
    counts = guess.choice("counts", **{_count_role(guess, column): column})
    ids = guess.choice("ids", follower=first, followee=second)
    return guess.question(f"the column {column.heading} may hold counts or ids.", [counts, ids])


def _handles_of_end(guess: RoleGuess, end: Column, ends: list[int]) -> Column | None:
    """The column that gives the handle of an end's id: `source_name`, or minet's own input."""
    if not end.is_digits:
        return None
    stem = re.sub("(user)?id(str)?$", "", end.key)
    endings = ("username", "screenname", "handle", "name", "label", "")
    found = guess.named(" ".join(stem + ending for ending in endings)) if stem else None
    if not found or found.at in ends:
        found = guess.column("username") if end.key in OWNER.split() else None
    if not found or found.at in ends or not found.holds_handles or end.is_one_to_many(found):
        return None
    name = guess.names[found.at]
    vague = name.endswith(("name", "label")) and not re.search("username|screenname", name)
    return None if found.is_one_to_many(end) or (vague and not found.looks_like_handles) else found
