import contextlib
import functools
import io
import itertools
import json
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
import zipfile
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

import duckdb
import numpy as np
from hypothesis import strategies as st

import followback as fb
from followback.cli.main import main

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "followback"]
QUICK = {"plan.iterations": 100}
EAGER = QUICK | {"simulation.intercept": -0.5, "model.min_outcomes": 10}
# What the settings of a campaign from release 0.1 mean.
OLD = {"model.kind": "published", "pace.sittings_per_day": 0, "pace.calendar_days": False}


class Clock:
    def __init__(self):
        self.now = datetime.now(UTC).replace(microsecond=0)

    def __call__(self):
        return self.now

    def wait(self, **length):
        self.now += timedelta(**length)


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def cli(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main([str(each) for each in arguments])
        except SystemExit as end:
            return Ran(end.code, out.getvalue(), err.getvalue())
    raise AssertionError("the command did not exit")


def sign_in(write=True):
    def browse(address):
        threading.Thread(target=lambda: urllib.request.urlopen(address).close()).start()

    return fb.login("an-app", browse, write=write, port=0)


def sql(campaign, query, *values):
    with campaign.database.write() as tx:
        return tx.rows(query, *values)


def edges(graph):
    return {(each, friend) for each in graph.ids for friend in graph.friends_of(each)}


def exported(campaign, folder="out"):
    fb.campaign.export(campaign, folder, formats=["csv"])
    return fb.read_graph(folder)


def files_holding(folder, text):
    """The names of the files that hold `text`, as it stands or compressed."""
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return [path.name for path in files if _holds(path.read_bytes(), text)]


def _holds(content, text):
    if text.encode() in content:
        return True
    if content.startswith(b"PK\x03\x04"):  # zip, npz and xlsx
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return any(_holds(archive.read(name), text) for name in archive.namelist())
    if content[8:12] == b"DUCK" or content.startswith(b"PAR1"):
        return text in _cells(content)
    return False


@functools.lru_cache(maxsize=4)
def _cells(content):
    """Every cell of a DuckDB or Parquet file, read from a copy so that no lock is in the way."""
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, "copy")
        copy.write_bytes(content)
        if content.startswith(b"PAR1"):
            database, tables = duckdb.connect(), [f"read_parquet('{copy}')"]
        else:
            database = duckdb.connect(copy, read_only=True, config={"threads": 1})
            tables = [f'"{name}"' for (name,) in database.execute("SHOW TABLES").fetchall()]
        with database:
            queries = [f"SELECT COLUMNS(*)::VARCHAR FROM {table}" for table in tables]
            rows = [row for query in queries for row in database.execute(query).fetchall()]
    return "\n".join(cell for row in rows for cell in row if cell)


def crawl_the_targets(campaign):
    fb.campaign.configure(campaign, {"crawl.hops": 0})
    fb.campaign.crawl(campaign)


def propose_the_targets(campaign):
    """Put a live campaign in API mode, with a proposed step for each target and no other."""
    sign_in()
    changes = {"steps.mode": "api", "crawl.hops": 0, "plan.policy": "targets-only"}
    fb.campaign.configure(campaign, changes | {"plan.guess_unread": False})
    fb.campaign.crawl(campaign)
    fb.campaign.tick(campaign)
    return campaign


def approve_first(campaign):
    step = fb.campaign.today(campaign).steps[0]
    fb.campaign.approve(campaign, step.account_id, post_id=step.post_id)
    return step.account_id


def eventually(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.2)
    return value


@contextlib.contextmanager
def background(command, log, **options):
    with (
        Path(log).open("wb") as output,
        subprocess.Popen(list(map(str, command)), stdout=output, stderr=output, **options) as child,
    ):
        try:
            yield child
        finally:
            child.terminate()


@st.composite
def small_graphs(draw, most=6, acyclic=False):
    names = [str(each) for each in range(draw(st.integers(2, most)))]
    pairs = [(a, b) for a, b in itertools.permutations(names, 2) if a > b or not acyclic]
    follows = [pair for pair in pairs if draw(st.booleans())]
    size = st.sampled_from([0, 10, 300, 5000, 10**6])
    counts = {name: (draw(size), draw(size)) for name in names}
    targets = names if acyclic else draw(st.sets(st.sampled_from(names), min_size=1))
    return fb.Graph.from_follows(follows, sorted(targets), counts)


def exact_value(problem, plan):
    """Weighted target follows, summed over every way that the answers can fall."""
    graph, total = problem.graph, 0.0
    rows = [graph.ids.index(name) for name in plan]
    friends = [set(graph.friends_of(name)) for name in plan]
    coefficients = problem.model.coefficients
    counts = np.log10([graph.following_count + 1, graph.followers_count + 1])
    base = coefficients[0] + coefficients[2:] @ counts
    for answers in itertools.product([0, 1], repeat=len(plan)):
        odds = 1.0
        for at, row in enumerate(rows):
            overlap = sum(answers[j] for j in range(at - problem.lag + 1) if plan[j] in friends[at])
            chance = 1 / (1 + np.exp(-base[row] - coefficients[1] * overlap))
            odds *= chance if answers[at] else 1 - chance
        total += odds * sum(
            problem.weight[row] * yes for row, yes in zip(rows, answers, strict=True)
        )
    return total


def every_plan(graph, budget):
    sizes = range(1, min(budget, len(graph)) + 1)
    return [plan for size in sizes for plan in itertools.permutations(graph.ids, size)]
