"""The guards on erasure. Each test fails without its guard."""

import io
import zipfile
from pathlib import Path

import duckdb
import numpy as np
import pytest

import followback as fb
from followback import campaign as cp
from followback.campaign.folder import exclusive
from followback.storage import journal
from helpers import approve_first, cli, edges, exported, files_holding, propose_the_targets

ID_PREFIX = "424242"


@pytest.fixture
def graph(graph, isolated):
    """With long ids, which no file holds by chance."""
    Path("g").mkdir()
    accounts = [f"{ID_PREFIX}{each},user{each},20,20\n" for each in graph.ids]
    follows = [f"{ID_PREFIX}{a},{ID_PREFIX}{b}\n" for a, b in sorted(edges(graph))]
    targets = [f"{ID_PREFIX}{each}\n" for each in graph.targets]
    Path("g/accounts.csv").write_text(
        "id,username,following_count,followers_count\n" + "".join(accounts)
    )
    Path("g/follows.csv").write_text("follower_id,followee_id\n" + "".join(follows))
    Path("g/targets.csv").write_text("id\n" + "".join(targets))
    return fb.read_graph("g")


@pytest.fixture
def by_api(live_after):
    return live_after(propose_the_targets)


def traces(campaign, account):
    names = account, account.replace(ID_PREFIX, "user")
    return sorted({file for name in names for file in files_holding(campaign.folder, name)})


def test_a_search_sees_into_compressed_files():
    Path("files").mkdir()
    np.savez_compressed("files/a.npz", names=np.frombuffer(b"a secret name" * 99, np.uint8))
    with duckdb.connect("b.duckdb") as database:
        database.execute("CREATE TABLE t AS SELECT 'a secret name ' || range FROM range(9000)")
        database.execute("COPY t TO 'files/c.parquet' (COMPRESSION zstd)")
    Path("files/b.duckdb").write_bytes(Path("b.duckdb").read_bytes())
    with zipfile.ZipFile("files/d.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write("b.duckdb")
    assert sorted(files_holding("files", "secret name 8765")) == ["b.duckdb", "c.parquet", "d.zip"]
    assert "a.npz" in files_holding("files", "secret name")
    assert files_holding("files", "another name") == []


def test_forget_reaches_the_simulated_world(simulated):
    cp.configure(simulated, {"simulation.intercept": 20})
    cp.run(simulated, 0.05)
    account = cp.outcomes(simulated)[0].account_id
    assert traces(simulated, account) == ["campaign.duckdb", "world.json", "world.npz"]
    cp.forget(simulated, account)
    assert traces(simulated, account) == []


def test_forget_leaves_only_the_time_of_a_step(by_api, x, graph, clock):
    account = graph.targets[0]
    x.api.texts[account] = "Words of their own."
    cp.configure(by_api, {"x.record": True, "crawl.refresh_days": 0})
    cp.crawl(by_api, refresh=True)
    [step] = [each for each in cp.today(by_api).steps if each.account_id == account]
    cp.approve(by_api, account, post_id=step.post_id)
    cp.tick(by_api)
    x.api.world.follows_from = {account: 0}
    cp.crawl(by_api, refresh=True)
    assert cp.discover(by_api, from_followers=True, limit=10).suggestions
    with by_api.database.write() as tx:
        journal.add(tx, "tick", f"Sent the step to {step.label}.")
    (by_api.folder / "prefect").mkdir()
    (by_api.folder / "prefect" / "runner.log").write_text(step.label)
    before = cp.status(by_api)
    cp.forget(by_api, account)
    assert traces(by_api, account) == []
    assert files_holding("c", "Words of their own.") == []
    assert files_holding("c", step.post_id) == []
    [outcome] = cp.outcomes(by_api)
    assert outcome.sent_at == clock()
    assert outcome.followers_count is None
    assert cp.status(by_api).follows <= before.follows - len(graph.friends_of(account))
    assert len(cp.status(by_api).targets) == 2


def test_a_forgotten_account_is_not_found_stored_or_targeted_again(live, graph):
    def found():
        return [each.account_id for each in cp.discover(live, keywords=["rehearsal"]).suggestions]

    account = found()[0]
    cp.forget(live, account)
    assert traces(live, account) == []
    assert account not in found()
    cp.import_files(live, "g")
    with pytest.raises(fb.InputError, match="forgotten"):
        cp.set_targets(live, {account: 1})
    assert traces(live, account) == []


def test_forget_erases_the_name_of_a_file_that_was_named_for_the_account(live, graph):
    account = graph.targets[0]
    named = Path(f"friends of {account}.csv")
    named.write_text(Path("g/follows.csv").read_text())
    cp.import_files(live, "g/accounts.csv")
    cp.import_files(live, named)
    cp.forget(live, account)
    assert traces(live, account) == []


def test_forget_names_the_copies_that_remain_and_refuses_the_operator(live, graph):
    cp.backup(live)
    with exclusive(live.folder, "serve"):
        notes = " ".join(cp.forget(live, graph.label(graph.targets[0])))
    assert "backups" in notes
    assert "stop `serve`" in notes
    with pytest.raises(fb.InputError, match="your own account"):
        cp.forget(live, "@me")


def test_an_account_that_becomes_protected_loses_its_details(live, x, graph, clock):
    account = graph.targets[0]
    x.api.texts[account] = "Words of their own."
    cp.configure(live, {"crawl.hops": 0, "crawl.refresh_days": 0})
    cp.crawl(live)
    follows = cp.status(live).follows
    x.api.states[account] = "protected"
    cp.crawl(live, refresh=True)
    assert cp.status(live).follows <= follows - len(graph.friends_of(account))
    assert files_holding(cp.backup(live).parent, "Words of their own.") == []


def test_purge_keeps_only_what_protects_others_and_the_cap(by_api, x, graph, clock):
    cp.configure(by_api, {"x.record": True})
    approached = approve_first(by_api)
    cp.tick(by_api)
    cp.never(by_api, [barred := cp.today(by_api).steps[0].account_id])
    cp.backup(by_api)
    (by_api.folder / "prefect").mkdir()
    (by_api.folder / "prefect" / "runner.log").write_text(approached)
    cp.purge(by_api)
    assert files_holding("c", ID_PREFIX) == []
    assert files_holding("c", "user1") == []
    standing = cp.status(by_api)
    assert standing.spent_usd == x.billed_usd
    assert standing.steps_sent == 1
    assert "pace" in standing.waiting
    cp.import_files(by_api, "g")
    assert set(graph.ids) - set(exported(by_api).ids) == {approached, barred}


def test_purge_removes_a_simulated_world(simulated):
    cp.run(simulated, 0.05)
    cp.purge(simulated)
    assert files_holding("c", ID_PREFIX) == []


def test_purge_asks_first_and_waits_for_serve_to_stop(live, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("n\n"))
    assert cli("-C", "c", "purge").status == 1
    with exclusive(live.folder, "serve"), pytest.raises(fb.FollowbackError, match="running"):
        cp.purge(live)
    assert len(cp.status(live).targets) == 3
