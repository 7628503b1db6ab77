"""A restore takes this campaign's backups, from any release, and no other's."""

import shutil
from pathlib import Path

import pytest

import followback as fb
from followback import campaign as cp
from helpers import ROOT, cli, sql

RELEASES = ROOT / "tests" / "released"


def assert_refused(folder, backup):
    before = {path: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}
    with pytest.raises(fb.InputError, match="another campaign"):
        cp.restore(folder, backup)
    assert {path: path.read_bytes() for path in before} == before


def test_a_twin_campaigns_backup_is_refused_and_opens_in_a_new_folder():
    for name in "ab":
        cp.set_targets(cp.init(name, account="me"), {"ann": 1})
    saved = cp.backup(cp.Campaign("b"), "b.zip")
    assert_refused("a", saved)
    assert "new folder" in cli("-C", "a", "restore", saved).err
    for _ in range(2):
        assert len(cp.status(cp.restore("new", saved)).targets) == 1


@pytest.mark.parametrize("is_damaged", [False, True])
def test_a_live_campaign_never_becomes_a_simulated_one_nor_the_reverse(graph, is_damaged):
    live, simulated = cp.init("live"), cp.init("simulated", graph=graph)
    backups = cp.backup(live, "live.zip"), cp.backup(simulated, "simulated.zip")
    for campaign in (live, simulated) if is_damaged else ():
        campaign.database.path.write_bytes(b"damaged")
    assert_refused("live", backups[1])
    assert_refused("simulated", backups[0])
    assert not cp.restore("live", backups[0]).simulated


def test_a_mended_own_handle_outlives_a_restore():
    campaign = cp.init("c", account="mee")
    saved = cp.backup(campaign)
    cp.configure(campaign, {"account": "me"})
    assert cp.restore("c", saved).settings.account == "me"


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_released_campaign_takes_its_own_old_backups_and_no_others(release):
    shutil.unpack_archive(RELEASES / release / "campaigns.zip")
    for name in "assisted", "simulated", "api":
        cp.Campaign(name)
    assert_refused("api", "assisted.zip")
    assert_refused("assisted", "simulated.zip")
    assert_refused(cp.init("new").folder, "assisted.zip")
    for name in "assisted", "simulated":
        later = cp.backup(cp.Campaign(name), f"later-{name}.zip")
        [migrated] = Path(name, "backups").glob("before-schema-*")
        for backup in f"{name}.zip", migrated, later:
            assert cp.status(cp.restore(name, backup)).steps_sent


def test_old_campaigns_with_no_record_are_told_apart_by_their_first_accounts():
    for name, handles in ("a", "ann bob cyd"), ("b", "ann dan eve"), ("c", "ann bob renamed"):
        campaign = cp.init(name)
        cp.set_targets(campaign, dict.fromkeys(handles.split(), 1))
        sql(campaign, "UPDATE campaign SET has_older_backups = true")
        cp.backup(campaign, f"{name}.zip")
    assert_refused("a", "b.zip")
    assert "@renamed" in [each.label for each in cp.status(cp.restore("a", "c.zip")).targets]
