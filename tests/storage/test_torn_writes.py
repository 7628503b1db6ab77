import shutil
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import duckdb
import pytest

from followback import campaign as cp
from followback.storage import torn_checkpoint
from followback.storage.engine import StorageError
from helpers import sql

HEADERS, BLOCK = 3 * 4096, 262_144
FILE, UNDO = Path("c/campaign.duckdb"), Path("c/campaign.duckdb.undo")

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


def write_undo_as_release_0_2(shift=0):
    """Return where the first saved block is."""
    with duckdb.connect(FILE, read_only=True) as database:
        blocks = database.execute("SELECT block_id FROM pragma_metadata_info()").fetchall()
    content = FILE.read_bytes()
    offsets = [HEADERS + block * BLOCK - shift for (block,) in blocks]
    saved = [struct.pack("<Q", at) + content[at : at + BLOCK] for at in offsets]
    body = b"".join([content[:HEADERS], *saved])
    UNDO.write_bytes(struct.pack("<II", zlib.crc32(body), BLOCK) + body)
    return offsets[0]


def tear(offset):
    with FILE.open("rb+") as file:
        file.seek(offset)
        file.write(b"torn" * 1024)


@pytest.mark.parametrize("end", ["killed", "returns"])
def test_a_checkpoint_that_is_cut_short_loses_nothing(end):
    cp.init("c")
    subprocess.run([sys.executable, "-c", WRITER, end], check=True)
    if end == "killed":
        with pytest.raises(duckdb.Error, match="checksum"):
            duckdb.connect(shutil.copy(FILE, "torn.duckdb"), read_only=True).execute(
                "FROM campaign"
            )
    assert sql(cp.Campaign("c"), "SELECT graph_revision FROM campaign") == [{"graph_revision": 77}]
    assert not UNDO.exists()


def test_blocks_are_not_put_back_after_a_checkpoint_that_ended(monkeypatch):
    campaign = cp.init("c")
    with monkeypatch.context() as killed:
        killed.setattr(torn_checkpoint, "roll_back", lambda path: None)
        cp.pause(campaign, "committed")
    saved = UNDO.read_bytes()
    assert cp.status(campaign).paused == "committed"
    UNDO.write_bytes(saved)
    tear(struct.unpack_from("<Q", saved, 8 + HEADERS)[0])
    damaged = FILE.read_bytes()
    torn_checkpoint.roll_back(FILE)
    assert FILE.read_bytes() == damaged


def test_a_sibling_copy_put_in_place_after_a_kill_is_unharmed():
    campaign, sibling = cp.init("c"), cp.Campaign(shutil.copytree("c", "sibling"))
    cp.pause(campaign, "ours")
    cp.pause(sibling, "the sibling's reason")
    ours, theirs = FILE.read_bytes(), sibling.database.path.read_bytes()
    assert (ours[:HEADERS] == theirs[:HEADERS], ours == theirs) == (True, False)
    write_undo_as_release_0_2()
    FILE.write_bytes(theirs)
    assert cp.status(campaign).paused == "the sibling's reason"
    assert (FILE.read_bytes() == theirs, UNDO.exists()) == (True, False)


def test_an_undo_file_of_release_0_2_mends_a_torn_block():
    campaign = cp.init("c")
    cp.pause(campaign, "committed")
    tear(write_undo_as_release_0_2())
    assert cp.status(campaign).paused == "committed"


def test_half_an_undo_file_is_ignored():
    campaign = cp.init("c")
    write_undo_as_release_0_2()
    UNDO.write_bytes(UNDO.read_bytes()[: 8 + HEADERS + 3])
    assert (cp.status(campaign).paused, UNDO.exists()) == (None, False)


def test_nothing_is_put_back_where_the_layout_is_not_the_one_assumed():
    cp.init("c")
    tear(write_undo_as_release_0_2(shift=8) + 8)
    before = FILE.read_bytes()
    torn_checkpoint.roll_back(FILE)
    assert FILE.read_bytes() == before


def test_an_untested_duckdb_neither_saves_blocks_nor_puts_them_back(monkeypatch):
    campaign = cp.init("c")
    with monkeypatch.context() as upgraded:
        upgraded.setattr(duckdb, "__version__", "2.99.0")
        with campaign.database.write() as tx:
            tx.set_state(paused="committed")
            assert not UNDO.exists()
        tear(write_undo_as_release_0_2())
        with pytest.raises(StorageError, match="restore a backup"):
            cp.Campaign("c")
    assert cp.status(campaign).paused == "committed"
