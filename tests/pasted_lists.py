"""A campaign with no API, whose operator has pasted whom two targets follow, with no counts."""

import shutil

from by_hand import MONDAY
from followback import campaign as cp
from helpers import Clock

FRIENDS = [f"@friend{n}" for n in range(8)]
_made = []


def profile(handle, bio="I bind books.", mark=""):
    return (
        f"Ada Binder\n@{handle.lstrip('@')}\n{mark}{bio}\nJoined March 2015\n"
        "1,840 Following\n312 Followers\nPosts\nReplies\nMedia\n"
    )


def pasted(tmp_path_factory):
    """In the folder `c`, after its first `tick`."""
    clock = Clock()
    clock.now = MONDAY
    if not _made:
        settings = {"plan.iterations": 200, "pace.time_zone": "UTC"}
        made = cp.init(
            tmp_path_factory.mktemp("pasted"), account="me", budget=12, settings=settings
        )
        campaign = cp.Campaign(made.folder, clock=clock)
        cp.set_targets(campaign, {"@inkfox": 1, "@moss": 1})
        for target, friends in ("@inkfox", FRIENDS[:5]), ("@moss", FRIENDS[4:]):
            counts = {"following_count": 400, "followers_count": 1500}
            cp.describe(campaign, target, follows="\n".join(friends), **counts)
        cp.tick(campaign)
        _made.append(made.folder)
    return cp.Campaign(shutil.copytree(_made[0], "c"), clock=clock)
