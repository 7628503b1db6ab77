"""An operator who pastes 40 rows of each target's list, and looks at profiles before each step.

    python benchmarks/pasting.py GRAPH [--release CLONE] [--sets 3]

GRAPH needs real counts and handles. The first set of targets is its own, and the others are drawn.
The operator reports no answers, so one campaign's steps can be scored in every world.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from datetime import timedelta
from pathlib import Path

import numpy as np

import followback as fb
from by_hand import START, Operator
from followback import campaign as cp

ROWS, TARGETS, BUDGET, ITERATIONS = 40, 20, 100, 3000
LOOKS_A_PLAN = 50  # the page plans again in the background while the operator goes on looking
WAYS = "no looks", "looks", "knows every count"


def pasted_lists(graph: fb.Graph, seed: int) -> dict[str, list[str]]:
    rng, targets = np.random.default_rng(seed), graph.targets
    if seed:
        long_lists = np.flatnonzero(np.diff(graph.friends.indptr) >= ROWS)
        targets = graph.ids_at(rng.choice(long_lists, TARGETS, replace=False))
    return {
        graph.label(target): [
            graph.label(each) for each in rng.permutation(graph.friends_of(target))[:ROWS]
        ]
        for target in targets
    }


class Paster(Operator):
    """A look is one tap where the release has `vet`, and else counts typed into `describe`."""

    def counts(self, name: str) -> tuple[int, int]:
        [row] = self.graph.locate([name], "counts")
        return int(self.graph.following_count[row]), int(self.graph.followers_count[row])

    def set_up(self, folder: Path, way: str) -> cp.Campaign:
        lists = pasted_lists(self.graph, self.seed)
        settings = {"plan.iterations": ITERATIONS, "pace.time_zone": "UTC"}
        cp.init(folder / "c", connector="x", account="operator", budget=BUDGET, settings=settings)
        campaign = self.open(folder / "c")
        cp.set_targets(campaign, dict.fromkeys(lists, 1))
        for target, friends in lists.items():
            cp.describe(campaign, target, follows="\n".join(friends))
        known = set(lists).union(*lists.values()) if way == "knows every count" else lists
        rows = [",".join([name[1:], *map(str, self.counts(name))]) for name in sorted(known)]
        path = folder / "accounts.csv"
        path.write_text("\n".join(["username,following_count,followers_count", *rows]))
        cp.import_files(campaign, path)
        self.seen = set(known)
        return campaign

    def look(self, campaign: cp.Campaign, name: str) -> None:
        following, followers = self.counts(name)
        self.seen.add(name)
        if not hasattr(cp, "vet"):
            cp.describe(campaign, name, following_count=following, followers_count=followers)
        elif followers >= 100_000:
            cp.vet(campaign, name, "famous")
        else:
            rough = _range("following_count", following), _range("followers_count", followers)
            cp.vet(campaign, name, following=rough[0], followers=rough[1])

    def visit(self, campaign: cp.Campaign, way: str) -> list[str]:
        """Look until no card asks for it, then take the steps."""
        while True:
            cp.tick(campaign)
            agenda = cp.today(campaign)
            cards = [*agenda.steps, *getattr(agenda, "profiles", ())]
            unseen = list(dict.fromkeys(e.label for e in cards if e.label not in self.seen))
            if not unseen or way == "no looks":
                return [step.label for step in agenda.steps if cp.done(campaign, step.label)]
            for name in unseen[:LOOKS_A_PLAN]:
                self.look(campaign, name)


def _range(name: str, count: int) -> str:
    from followback.model.network.counts import RANGES

    return next(label for label, each in RANGES[name].items() if count < each.high)


def play(graph: fb.Graph, seed: int, way: str) -> dict:
    """Each step with its hour, and the number of looks."""
    operator, steps = Paster(graph, fb.HedgedModel(), seed), {}
    with tempfile.TemporaryDirectory() as folder:
        campaign = operator.set_up(Path(folder), way)
        known, targets = len(operator.seen), set(pasted_lists(graph, seed))
        for day in range(40):
            operator.now = START + timedelta(days=day, minutes=day)
            steps |= dict.fromkeys(operator.visit(campaign, way), 24.0 * day)
            if targets <= steps.keys() or len(steps) >= BUDGET:
                break
    return {"steps": steps, "looks": len(operator.seen) - known}


def play_release(clone: Path, graph: Path, seed: int, way: str) -> dict:
    command = [sys.executable, __file__, graph, "--play", str(seed), way]
    environment = os.environ | {"PYTHONPATH": str(clone)}
    return json.loads(subprocess.check_output(command, env=environment))


def gains(graph: fb.Graph, targets: list[str], steps: dict[str, float]) -> list[float]:
    """In each world, target follows over those of approaching only the targets, all at once."""
    from playing import MEASURED, true_value

    weights = dict.fromkeys(map(graph.label, graph.targets), 0) | dict.fromkeys(targets, 1)

    def value(plan: dict[str, float], truth: fb.HedgedModel) -> float:
        calendar = fb.Calendar(list(plan.values()), delay_hours=None)
        problem = fb.Problem(graph, len(plan), weights=weights, calendar=calendar)
        return true_value(problem, list(plan), truth)

    alone = dict.fromkeys(targets, 0.0)
    return [value(steps, truth) - value(alone, truth) for truth in MEASURED.values()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph", type=Path)
    parser.add_argument("--release", type=Path, help="A clone of an earlier release, to compare.")
    parser.add_argument("--sets", type=int, default=3)
    parser.add_argument("--play", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    graph = fb.read_graph(options.graph)
    if options.play:
        print(json.dumps(play(graph, int(options.play[0]), options.play[1])))
        return
    from playing import MEASURED

    print("targets | release | operator | helper steps | looks", *MEASURED, sep=" | ")
    for seed in range(options.sets):
        targets = list(pasted_lists(graph, seed))
        arms = [("earlier", way) for way in WAYS[:2] if options.release]
        for release, way in arms + [("this", way) for way in WAYS]:
            if release == "this":
                played = play(graph, seed, way)
            else:
                played = play_release(options.release, options.graph, seed, way)
            helpers = len(played["steps"].keys() - set(targets))
            figures = (f"{each:.4f}" for each in gains(graph, targets, played["steps"]))
            print(seed + 1, release, way, helpers, played["looks"], *figures, sep=" | ", flush=True)


if __name__ == "__main__":
    main()
