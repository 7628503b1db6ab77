"""CPU seconds of a campaign's first plan, and of `today` after an import, on generated graphs."""

import argparse
import itertools
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import followback as fb
from followback import campaign as cp

SIZES = {13_000: (30, 200), 140_000: (200, 2000)}  # accounts: targets and steps
SHAPES = ("whole", "crawled")
FRIENDS, READ_SHARE = 25, 0.02


def graph_of(shape: str, accounts: int, targets: int, seed: int = 0) -> fb.Graph:
    """In a crawled graph each account is in a target's long list, and few other lists are read."""
    whole = fb.generate_graph(accounts, targets=targets, friends=FRIENDS, seed=seed)
    if shape == "whole":
        return whole
    rng, follows, fame = np.random.default_rng(seed), whole.friends.tocoo(), whole.followers_count
    listed = (whole.weight > 0) | (rng.random(accounts) < READ_SHARE)
    entries = np.append(
        np.arange(accounts), rng.choice(accounts, accounts // 2, p=fame / fame.sum())
    )
    owners, read = rng.choice(np.flatnonzero(whole.weight), len(entries)), listed[follows.row]
    return fb.Graph(
        ids=whole.ids,
        usernames=whole.usernames,
        follower=np.append(follows.row[read], owners),
        followee=np.append(follows.col[read], entries),
        weight=whole.weight,
        listed=listed,
        following_count=whole.following_count + np.bincount(owners, minlength=accounts),
        followers_count=fame,
    )


def cpu_seconds(*arguments: object) -> float:
    """User and system time of a whole command, on all of its threads."""
    command = [sys.executable, "-m", "followback", *map(str, arguments)]
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return usage.ru_utime + usage.ru_stime


def new_campaign(work: Path, graph: fb.Graph, budget: int, **settings: object) -> cp.Campaign:
    fb.write_graph(graph, work / "graph", formats=["parquet"])
    settings |= {"pace.time_zone": "UTC"}
    return cp.init(
        work / "c", connector="x", graph=work / "graph", budget=budget, settings=settings
    )


def worth(campaign: cp.Campaign) -> tuple[float, float]:
    """The plan's expected target follows, and those less the least gains of its helper steps."""
    plan = cp.current_plan(campaign)
    follows = plan.expected_target_follows
    return follows, follows - campaign.settings.plan.least_gain * plan.helper_steps


def measure(work: Path, graph: fb.Graph, budget: int, long_search: int) -> None:
    campaign = new_campaign(work, graph, budget)
    longer = shutil.copytree(campaign.folder, work / "longer")
    print(f"  first plan: {cpu_seconds('-C', campaign.folder, 'plan'):.1f} s", flush=True)
    if long_search:
        seconds = cpu_seconds("-C", longer, "plan", "--json", "--iterations", long_search)
        shares = np.divide(worth(campaign), worth(cp.Campaign(longer)))
        print(f"  of a search of {seconds:.0f} s: {shares[0]:.2%}, net of steps {shares[1]:.2%}")
    others = np.random.default_rng(0).permutation(graph.ids_at(np.flatnonzero(graph.weight == 0)))
    files = {
        "followers.csv": ["id", *others[:100]],
        "follows.csv": ["follower_id,followee_id"]
        + [f"{graph.targets[0]},{each}" for each in others[100:200]],
    }
    for name, lines in files.items():
        (work / name).write_text("\n".join(lines))
        cp.import_files(campaign, work / name)
        print(f"  today after {name}: {cpu_seconds('-C', campaign.folder, 'today'):.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accounts", type=int, nargs="+", choices=SIZES, default=SIZES)
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=SHAPES)
    parser.add_argument("--long-search", type=int, default=160_000, help="iterations; 0 for none")
    parser.add_argument("--seed", type=int, default=0, help="of the graphs")
    options = parser.parse_args()
    os.environ.pop("FOLLOWBACK_X_BEARER_TOKEN", None)
    fb.solve(fb.Problem(fb.generate_graph(), 20), iterations=1)  # compiles the search
    for accounts, shape in itertools.product(options.accounts, options.shapes):
        targets, budget = SIZES[accounts]
        graph = graph_of(shape, accounts, targets, options.seed)
        print(f"{shape}: {graph}, {budget} steps")
        with tempfile.TemporaryDirectory() as work:
            os.environ["FOLLOWBACK_CONFIG_DIR"] = work  # no tokens, so the campaign stays offline
            measure(Path(work), graph, budget, options.long_search)


if __name__ == "__main__":
    main()
