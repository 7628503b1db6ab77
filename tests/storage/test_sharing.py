"""Several processes and threads use one database file."""

import builtins
import io
import subprocess
import sys
from pathlib import Path

import pytest

from followback import campaign as cp
from followback.storage import database
from followback.storage.database import StorageError
from helpers import cli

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
            with database._engine().cursor() as engine:
                paths = engine.execute("SELECT path FROM duckdb_databases()").fetchall()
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
