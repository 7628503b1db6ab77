"""Write the invented recording that `followback playback` plays: python tools/example_recording.py

It runs a campaign against the stand-in, signed in: a crawl, approved steps and looks.
"""

import os
import shutil
import tempfile
import threading
import urllib.request
from datetime import UTC, datetime, timedelta
from itertools import product
from pathlib import Path

import followback as fb
from followback import campaign as cp

OUT = Path(fb.__file__).parent / "campaign" / "example.jsonl"
SETTINGS = {
    "x.record": True,
    "x.max_spend_usd": 50,
    "steps.mode": "api",
    "pace.time_zone": "UTC",
    "pace.steps_per_day": 4,
    "pace.gap_minutes": 60,
    "plan.iterations": 300,
    "crawl.least_gain": 0,
}
FIRST, LAST = "amber cedar flint juniper linen rowan", "folio heron kiln loom wren"
DAYS = 11
LOOKS = (0, 1, 3, 10)  # the days after which it looks for answers


def browse(address):
    threading.Thread(target=lambda: urllib.request.urlopen(address).close()).start()


def record(folder):
    graph = fb.generate_graph(30, targets=4, friends=6, seed=1)
    graph.usernames = tuple("_".join(pair) for pair in product(FIRST.split(), LAST.split()))
    now = datetime(2026, 1, 5, 9, tzinfo=UTC)

    def clock():
        return now

    with fb.StandIn(graph, account="example", seed=1) as x:
        x.api.clock = lambda: clock().timestamp()
        x.api.world.model = fb.FollowModel(intercept=1)  # so that a few steps show some yeses
        os.environ["FOLLOWBACK_X_API_URL"] = x.url
        os.environ["FOLLOWBACK_CONFIG_DIR"] = str(folder / "tokens")
        fb.login("example", browse, write=True, port=0)
        cp.init(folder / "c", budget=8, settings=SETTINGS)
        campaign = cp.Campaign(folder / "c", clock=clock)
        cp.configure(campaign, {"account": "example"})
        cp.set_targets(campaign, {graph.label(target): 1 for target in graph.targets})
        cp.crawl(campaign)
        for day in range(DAYS):
            for _ in range(SETTINGS["pace.steps_per_day"]):
                now += timedelta(hours=1)
                cp.tick(campaign, send=False)
                for step in cp.today(campaign).steps[:1]:
                    cp.approve(campaign, step.account_id, post_id=step.post_id)
                    cp.tick(campaign)
            now += timedelta(hours=20)
            if day in LOOKS:
                cp.observe(campaign)
    print(cp.status(campaign))
    return campaign.folder / "recordings" / "x.jsonl"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copy(record(Path(scratch)), OUT)
