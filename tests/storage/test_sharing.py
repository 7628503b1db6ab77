"""Several processes and threads use one database file."""

import builtins
import io
import subprocess
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from filelock import FileLock, Timeout

from followback import campaign as cp
from followback.campaign.folder import exclusive
from followback.storage import database, engine
from followback.storage.engine import StorageError
from helpers import cli, eventually

OPEN = "import duckdb; held = duckdb.connect('c/campaign.duckdb'); print(flush=True); input()"


@pytest.mark.parametrize("kind", ["read", "write"])
def test_another_program_cannot_open_the_file_in_mid_transaction(kind):
    campaign = cp.init("c")
    with getattr(campaign.database, kind)() as tx:
        assert tx.state.paused is None
        other = subprocess.run(
            [sys.executable, "-c", OPEN], input="\n", capture_output=True, text=True, check=False
        )
    assert (other.returncode, "Conflicting lock" in other.stderr) == (1, True)


def test_a_file_that_another_program_holds_is_named_as_such():
    campaign = cp.init("c")
    with subprocess.Popen([sys.executable, "-c", OPEN], stdin=-1, stdout=-1, stderr=-1) as other:
        other.stdout.readline()
        with pytest.raises(StorageError, match="open in another program"):
            cp.pause(campaign)
    assert cp.status(campaign).paused is None


def test_no_command_opens_a_file_that_duckdb_holds(simulated, graph, monkeypatch):
    """Windows refuses that, and Linux drops DuckDB's lock."""
    plain_open, opened, held = io.open, [], []

    def watched(file, *arguments, **options):
        if ".duckdb" in str(file):
            with engine._engine().cursor() as cursor:
                paths = cursor.execute("SELECT path FROM duckdb_databases()").fetchall()
            opened.append(file)
            held.extend(path for (path,) in paths if path and Path(path) == Path(file).absolute())
        return plain_open(file, *arguments, **options)

    monkeypatch.setattr(io, "open", watched)
    monkeypatch.setattr(builtins, "open", watched)
    commands = ["run --days 0.1", "backup b.zip", "doctor", f"forget {graph.targets[0]}"]
    for command in [*commands, "restore b.zip", "export out", "purge --yes"]:
        ran = cli("-C", simulated.folder, *command.split())
        assert ran.status == 0 or command == "doctor", ran.err
    assert (len(opened) > 10, held) == (True, [])


def is_taken(lock):
    try:
        with FileLock(f"c/.locks/{lock}", timeout=0):
            return False
    except Timeout:
        return True


@pytest.fixture
def other_thread(monkeypatch):
    monkeypatch.setattr(database, "_WAIT_SECONDS", 20)
    with ThreadPoolExecutor(1) as pool:
        yield pool


def test_a_simulation_lets_a_waiting_writer_in_and_sees_its_write(simulated, other_thread):
    pausing = []

    def pause_after_two_steps(label, sent, budget):
        if label.startswith("Simulating") and sent == 2 and not pausing:
            pausing.append(other_thread.submit(cp.pause, simulated))
            eventually(lambda: is_taken("queue"))

    assert cp.run(simulated, 1, progress=pause_after_two_steps).steps_sent == 2
    pausing[0].result()


def test_a_simulation_holds_the_file_between_steps_but_not_during_a_solve(simulated):
    held = {}

    def note(label, done, total):
        held.setdefault(label.startswith("Simulating"), set()).add(is_taken("database"))

    cp.crawl(simulated)
    cp.run(simulated, 0.2, progress=note)
    assert held == {True: {True}, False: {False}}


def test_a_live_crawl_holds_the_file_between_requests_only(live, x):
    held, answer = defaultdict(set), x.api.answer

    def note(label, *_):
        held[label.split()[0]].add(is_taken("database"))

    x.api.answer = lambda request: note("Request") or answer(request)
    cp.configure(live, {"crawl.hops": 0})
    cp.crawl(live, progress=note)
    assert held["Request"] == {False}
    assert True in held["Reading"]


def test_waiting_for_other_work_lets_that_work_use_the_file(other_thread):
    campaign = cp.init("c")

    def other_work():
        with exclusive(campaign.folder, "tick"):
            cp.pause(campaign, "theirs")

    with campaign.database.keep_open():
        assert cp.status(campaign).paused is None
        other_thread.submit(other_work)
        eventually(lambda: is_taken("queue"))
        with exclusive(campaign.folder, "tick", wait=10):
            assert cp.status(campaign).paused == "theirs"
