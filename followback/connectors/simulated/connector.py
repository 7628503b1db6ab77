"""The connector to a simulated world. It is free, and tells only what a real network would."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from followback.connectors.base import Page, Post, Prices, Relation, UnavailableError
from followback.connectors.simulated.world import SimulatedNetwork
from followback.disk import write_text
from followback.errors import InputError
from followback.model.records import Profile, Side
from followback.model.response.follow import Kind

_AGENT = Profile("0", "simulated_agent", state="active")
_POST = "post-of-"


class SimulatedConnector:
    """The world keeps its own `log`, apart from the campaign's record, as a real network does."""

    prices = Prices()
    signed_in = True

    def __init__(self, world: SimulatedNetwork, log: Path, now: datetime) -> None:
        self._world, self._log, self._now = world, log, now.timestamp()
        if log.exists():
            saved = json.loads(log.read_text(encoding="utf-8"))
            world.follows_from = saved["follows_from"] | world.follows_from
            world.actions = [tuple(each) for each in saved["actions"]]

    def me(self) -> Profile:
        return _AGENT

    def look_up(self, wanted: Sequence[Profile]) -> list[Relation]:
        followers, friends = self._own("followers"), self._own("following")
        profiles = [self._profile(each) for each in wanted]
        return [Relation(each, each.id in followers, each.id in friends) for each in profiles]

    def page(
        self, account_id: str, side: Side, cursor: str | None, *, size: int, own: bool = False
    ) -> Page:
        graph = self._world.graph
        if own:
            rows = graph.locate(self._own(side), "world")
        elif self._profile(Profile(account_id)).state != "active":
            raise UnavailableError("deleted")
        else:
            [row] = graph.locate([account_id], "world")
            rows = graph.friend_rows(row) if side == "following" else graph.follower_rows(row)
        return Page(list(map(self._world.profile, rows.tolist())), None, f"simulated {side} list")

    def recent_posts(self, account_id: str) -> list[Post]:
        return [Post(f"{_POST}{account_id}", "A simulated post.")]

    def search(self, query: str, most: int, *, bios: bool = False) -> Iterator[list[Profile]]:
        names = enumerate(self._world.graph.usernames)
        rows = [row for row, name in names if query.lower() in (name or "").lower()]
        yield [self._world.profile(row) for row in rows[:most]]

    def follow(self, agent_id: str, account_id: str) -> None:
        self._act("follow", account_id)

    def repost(self, agent_id: str, post_id: str) -> None:
        self._act("repost", post_id.removeprefix(_POST))

    def has_reposted(self, agent_id: str, post_id: str) -> bool:
        return post_id.removeprefix(_POST) in self._world.done("repost")

    def _own(self, side: Side) -> list[str]:
        world = self._world
        if side == "following":
            return [*world.followed_before, *world.done("follow")]
        return world.followers(self._now)

    def _profile(self, wanted: Profile) -> Profile:
        try:
            [row] = self._world.graph.locate([wanted.id or wanted.username or ""], "world")
        except InputError:
            return _AGENT if wanted.id == _AGENT.id else replace(wanted, state="deleted")
        return self._world.profile(row)

    def _act(self, action: Kind, account_id: str) -> None:
        world = self._world
        world.act(action, account_id, self._now)
        saved = {"follows_from": world.follows_from, "actions": world.actions}
        write_text(self._log, json.dumps(saved))
