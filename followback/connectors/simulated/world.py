"""A made-up network that answers approaches by hidden coefficients, after a delay."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from followback.disk import replacing
from followback.errors import FollowbackError
from followback.model.network.graph import Graph, whole_counts
from followback.model.records import OUTCOME_WINDOW, Profile
from followback.model.response.curves import Curve, Shape
from followback.model.response.follow import PUBLISHED, FollowModel, Kind


@dataclass
class SimulatedNetwork:
    """Times are seconds since the epoch. `actions` is everything that the agent did, in order."""

    graph: Graph
    model: FollowModel = PUBLISHED
    seed: int = 0
    delay_hours: float = 24.0
    delay_spread: float = 0.5
    follows_from: dict[str, float] = field(default_factory=dict)
    actions: list[tuple[str, str, float]] = field(default_factory=list)
    shape: Shape = "linear"
    followed_before: tuple[str, ...] = ()

    def profile(self, row: int) -> Profile:
        graph = self.graph
        counts: dict[str, Any] = {k: whole_counts(v[[row]])[0] for k, v in graph.counts.items()}
        return Profile(graph.ids[row], graph.usernames[row], **counts, state="active")

    def followers(self, now: float) -> list[str]:
        return [account for account, since in self.follows_from.items() if since <= now]

    def done(self, action: str) -> list[str]:
        return list(dict.fromkeys(account for what, account, _ in self.actions if what == action))

    def act(self, action: Kind, account: str, now: float) -> None:
        """An account's luck is fixed by the seed, so two campaigns in one world meet the same."""
        self.actions.append((action, account, now))
        followers = set(self.followers(now))
        if account in followers:
            return
        both = account in self.done("follow") and account in self.done("repost")
        [row] = self.graph.locate([account], "world")
        overlap = len(followers.intersection(self.graph.friends_of(account)))
        model = self.model.for_kind("follow+repost" if both else action)
        # The overlap that helps as much on the model's straight line as this one does on the curve.
        effective = float(Curve(self.shape, strength=1).effect(overlap))
        chance = model.chance(effective, *(each[row] for each in self.graph.counts.values()))
        luck = np.random.default_rng([self.seed, row])
        if luck.random() < chance:
            delay = 3600 * self.delay_hours * luck.lognormal(0, self.delay_spread)
            self.follows_from[account] = now + min(delay, OUTCOME_WINDOW.total_seconds())


def save_graph(graph: Graph, path: Path, *, blank: Sequence[int] = ()) -> None:
    """The rows in `blank` are saved with no name and no follows."""
    follows, ids, usernames = graph.friends.tocoo(), list(graph.ids), list(graph.usernames)
    kept = ~np.isin(follows.row, blank) & ~np.isin(follows.col, blank)
    counts: dict[str, Any] = graph.counts
    for row in blank:
        ids[row], usernames[row] = f"forgotten-{row}", None
    with replacing(path) as draft, draft.open("wb") as file:
        np.savez_compressed(
            file,
            names=np.frombuffer(json.dumps([ids, usernames]).encode(), np.uint8),
            **counts,
            follower=follows.row[kept],
            followee=follows.col[kept],
            weight=graph.weight,
        )


def load_graph(path: Path) -> Graph:
    try:
        with np.load(path) as saved:
            arrays = dict(saved)
        ids, usernames = json.loads(arrays.pop("names").tobytes())
    except Exception as error:  # numpy passes on whatever zipfile, zlib and its parser raise
        raise FollowbackError(f"{path} cannot be read ({error}). Restore a backup.") from None
    return Graph(ids=ids, usernames=usernames, **arrays)
