"""Whole campaigns on the targets' lists alone, which learn or never do, with the same luck.

The operator imports their followers at each daily visit. "varied" spends the first six steps on
the targets' friends that differ most in their counts.
"""

import argparse
import contextlib
import tempfile
from datetime import timedelta
from pathlib import Path
from unittest import mock

import numpy as np

import followback as fb
from by_hand import Operator, new_campaign, write_scraps
from followback import campaign as cp
from followback.campaign.plans.training_data import TrainingData, prior_model
from playing import MEASURED, mean_and_error

_MOST_DAYS = 60


def varied(graph: fb.Graph) -> list[str]:
    """Three friends with the most following for their followers, and three at the median."""
    friends = {each for target in graph.targets for each in graph.friends_of(target)}
    rows = graph.locate(sorted(friends - set(graph.targets)), "friends")
    order = rows[np.argsort((graph.followers_count[rows] + 1) / (graph.following_count[rows] + 1))]
    middle = len(order) // 2
    return list(graph.ids_at(np.concatenate([order[:3], order[middle : middle + 3]])))


def luck(operator: Operator) -> float:
    """About what the helpers' luck added. Its mean is 0, so taking it off only cuts noise."""
    graph, total = operator.graph, 0.0
    for target in graph.targets:
        [row], friends = graph.locate([target], "target"), set(graph.friends_of(target))
        counts, overlap = (graph.following_count[row], graph.followers_count[row]), 1
        for name in operator.steps:
            if name == target:
                break
            if name in friends:
                less, more = (operator.truth.chance(overlap + each, *counts) for each in (0, 1))
                followed = name in operator.follows_from
                total += (followed - operator.chances[name]) * (more - less)
                overlap += followed
    return total


def play(operator: Operator, way: str, options: argparse.Namespace) -> tuple[float, float]:
    """The campaign's value, and the share of its steps that taught the model."""
    never = mock.patch.object(TrainingData, "model", lambda *_, **__: prior_model())
    with (
        tempfile.TemporaryDirectory() as scratch,
        never if way == "never" else contextlib.nullcontext(),
    ):
        scraps = Path(scratch, "scraps")
        write_scraps(operator.graph, scraps, counts=not options.no_counts)
        limits = options.budget, options.iterations, operator.seed
        campaign = operator.open(new_campaign(Path(scratch, "c"), scraps, *limits))
        cp.configure(campaign, {"plan.least_gain": 0})  # so that all ways take as many steps
        for day in range(_MOST_DAYS):
            operator.import_followers(campaign)
            probes = varied(operator.graph) if way == "varied" and not day else ()
            operator.take_steps(campaign, probes)
            operator.now += timedelta(days=1)
            if (
                set(operator.graph.targets) <= operator.steps.keys()
                or len(operator.steps) >= options.budget
            ):
                break
        operator.import_followers(campaign)
        taught = cp.status(campaign).model_outcomes / len(operator.steps)
        return operator.value - luck(operator), taught


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph")
    parser.add_argument("--budget", type=int, default=96)
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("--iterations", type=int, default=20_000)
    parser.add_argument("--no-counts", action="store_true", help="know only the targets' counts")
    parser.add_argument("--ways", nargs="+", default=["learns", "varied"])
    parser.add_argument("--worlds", nargs="+", choices=MEASURED, default=MEASURED)
    options = parser.parse_args()
    graph = fb.read_graph(options.graph)
    for name in options.worlds:

        def played(way: str, name: str = name) -> np.ndarray:
            operators = (Operator(graph, MEASURED[name], seed) for seed in range(options.seeds))
            return np.array([play(each, way, options) for each in operators]).T

        base = played("never")[0]
        print(f"{name}: never learning {base.mean():.3f}", flush=True)
        for way in options.ways:
            values, taught = played(way)
            gain, error = mean_and_error((values - base) / base.mean())
            print(
                f"  {way}: {gain:+.1%} ± {error:.1%}; {taught.mean():.0%} of steps taught",
                flush=True,
            )


if __name__ == "__main__":
    main()
