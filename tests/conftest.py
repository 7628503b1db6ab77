import copy
import gc
import os
import shutil
import socket
import tempfile

import pytest
from hypothesis import HealthCheck, is_hypothesis_test, settings

import followback as fb
from followback.connectors.x.credentials import grant_path
from followback.disk import write_text
from helpers import EAGER, QUICK, ROOT, Clock, sign_in

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# Prefect reads these once, at import, and must never find the developer's own server.
_PREFECT_HOME = tempfile.TemporaryDirectory()
os.environ["PREFECT_HOME"] = _PREFECT_HOME.name
os.environ.pop("PREFECT_API_URL", None)

# Nearly every test here runs a campaign, which takes a second or more.
_SLOW_FOLDERS = ("campaign", "connectors", "flows", "released", "storage", "web")
# The folders with the longest files start first, so that the workers end together.
_ORDER = ("flows", "web", "cli", "released", "campaign", "connectors", "storage")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left out of `make test-quick`")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Property tests are slow too."""
    for item in items:
        if _folder(item) in _SLOW_FOLDERS or is_hypothesis_test(item.obj):
            item.add_marker("slow")
    place = {folder: at for at, folder in enumerate(_ORDER)}
    items.sort(key=lambda item: place.get(_folder(item), len(place)))


def pytest_collection_finish():
    """As in the commands, since the imports have made many objects that last."""
    gc.set_threshold(50_000)
    gc.freeze()


def _folder(item):
    return item.path.relative_to(ROOT / "tests").parts[0]


@pytest.fixture(scope="session", autouse=True)
def nowhere():
    """A loopback port that is ours and refuses connections."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        os.environ["FOLLOWBACK_X_API_URL"] = f"http://127.0.0.1:{held.getsockname()[1]}"
        yield os.environ["FOLLOWBACK_X_API_URL"]


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    monkeypatch.setenv("FOLLOWBACK_CONFIG_DIR", str(tmp_path / "config"))
    monkeypatch.delenv("FOLLOWBACK_X_BEARER_TOKEN", raising=False)
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def graph():
    return fb.generate_graph(60, targets=3, friends=7, seed=1)


@pytest.fixture
def simulated(graph, tmp_path):
    return fb.campaign.init(tmp_path / "c", graph=graph, budget=14, settings=EAGER)


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def x(graph, clock, monkeypatch):
    with fb.StandIn(graph) as server:
        server.api.clock = lambda: clock().timestamp()
        server.api.world.model = fb.FollowModel(intercept=0)
        monkeypatch.setenv("FOLLOWBACK_X_API_URL", server.url)
        monkeypatch.setenv("FOLLOWBACK_X_BEARER_TOKEN", "secret-bearer-token")
        yield server


@pytest.fixture(scope="session")
def left_behind():
    return {}


@pytest.fixture
def live(graph, x, clock, tmp_path, left_behind, tmp_path_factory):
    """A new user's campaign on the stand-in, with targets and a cap."""
    if graph.ids not in left_behind:
        changes = QUICK | {"x.max_spend_usd": 100, "x.retry_seconds": 0, "pace.time_zone": "UTC"}
        folder = left_behind[graph.ids] = tmp_path_factory.mktemp("live")
        made = fb.campaign.init(folder, account="me", budget=8, settings=changes)
        fb.campaign.set_targets(made, {graph.label(target): 1 for target in graph.targets})
    shutil.copytree(left_behind[graph.ids], tmp_path / "c")
    return fb.campaign.Campaign(tmp_path / "c", clock=clock)


@pytest.fixture
def live_after(live, graph, x, clock, left_behind, tmp_path_factory):
    """Give `live` as `prepare(live)` leaves it. Call it once, before anything else is changed.

    `prepare` runs once a process. Later tests get copies of the folder, the stand-in's state, the
    clock and the tokens.
    """

    def after(prepare):
        key = prepare, graph.ids
        if key not in left_behind:
            prepare(live)
            left_behind[key] = (
                shutil.copytree(live.folder, tmp_path_factory.mktemp("live") / "c"),
                copy.deepcopy((x.api, x.authority, x.requests, clock.now)),
                grant_path().exists() and grant_path().read_text(),
            )
        folder, state, tokens = left_behind[key]
        shutil.copytree(folder, live.folder, dirs_exist_ok=True)
        x.api, x.authority, x.requests, clock.now = copy.deepcopy(state)
        x.api.clock = lambda: clock().timestamp()
        if tokens:
            write_text(grant_path(), tokens, mode=0o600)
        return live

    return after


def _propose_a_plan(campaign):
    sign_in()
    fb.campaign.configure(campaign, {"steps.mode": "api", "crawl.hops": 0})
    fb.campaign.crawl(campaign)
    fb.campaign.tick(campaign)


@pytest.fixture
def by_api(live_after):
    return live_after(_propose_a_plan)
