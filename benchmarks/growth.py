"""The size of a campaign, and the CPU time of a visit, over six months of daily plans."""

import argparse
import os
import time
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

import followback as fb
from followback import campaign as cp
from followback.campaign.plans.parameters import PlanParameters
from followback.campaign.steps.record import record_step
from followback.model.evidence.looks import Look
from followback.model.records import Profile
from followback.storage import accounts, fits, interactions, looks, plans
from visits import new_campaign

ACCOUNTS, TARGETS, STEPS = 6000, 200, 2000
DAYS, STEPS_A_DAY = 181, 11
FOLLOWERS, FOLLOW_BACK = 500, 0.1


def megabytes(folder: Path) -> float:
    return sum(each.stat().st_size for each in folder.rglob("*") if each.is_file()) / 1e6


def visit(campaign: cp.Campaign, followers: list[str], listed: Path) -> list[str]:
    """Import the followers, see the day's steps as `today` does, and take them."""
    listed.write_text("\n".join(["id", *followers]))
    os.utime(listed, (campaign.now().timestamp(),) * 2)  # a list is dated by its file
    cp.import_files(campaign, listed)
    cp.tick(campaign)
    steps = [step.account_id for step in cp.today(campaign).steps]
    cp.status(campaign)
    for account in steps:
        cp.done(campaign, account)
    return steps


def stored_visit(campaign: cp.Campaign, followers: list[str]) -> list[str]:
    """Store a visit's rows without its work: the last plan goes on, with fresh figures."""
    now, rng = campaign.now(), np.random.default_rng(len(followers))
    with campaign.database.write() as tx:
        numbers = accounts.store(tx, [Profile(each) for each in followers], "benchmark", now)
        look = Look(at=now, source="file", scope="list", present=numbers, size=len(numbers))
        looks.add(tx, "followers", replace(look, has_handles=False), "followers.csv")
        last, fit, taken = plans.latest(tx), fits.last_update(tx), interactions.approached(tx)
        update = replace(fits.Update.of_fit(fit), basis=str(now))
        fits.add_update(tx, update, tx.revision, now)
        steps = [
            replace(each, plan=last.plan + 1, chance=rng.random() / 5)
            for each in plans.steps(tx)
            if each.account not in taken
        ]
        start = rng.permutation([each.account for each in steps]).tolist()
        params = replace(PlanParameters.of_plan(last), start=start)
        made = replace(last, plan=last.plan + 1, created_at=now, situation=params.to_json())
        plans.add(tx, made, steps, {each: rng.random() for each in params.targets})
        today = [each.account for each in steps[:STEPS_A_DAY]]
        for account in today:
            record_step(tx, campaign.settings, account, "assisted", "follow+repost", None, now)
        return [each.ref for each in accounts.fetch(tx, today).values()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="A new folder for the campaign.")
    parser.add_argument(
        "--whole",
        type=int,
        default=3,
        help="whole visits at the start, the middle and the end, at least 2; 61 makes all whole",
    )
    options = parser.parse_args()
    os.environ.pop("FOLLOWBACK_X_BEARER_TOKEN", None)
    os.environ["FOLLOWBACK_CONFIG_DIR"] = str(options.folder / "config")
    graph = fb.generate_graph(ACCOUNTS, targets=TARGETS, friends=50)
    # With no least gain every plan is whole, and at this pace the budget lasts to the end.
    changes = {"plan.least_gain": 0, "pace.steps_per_day": STEPS_A_DAY}
    folder = new_campaign(options.folder, graph, STEPS, **changes).folder
    now, rng = datetime.now(UTC).replace(hour=9), np.random.default_rng(0)
    campaign = cp.Campaign(folder, clock=lambda: now)
    followers, largest = [str(10**9 + n) for n in range(FOLLOWERS)], 0.0
    firsts = 1, (DAYS - options.whole) // 2 + 1, DAYS - options.whole + 1
    for day in range(1, DAYS + 1):
        if any(0 <= day - first < options.whole for first in firsts):
            began = time.process_time()
            taken = visit(campaign, followers, options.folder / "followers.csv")
            seconds = time.process_time() - began
            print(f"day {day}: {seconds:.1f} s of CPU, {megabytes(folder):.1f} MB", flush=True)
        else:
            taken = stored_visit(campaign, followers)
        followers += [account for account in taken if rng.random() < FOLLOW_BACK]
        largest, now = max(largest, megabytes(folder)), now + timedelta(days=1)
    status = cp.status(campaign)
    print(f"At most {largest:.1f} MB. {status.steps_sent} steps, {status.follow_backs} follows.")


if __name__ == "__main__":
    main()
