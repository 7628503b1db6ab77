"""Forecasts after answers are marked by hand, against the forecast after a whole list.

The operator takes 96 of 200 steps in eight days with no look, and marks answers on the ninth, in a
random order. The seeds take the measured worlds in turn.
"""

import argparse
import shutil
import tempfile
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np

import followback as fb
from by_hand import START, Operator, new_campaign, write_scraps
from followback import campaign as cp
from followback.campaign import evidence
from followback.campaign.names import known
from followback.storage import looks
from playing import MEASURED

_DAYS = 8
# From whether it followed, the step's day and a random share, to whether it is marked.
WAYS = {
    "yeses": lambda yes, day, luck: yes,
    "yeses, one no": lambda yes, day, luck: yes or luck == 0,
    "yeses, half the noes": lambda yes, day, luck: yes or luck < 0.5,
    "the first four days": lambda yes, day, luck: day < 4,
    "a random half": lambda yes, day, luck: luck < 0.5,
    "half the yeses": lambda yes, day, luck: yes and luck < 0.5,
}


def mark(operator: Operator, campaign: cp.Campaign, way: str) -> None:
    """The looks that `answered` would store, in one transaction to save time."""
    won = operator.followers()
    names = np.random.default_rng(operator.seed).permutation(list(operator.steps)).tolist()
    first_no = next(name for name in names if name not in won)
    with campaign.database.write() as tx:
        for place, name in enumerate([first_no, *(each for each in names if each != first_no)]):
            if WAYS[way](name in won, (operator.steps[name] - START).days, place / len(names)):
                look = evidence.of_accounts(
                    operator.now, "operator", {known(tx, name).number: name in won}
                )
                looks.add(tx, "followers", replace(look, scope="part") if name in won else look)
        evidence.update(tx, operator.now, ["followers"])


def forecast(operator: Operator, start: Path, way: str | None) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        campaign = operator.open(Path(shutil.copytree(start, Path(scratch, "c"))))
        if way is None:
            operator.import_followers(campaign)
        else:
            mark(operator, campaign, way)
        return cp.status(campaign).expected_target_follows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--worlds", nargs="+", choices=MEASURED, default=list(MEASURED))
    options = parser.parse_args()
    graph = fb.read_graph(options.graph)
    with tempfile.TemporaryDirectory() as scratch:
        write_scraps(graph, Path(scratch, "scraps"), counts=True)
        start = new_campaign(Path(scratch, "c"), Path(scratch, "scraps"), 200, 2000, 0)
        blind = Operator(graph, MEASURED["paper"], 0)
        for _ in range(_DAYS):
            blind.take_steps(blind.open(start))
            blind.now += timedelta(days=1)
        rows = []
        for seed in range(options.seeds):
            world = options.worlds[seed % len(options.worlds)]
            operator = Operator(graph, MEASURED[world], seed)
            for name, moment in blind.steps.items():
                operator.now = moment
                operator.approach(name)
            operator.now = blind.now
            rows.append([forecast(operator, start, way) for way in (None, *WAYS)])
            print(world, len(operator.followers()), "yeses:", np.round(rows[-1], 2), flush=True)
    whole, *marked = np.array(rows).T
    for way, values in zip(WAYS, marked, strict=True):
        misses = values / whole - 1
        print(f"{way}: {misses.mean():+.0%} on average, {misses.min():+.0%} to {misses.max():+.0%}")


if __name__ == "__main__":
    main()
