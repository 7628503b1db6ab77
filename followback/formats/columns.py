"""What a table's header says that it holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from followback.formats import cells

Kind = Literal["follows", "accounts", "targets", "interactions", "followers", "following", "plan"]

# Names in order of preference, in lower case and without punctuation.
_FIELDS = {
    "id": "accountid authorid useridstr userid idstr restid id uid twitterid targetid",
    "username": "authorusername username screenname handle twitterhandle xhandle userscreenname",
    "account": "account user vertex node target targets twitter profileurl userlink profile url",
    "label": "label",
    "name": "authorname name displayname fullname",
    "bio": "bio description",
    "following_count": "followingcount authorpublicmetricsfollowingcount friendscount friendcount "
    "publicmetricsfollowingcount followingscount numfollowing friends following followed",
    "followers_count": "followerscount authorpublicmetricsfollowerscount followercount "
    "publicmetricsfollowerscount numfollowers followers",
    "protected": "protected isprotected",
    "weight": "weight",
    "target_weight": "targetweight",
    "is_target": "istarget",
    "estimated": "countsestimated",
    "listed": "listcomplete",
    "step": "step position",
    "followed_back": "followedback followback followsback outcome converted",
    "sent_at": "sentat sent date datetime timestamp time",
    "first_seen_at": "firstseenat followedat answeredat",
    "delay_hours": "delayhours",
    "overlap": "overlap",
    "kind": "kind interaction interactionkind interactiontype action",
    "response": "response targetresponse",
    "agent_id": "agentid agent",
    "agent_following_count": "agentfollowingcount agentfriendscount agentfollowing",
    "agent_followers_count": "agentfollowerscount agentfollowers",
    "relationship": "relationship",
    "type": "type",
}
_OWNER = "userid accountid id username screenname handle user account name"
# Each pair is the names of who follows, and of who is followed.
_PAIRS = (
    (
        "followerid follower followerusername followerhandle followerscreenname",
        "followeeid followee followedid followed followingid following friendid friend "
        "followeeusername followeehandle followeescreenname",
    ),
    ("following followingid", "followed followedid followee"),
    ("source sourceid src", "target targetid dst dest destination"),
    ("from fromid fromnodeid fromuser", "to toid tonodeid touser"),
    ("vertex1 node1 user1", "vertex2 node2 user2"),
    (_OWNER, "friendid followeeid followingid followedid friend followee follows"),
    ("followerid follower", _OWNER),
)
IDENTITY = ("id", "username", "account", "name")


@dataclass(frozen=True)
class Layout:
    """Each known field's column. With `whole_lists`, a follower's friends are all there."""

    kind: Kind
    fields: dict[str, int]
    whole_lists: bool = True


def recognise(header: Sequence[str]) -> Layout | None:
    names = [re.sub(r"[\W_]", "", cells.text(cell).lower()) for cell in header]

    def first(choices: str) -> int | None:
        return next((names.index(name) for name in choices.split() if name in names), None)

    fields = {field: at for field, choices in _FIELDS.items() if (at := first(choices)) is not None}
    named = any(field in fields for field in IDENTITY)
    if "followed_back" in fields and (named or "overlap" in fields or "kind" in fields):
        return Layout("interactions", fields)
    for pair in _PAIRS:
        follower, followee = map(first, pair)
        if follower is not None and followee is not None:
            ends = {"follower": follower, "followee": followee}
            return Layout("follows", fields | ends, whole_lists=pair[1] != _OWNER)
    if not named:
        return None
    if "sent_at" in fields and (names[fields["sent_at"]] == "sentat" or "kind" in fields):
        return Layout("interactions", fields)
    if "account" in fields and names[fields["account"]] in ("target", "targets"):
        if "id" not in fields and "username" not in fields:
            return Layout("targets", fields)
        fields["is_target"] = fields.pop("account")
    alone = sum(map(bool, names)) == 1
    return Layout("targets" if alone or "weight" in fields else "accounts", fields)
