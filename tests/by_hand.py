"""A campaign with no API, whose operator takes the steps."""

import shutil
import tempfile
from datetime import UTC, datetime
from pathlib import Path

import followback as fb
from followback import campaign as cp
from helpers import Clock

MONDAY = datetime(2027, 3, 1, 9, tzinfo=UTC)
_SCRATCH, _imported = tempfile.TemporaryDirectory(), {}


def fans(targets=3, friends=6):
    """Each target follows friends of its own, who are easy to win."""
    follows = [(f"t{t}", f"f{t}_{f}") for t in range(targets) for f in range(friends)]
    follows += [(friend, "celebrity") for _, friend in follows]
    counts = {friend: (5000, 10) for friend, _ in follows}
    counts |= {f"t{t}": (friends, 100) for t in range(targets)} | {"celebrity": (0, 10**7)}
    return fb.Graph.from_follows(follows, [f"t{t}" for t in range(targets)], counts)


def start(graph=None, budget=21, **changes):
    """Settings are written with `__` for the dot. Returns the campaign and its clock."""
    fb.write_graph(graph or fans(), "graph")
    files = tuple(path.read_bytes() for path in sorted(Path("graph").iterdir()))
    if files not in _imported:
        folder = Path(_SCRATCH.name, str(len(_imported)))
        _imported[files] = cp.init(folder, connector="x", graph="graph", account="me").folder
    clock = Clock()
    clock.now = MONDAY
    campaign = cp.Campaign(shutil.copytree(_imported[files], "c"), clock=clock)
    chosen = {"plan.iterations": 300, "pace.time_zone": "UTC", "pace.steps_per_day": 6}
    chosen |= {name.replace("__", "."): value for name, value in changes.items()}
    cp.configure(campaign, chosen | {"budget": budget})
    return campaign, clock


def offered(campaign):
    with campaign.database.keep_open():
        cp.tick(campaign)
        return [step.account_id for step in cp.today(campaign).steps]


def visit(campaign, most=None):
    with campaign.database.keep_open():
        taken = offered(campaign)[:most]
        for account in taken:
            cp.done(campaign, account)
    return taken
