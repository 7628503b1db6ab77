"""`status` and one more import on a year of daily lists of 10,000 followers, with 365 steps."""

import argparse
import resource
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

import followback as fb
from followback import campaign as cp
from followback.model.evidence.looks import Look
from followback.model.records import Profile
from followback.storage import accounts, looks

DAYS, FOLLOWERS, DAILY_CHURN = 365, 10_000, 20
FIRST_ID = 10**9


def followers_on(day):
    return np.arange(FOLLOWERS) + day * DAILY_CHURN


def build(folder):
    """The lists go straight into storage, since each import derives the whole record again."""
    graph = fb.generate_graph(2000, targets=10, friends=100)
    fb.write_graph(graph, folder / "graph")
    changes = {"plan.iterations": 2000}
    campaign = cp.init(folder / "c", connector="x", graph=folder / "graph", settings=changes)
    began = datetime.now(UTC) - timedelta(days=DAYS)
    helpers = [each for each in graph.ids if each not in graph.targets][:DAYS]
    rows = (f"{each},{began + timedelta(days=day)}," for day, each in enumerate(helpers))
    (folder / "log.csv").write_text("\n".join(["account_id,sent_at,followed_back", *rows]))
    cp.import_files(campaign, folder / "log.csv")
    with campaign.database.write() as tx:
        everyone = [Profile(str(FIRST_ID + n)) for n in range(followers_on(DAYS)[-1] + 1)]
        numbers = accounts.store(tx, everyone, "benchmark", began)
        for day in range(DAYS):
            look = Look(
                at=began + timedelta(days=day),
                source="file",
                scope="list",
                present=numbers[followers_on(day)],
                has_handles=False,
                size=FOLLOWERS,
            )
            looks.add(tx, "followers", look, f"followers-{day}.csv")
    ids = FIRST_ID + followers_on(DAYS)
    (folder / "followers.csv").write_text("\n".join(["id", *map(str, ids)]))


def timed(*arguments):
    def used():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    began, before = time.perf_counter(), used()
    command = [sys.executable, "-m", "followback", *map(str, arguments)]
    subprocess.run(command, check=True, capture_output=True)
    return f"{time.perf_counter() - began:.2f} s ({used() - before:.2f} s of CPU)"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="A new folder for the campaign.")
    folder = parser.parse_args().folder
    build(folder)
    print("import:", timed("-C", folder / "c", "import", folder / "followers.csv"))
    timed("-C", folder / "c", "today")
    for _ in range(3):
        print("status:", timed("-C", folder / "c", "status"))
    print(f"database: {(folder / 'c' / 'campaign.duckdb').stat().st_size / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
