import json
import os
import random
import resource
import shutil
import signal
import subprocess
import sys
from collections import Counter

import pytest

import followback as fb
from followback import campaign as cp
from helpers import COMMAND, EAGER, QUICK, edges, exported

# Each victim is forked from a process that has done the slow imports, so kills land in real work.
NURSERY = """
import gc, os, sys, time
import followback as fb, followback.campaign.simulation, sklearn.linear_model, sklearn.metrics
from followback.campaign.plans.training_data import prior_model
fb.solve(fb.Problem(fb.generate_graph(99), 9, model=prior_model()), iterations=1)
gc.freeze()
for line in sys.stdin:
    if not (child := os.fork()):
        fb.campaign.run(fb.campaign.Campaign(sys.argv[1]), 60)
        os._exit(0)
    time.sleep(float(line))
    os.kill(child, 9)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""


@pytest.mark.slow
def test_fifty_kills_lose_nothing_and_repeat_nothing():
    graph = fb.generate_graph(120, targets=5, friends=15)
    changes = QUICK | {
        "simulation.intercept": -1,
        "model.min_outcomes": 10,
        "pace.steps_per_day": 6,
    }
    campaign = cp.init("c", graph=graph, budget=64, settings=changes | {"plan.replan_hours": 120})
    luck, seen, kills = random.Random(0), set(), 0
    command = [sys.executable, "-c", NURSERY, "c"]
    with subprocess.Popen(command, stdin=-1, stdout=-1, text=True, bufsize=1) as nursery:
        longest = 0.4
        while kills < 50:
            print(luck.uniform(0.02, longest), file=nursery.stdin)
            assert int(nursery.stdout.readline()) == -signal.SIGKILL
            kills += 1
            with campaign.database.read() as tx:
                rows = tx.rows("FROM interactions WHERE state = 'sent'")
            now = {(row["account"], row["sent_at"]) for row in rows}
            assert seen <= now
            # About a step in two lives, whatever the machine's speed.
            longest, seen = longest * (1.3 if now == seen else 0.7 ** len(now - seen)), now
    assert len(seen) > 5
    standing = cp.run(campaign, 60)
    actions = json.loads((campaign.folder / "world.json").read_text())["actions"]
    followed = Counter(account for action, account, _ in actions if action == "follow")
    assert followed == Counter({each.account_id for each in cp.outcomes(campaign)})
    assert (standing.steps_planned, standing.open, cp.replay(campaign).difference) == (0, 0, None)
    # Once every target is approached, no step helps anybody, so some budget may be left.
    assert set(graph.targets) <= set(followed)
    assert 40 < standing.steps_sent == len(followed) <= 64


@pytest.fixture(scope="module")
def many_follows(tmp_path_factory):
    folder = tmp_path_factory.mktemp("more")
    fb.write_graph(fb.generate_graph(3000, friends=60), folder)
    return folder / "follows.csv"


@pytest.fixture(scope="module")
def begun(graph, tmp_path_factory):
    campaign = cp.init(tmp_path_factory.mktemp("begun"), graph=graph, budget=14, settings=EAGER)
    cp.run(campaign, 0.2)
    graph = exported(campaign, tmp_path_factory.mktemp("out"))
    return campaign.folder, (cp.outcomes(campaign), edges(graph))


@pytest.mark.slow
@pytest.mark.parametrize("room", [0, 20_000, 1_000_000])
def test_a_full_disk_gives_a_clear_error_and_an_intact_database(begun, many_follows, room):
    folder, before = begun
    simulated = cp.Campaign(shutil.copytree(folder, "c"))

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    command = [*COMMAND, "-C", "c", "import", many_follows]
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    ran = subprocess.run(
        command, preexec_fn=limit, capture_output=True, text=True, env=environment, check=False
    )
    assert (ran.returncode, "Traceback" in ran.stderr) == (1, False)
    assert "disk is full" in ran.stderr
    assert (cp.outcomes(simulated), edges(exported(simulated))) == before
    assert cp.run(simulated, 0.2).steps_sent > len(before[0])
