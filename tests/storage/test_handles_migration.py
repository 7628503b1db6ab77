"""Schemas 1 and 2 kept one handle for each account, and hashes that tie no handle to an id."""

import hashlib
import shutil
from datetime import UTC, datetime
from pathlib import Path

import duckdb
import pytest

import followback as fb
from followback import campaign as cp
from followback.storage import schema
from helpers import ROOT, exported
from lists import archive

pytestmark = pytest.mark.parametrize("version", [1, 2])


def opened(version, *changes):
    stored = ROOT / "tests" / "storage" / f"version-{version}"
    shutil.copy(stored / "followback.toml", ".")
    with duckdb.connect("campaign.duckdb", config={"threads": 1}) as database:
        database.begin()
        for script in [*schema.MIGRATIONS[:version], (stored / "rows.sql").read_text(), *changes]:
            database.execute(script)
        database.commit()
    return cp.Campaign(".", clock=lambda: datetime(2027, 1, 1, tzinfo=UTC))


def import_accounts(campaign, day, rows):
    Path(f"accounts-{day}.csv").write_text("id,username\n" + rows)
    options = fb.ReadOptions(as_of=datetime.fromisoformat(f"{day}T00:00Z"))
    cp.import_files(campaign, f"accounts-{day}.csv", options=options)
    graph = exported(campaign)
    return dict(zip(graph.ids, graph.usernames, strict=True))


def test_a_stored_handle_is_dated_when_it_was_stored(version):
    campaign, swapped = opened(version), "20,friend\n30,target\n"
    assert import_accounts(campaign, "2026-11-01", swapped)["20"] == "target"
    assert import_accounts(campaign, "2026-12-20", swapped + "40,avoided\n")["20"] == "friend"
    with pytest.raises(fb.InputError, match="do-not-contact"):
        cp.keep(campaign, ["40"])


def test_an_old_hash_keeps_its_account_out_and_spares_the_next_holder(version):
    digests = [hashlib.sha256(name).hexdigest() for name in (b"id 11", b"handle ann")]
    values = "('{}')" if version == 1 else "(sha256('salt{}'), 'salt')"
    campaign = opened(
        version, *(f"INSERT INTO forgotten VALUES {values.format(d)}" for d in digests)
    )
    names = import_accounts(campaign, "2026-12-20", "20,ann\n11,annie\n")
    assert names == {"20": "ann", "30": "friend", "avoided": "avoided"}


def test_a_stored_own_handle_with_no_id_can_be_mended(version):
    campaign = opened(version, "UPDATE accounts SET id = NULL, username = 'mee' WHERE account = 1")
    cp.configure(campaign, {"account": "me900"})
    assert cp.import_files(campaign, archive("a.zip", campaign.now(), ["30"])).changed


def test_an_outdated_setting_does_not_replace_an_account_that_has_won_a_follow(version):
    campaign = opened(version, "UPDATE accounts SET username = 'renamed' WHERE account = 1")
    assert cp.import_files(campaign, archive("a.zip", campaign.now(), ["30"], owner="10")).changed
    cp.configure(campaign, {"account": "me900"})
    with pytest.raises(fb.InputError, match="campaign is for"):
        cp.import_files(campaign, archive("b.zip", campaign.now(), ["30"]))
