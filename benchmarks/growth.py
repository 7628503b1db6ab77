"""The size of a campaign, and the CPU time of a visit, over six months of daily plans."""

import argparse
import os
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

import followback as fb
from followback import campaign as cp
from visits import new_campaign

ACCOUNTS, TARGETS, STEPS = 6000, 200, 2000
FOLLOWERS, FOLLOW_BACK = 500, 0.1
SHOWN_EVERY = 15


def megabytes(folder: Path) -> float:
    return sum(each.stat().st_size for each in folder.rglob("*") if each.is_file()) / 1e6


def visit(campaign: cp.Campaign, followers: list[str], listed: Path) -> list[str]:
    """Import the followers, see the day's steps as `today` does, and take them."""
    listed.write_text("\n".join(["id", *followers]))
    cp.import_files(campaign, listed)
    cp.tick(campaign)
    steps = [step.account_id for step in cp.today(campaign).steps]
    cp.status(campaign)
    for account in steps:
        cp.done(campaign, account)
    return steps


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="A new folder for the campaign.")
    parser.add_argument("--days", type=int, default=183)
    options = parser.parse_args()
    os.environ.pop("FOLLOWBACK_X_BEARER_TOKEN", None)
    os.environ["FOLLOWBACK_CONFIG_DIR"] = str(options.folder / "config")
    graph = fb.generate_graph(ACCOUNTS, targets=TARGETS, friends=50)
    # With no least gain every plan is whole, and at 11 steps a day the budget lasts to the end.
    changes = {"plan.least_gain": 0, "pace.steps_per_day": 11}
    folder = new_campaign(options.folder, graph, STEPS, **changes).folder
    now, rng = datetime.now(UTC).replace(hour=9), np.random.default_rng(0)
    campaign = cp.Campaign(folder, clock=lambda: now)
    followers, seconds, largest = [str(10**9 + n) for n in range(FOLLOWERS)], [], 0.0
    for day in range(1, options.days + 1):
        began = time.process_time()
        taken = visit(campaign, followers, options.folder / "followers.csv")
        seconds.append(time.process_time() - began)
        followers += [account for account in taken if rng.random() < FOLLOW_BACK]
        largest = max(largest, megabytes(folder))
        if day % SHOWN_EVERY == 0 or day == options.days:
            print(
                f"day {day}: {megabytes(folder):.1f} MB (at most {largest:.1f}), a median visit of "
                f"{np.median(seconds[-SHOWN_EVERY:]):.1f} s of CPU; {cp.current_plan(campaign)}",
                flush=True,
            )
        now += timedelta(days=1)


if __name__ == "__main__":
    main()
