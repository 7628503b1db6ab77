"""A campaign's loop without its database, so that hundreds can be played in minutes."""

from dataclasses import dataclass, field, replace

import numpy as np

import followback as fb

LAG = 12
WEEK = 84


@dataclass
class Play:
    """Twelve steps a day, with answers a day late. An account's luck depends only on `world`."""

    start: fb.Problem
    truth: fb.FollowModel
    world: int
    log: list[fb.Outcome] = field(default_factory=list)

    def send(self, steps: tuple[str, ...]) -> None:
        graph = self.start.graph
        luck = np.random.default_rng(self.world).random(len(graph))
        for name in steps:
            row, overlap = (
                graph.ids.index(name),
                len(self._followers() & set(graph.friends_of(name))),
            )
            counts = int(graph.following_count[row]), int(graph.followers_count[row])
            self.log.append(
                fb.Outcome(
                    account_id=name,
                    followed_back=bool(luck[row] < self.truth.chance(overlap, *counts)),
                    overlap=overlap,
                    following_count=counts[0],
                    followers_count=counts[1],
                )
            )

    def problem(self, model: fb.FollowModel) -> fb.Problem:
        """What remains, as the operator would see it now."""
        pending = [
            fb.Pending(
                o.account_id, model.chance(o.overlap, o.following_count, o.followers_count), age
            )
            for age, o in enumerate(self.log[:-LAG:-1], 1)
        ]
        return replace(
            self.start,
            budget=max(self.start.budget - len(self.log), 1),
            model=model,
            exclude=[each.account_id for each in self.log],
            followers=self._followers(),
            pending=pending,
        )

    def _followers(self) -> set[str]:
        answered = self.log[: max(len(self.log) - LAG + 1, 0)]
        return {each.account_id for each in answered if each.followed_back}


def mean_and_error(values: list[float]) -> tuple[float, float]:
    return float(np.mean(values)), float(np.std(values, ddof=1) / np.sqrt(len(values)))
