"""An operator with no API, who knows only the targets' lists, in a real campaign."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

import followback as fb
from followback import campaign as cp

START = datetime(2027, 3, 1, 9, tzinfo=UTC)
_STRANGER = "999999999"


def write_scraps(graph: fb.Graph, folder: Path, *, counts: bool) -> None:
    """The targets' lists and counts, and with `counts` also those of their friends."""
    folder.mkdir()
    follows = [(target, friend) for target in graph.targets for friend in graph.friends_of(target)]
    known = sorted({*graph.targets, *(friend for _, friend in follows if counts)})
    rows = graph.locate(known, "scraps")
    sizes = zip(known, graph.following_count[rows], graph.followers_count[rows], strict=True)
    tables = {
        "follows.csv": [("follower_id", "followee_id"), *follows],
        "accounts.csv": [
            ("id", "following_count", "followers_count", "list_complete"),
            *((name, int(a), int(b), int(name in graph.targets)) for name, a, b in sizes),
        ],
    }
    for name, table in tables.items():
        with (folder / name).open("w", newline="") as file:
            csv.writer(file).writerows(table)
    (folder / "targets.txt").write_text("\n".join(graph.targets))


@dataclass
class Operator:
    """`graph` and `truth` are the real network. An account's luck depends only on `seed`."""

    graph: fb.Graph
    truth: fb.HedgedModel
    seed: int
    now: datetime = START
    steps: dict[str, datetime] = field(default_factory=dict)
    chances: dict[str, float] = field(default_factory=dict)
    follows_from: dict[str, datetime] = field(default_factory=dict)

    def open(self, folder: Path) -> cp.Campaign:
        return cp.Campaign(folder, clock=lambda: self.now)

    def followers(self) -> set[str]:
        return {name for name, since in self.follows_from.items() if since <= self.now}

    def approach(self, name: str) -> None:
        graph, [row] = self.graph, self.graph.locate([name], "step")
        overlap = len(self.followers().intersection(graph.friends_of(name)))
        counts = graph.following_count[row], graph.followers_count[row]
        self.steps[name], self.chances[name] = self.now, self.truth.chance(overlap, *counts)
        luck = np.random.default_rng([self.seed, row])
        if luck.random() < self.chances[name]:
            self.follows_from[name] = self.now + timedelta(hours=min(12 * luck.lognormal(), 160))

    def import_followers(self, campaign: cp.Campaign) -> None:
        path = campaign.folder.parent / "followers.csv"
        path.write_text("\n".join(["id", _STRANGER, *sorted(self.followers())]))
        cp.import_files(campaign, path, options=fb.ReadOptions(as_of=self.now))

    def take_steps(self, campaign: cp.Campaign, own_choice: Sequence[str] = ()) -> None:
        for name in own_choice:
            self.approach(name)
            cp.done(campaign, name, anyway=True)
        cp.tick(campaign)
        steps = cp.today(campaign).steps
        with campaign.database.keep_open():
            for step in steps:
                self.approach(step.account_id)
                cp.done(campaign, step.account_id)

    @property
    def value(self) -> float:
        """The sum of the approached targets' true chances, which is less noisy than the count."""
        return sum(self.chances.get(target, 0) for target in self.graph.targets)


def new_campaign(folder: Path, scraps: Path, budget: int, iterations: int, seed: int) -> Path:
    settings = {"plan.iterations": iterations, "pace.time_zone": "UTC"}
    made = cp.init(folder, connector="x", graph=scraps, budget=budget, seed=seed, settings=settings)
    return made.folder
