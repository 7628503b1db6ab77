"""The roles that columns can have, and the headings that suggest each."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from followback.formats.tables import cells
from followback.model.records import Side
from followback.model.response.features import FIELDS, PREDICTORS

Kind = Literal["follows", "accounts", "targets", "interactions", "followers", "following", "plan"]
DirectionHint = Literal["stated", "followers", "arrows", "pairs", "lists"]
"""What gives a follow's direction: headings such as follower, such headings over each account's
followers, headings such as source, only the order of the columns, or a row's being an account
with its list."""

# Names in order of preference, in lower case and without punctuation.
_FIELDS = {
    "id": "accountid authorid useridstr userid idstr restid id uid twitterid targetid",
    "username": "authorusername username screenname handle twitterhandle xhandle userscreenname",
    "account": "account user vertex node target targets twitter twittername twitterusername "
    "twitterscreenname twitteraccount twitterurl xusername profileurl userlink profile url",
    "label": "label",
    "name": "authorname name displayname fullname",
    "bio": "bio description",
    **{each.field: each.headings for each in PREDICTORS},
    "protected": "protected isprotected",
    "weight": "weight",
    "target_weight": "targetweight",
    "is_target": "istarget",
    "estimated": "countsestimated",
    "following_estimated": "followingestimated",
    "followers_estimated": "followersestimated",
    "listed": "listcomplete",
    "you_follow": "youfollow ifollow followedbyme isfollowing following",
    "follows_you": "followsyou followsme isfollowedby followedby",
    "step": "step position",
    "followed_back": "followedback followback followsback outcome converted",
    "sent_at": "sentat sent date datetime timestamp time",
    "first_seen_at": "firstseenat followedat answeredat",
    "delay_hours": "delayhours",
    "silent_hours": "silenthours",
    "seen_hours": "seenhours",
    "overlap": "overlap",
    "kind": "kind interaction interactionkind interactiontype action",
    "response": "response targetresponse",
    "agent_id": "agentid agent",
    "agent_following_count": "agentfollowingcount agentfriendscount agentfollowing",
    "agent_followers_count": "agentfollowerscount agentfollowers",
    "relationship": "relationship",
    "type": "type edgetype relation",
}
_HEADINGS = [(role, name) for role, names in _FIELDS.items() for name in names.split()]
OWNER = "userid accountid id username screenname handle user account name"
# Headings of the follower, headings of the followee, and what gives the direction.
_PAIRS: tuple[tuple[str, str, DirectionHint], ...] = (
    (
        "followerid follower followerusername followerhandle followerscreenname",
        "followeeid followee followedid followed followingid following friendid friend "
        "followeeusername followeehandle followeescreenname",
        "stated",
    ),
    ("following followingid", "followed followedid followee", "stated"),
    ("source sourceid src", "target targetid dst dest destination", "arrows"),
    ("from fromid fromnodeid fromuser", "to toid tonodeid touser", "arrows"),
    ("vertex1 node1 user1", "vertex2 node2 user2", "arrows"),
    (OWNER, "friendid followeeid followingid followedid friend followee follows", "stated"),
    ("followerid follower followedby", OWNER, "followers"),
)
IDENTITY = ("id", "username", "account", "name")
ENDS = ("follower", "followee")
LISTS = ("following_list", "followers_list")
MARKS: dict[str, Side] = {"you_follow": "following", "follows_you": "followers"}
"""An exporter's columns on how each account stands to whoever exported it."""

_PROFILE = (
    *(*IDENTITY, "label", "bio", *FIELDS, "protected", "weight", "target_weight", "is_target"),
    *("estimated", "following_estimated", "followers_estimated", "listed", "step", *LISTS),
    *MARKS,
)
_FOLLOW = (*ENDS, "follower_username", "followee_username", "relationship", "type", "is_follow")
_INTERACTION = (
    *(*IDENTITY, *FIELDS, "followed_back", "overlap", "sent_at", "first_seen_at", "kind"),
    *("response", "delay_hours", "silent_hours", "seen_hours"),
    *("agent_id", "agent_following_count", "agent_followers_count"),
)
ROLES = tuple(dict.fromkeys((*ENDS, *_PROFILE, *_FOLLOW, *_INTERACTION)))
"""Every role that a column can have."""


@dataclass(frozen=True)
class Layout:
    """Each role's column."""

    kind: Kind
    fields: dict[str, int]
    direction_hint: DirectionHint = "stated"

    @staticmethod
    def of_ends(follower: int, followee: int, direction_hint: DirectionHint) -> "Layout":
        return Layout("follows", {"follower": follower, "followee": followee}, direction_hint)

    @property
    def used(self) -> dict[str, int]:
        """The `fields` that the reader of this kind of table uses."""
        roles: Sequence[str] = _INTERACTION if self.kind == "interactions" else _PROFILE
        if "follower" in self.fields:
            roles = _FOLLOW
        return {role: at for role, at in self.fields.items() if role in roles}


def heading_key(heading: str) -> str:
    return re.sub(r"[\W_]", "", cells.text(heading).lower())


def first_match(choices: str, names: Sequence[str]) -> int | None:
    return next((names.index(name) for name in choices.split() if name in names), None)


def named_fields(
    names: Sequence[str], fits: Callable[[str, int], bool] = lambda role, _: role not in MARKS
) -> dict[str, int]:
    """For each role, the column with its best name among those whose values fit it."""
    fields: dict[str, int] = {}
    for role, name in _HEADINGS:
        if name in names and role not in fields and fits(role, names.index(name)):
            fields[role] = names.index(name)
    return fields


def named_ends(names: Sequence[str]) -> Layout | None:
    for followers, followees, direction_hint in _PAIRS:
        follower, followee = first_match(followers, names), first_match(followees, names)
        if follower is not None and followee is not None:
            return Layout.of_ends(follower, followee, direction_hint)
    return None


def is_log(fields: dict[str, int]) -> bool:
    return "followed_back" in fields and bool(fields.keys() & {*IDENTITY, "overlap", "kind"})


def accounts_layout(names: Sequence[str], fields: dict[str, int]) -> Layout:
    """The layout of a table that has one account a row."""
    if "sent_at" in fields and (names[fields["sent_at"]] == "sentat" or "kind" in fields):
        return Layout("interactions", fields)
    if "account" in fields and names[fields["account"]] in ("target", "targets"):
        if "id" not in fields and "username" not in fields:
            return Layout("targets", fields)
        fields["is_target"] = fields.pop("account")
    alone = sum(map(bool, names)) == 1
    return Layout("targets" if alone or "weight" in fields else "accounts", fields)


def recognise(header: Sequence[str]) -> Layout | None:
    """The layout by headings alone, or None if they are unknown. `infer_layout` refines it."""
    names = [heading_key(cell) for cell in header]
    fields = named_fields(names)
    if is_log(fields):
        return Layout("interactions", fields)
    if ends := named_ends(names):
        return Layout("follows", fields | ends.fields, ends.direction_hint)
    return accounts_layout(names, fields) if fields.keys() & IDENTITY else None
