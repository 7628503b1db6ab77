import subprocess
import sys

import pytest

from followback import campaign as cp
from followback.storage import torn_checkpoint
from helpers import sql

# A limit on the size of files cuts the checkpoint's write short, as a kill can.
WRITER = """
import os, resource, sys
from followback.storage.database import Database
from pathlib import Path
database = Database(Path("c/campaign.duckdb"))
with database.keep_open():
    with database.write() as tx:
        tx.set_state(graph_revision=77)
        block = tx.value("SELECT min(block_id) FROM pragma_metadata_info()")
    resource.setrlimit(resource.RLIMIT_FSIZE, (4 * 4096 + block * 262_144,) * 2)
    if sys.argv[1] == "killed":
        from followback.storage import torn_checkpoint
        torn_checkpoint.roll_back = lambda path: os._exit(0)
"""


@pytest.mark.parametrize("end", ["killed", "returns"])
def test_a_checkpoint_that_is_cut_short_loses_nothing(end):
    cp.init("c")
    subprocess.run([sys.executable, "-c", WRITER, end], check=True)
    campaign = cp.Campaign("c")
    assert sql(campaign, "SELECT graph_revision FROM campaign") == [{"graph_revision": 77}]
    assert not list(campaign.folder.glob("*.undo"))


def test_blocks_are_not_put_back_after_a_checkpoint_that_ended(monkeypatch):
    campaign = cp.init("c")
    with monkeypatch.context() as killed:
        killed.setattr(torn_checkpoint, "roll_back", lambda path: None)
        cp.pause(campaign, "committed")
    assert list(campaign.folder.glob("*.undo"))
    assert cp.status(campaign).paused == "committed"


def test_half_an_undo_file_is_ignored():
    campaign = cp.init("c")
    torn_checkpoint.save(campaign.database.path, [0], 262_144)
    [saved] = campaign.folder.glob("*.undo")
    saved.write_bytes(saved.read_bytes()[:-200_000] + bytes(100_000))
    assert cp.status(campaign).paused is None
