"""A restore undoes nothing that was done on X or promised to others."""

import pytest

import followback as fb
from followback import campaign as cp
from followback.campaign.folder import exclusive
from helpers import approve_first, exported, files_holding, propose_the_targets


def test_a_restore_keeps_the_later_do_not_contact_list(live, graph):
    saved, target = cp.backup(live), graph.label(graph.targets[0])
    cp.never(live, [target, "@stranger"])
    restored = cp.restore("c", saved)
    for name in target, "@stranger":
        with pytest.raises(fb.InputError, match="do-not-contact"):
            cp.keep(restored, [name])


def test_a_restore_brings_back_no_forgotten_account(live, graph):
    """The backup holds the first of them, and has never heard of the second."""
    saved = cp.backup(live)
    fb.write_graph(graph, "g", formats=["csv"])
    cp.import_files(live, "g")
    gone = {graph.targets[0], min(set(graph.ids) - set(graph.targets))}
    for account in gone:
        cp.forget(live, account)
    restored = cp.restore("c", saved)
    assert len(cp.status(restored).targets) == 2
    cp.import_files(restored, "g")
    assert set(graph.ids) - set(exported(restored).ids) == gone


def test_a_restore_brings_back_no_approval(live_after, x, clock):
    live = live_after(propose_the_targets)
    approve_first(live)
    cp.restore("c", cp.backup(live))
    restored = cp.Campaign("c", clock=clock)
    cp.resume(restored)
    cp.tick(restored)
    assert x.api.world.actions == []


def test_a_restore_sets_aside_what_it_replaces(live):
    saved = cp.backup(live, "saved.zip")
    cp.set_targets(live, {"@latecomer": 1})
    cp.restore("c", saved)
    assert files_holding("c/backups", "latecomer") == ["campaign.duckdb"]


def test_a_restore_waits_for_serve_to_stop(live):
    saved = cp.backup(live)
    with exclusive(live.folder, "serve"), pytest.raises(fb.FollowbackError, match="running"):
        cp.restore("c", saved)


def test_a_backup_never_overwrites_the_campaign(live):
    for name in "campaign.duckdb", "followback.toml":
        with pytest.raises(fb.InputError, match="part of the campaign"):
            cp.backup(live, live.folder / name)
