import hashlib
import shutil

import duckdb
import pytest

import followback as fb
from followback import campaign as cp
from followback.storage import schema
from helpers import ROOT, cli, sql

# A released migration must never change. Add the next one's digest here.
RELEASED = ["04c5478680f8491f", "3f13da5f1e177089", "e8ab379ca848ae41", "4b354d27f7173f7c"]


def test_released_migrations_are_unchanged():
    digests = [hashlib.sha256(each.encode()).hexdigest()[:16] for each in schema.MIGRATIONS]
    assert digests[: len(RELEASED)] == RELEASED


@pytest.mark.parametrize("version", range(1, len(schema.MIGRATIONS) + 1))
def test_a_campaign_of_every_version_opens_whole(version, tmp_path):
    stored = ROOT / "tests" / "storage" / f"version-{version}"
    shutil.copy(stored / "followback.toml", tmp_path)
    with duckdb.connect("campaign.duckdb") as database:
        for script in [*schema.MIGRATIONS[:version], (stored / "rows.sql").read_text()]:
            database.execute(script)
        tables = [row[0] for row in database.execute("SHOW TABLES").fetchall()]
        sizes = {table: len(database.table(table)) for table in tables}
    assert all(sizes.values())
    campaign = cp.Campaign(tmp_path)
    with campaign.database.read() as tx:
        assert {table: len(tx.rows(f"FROM {table}")) for table in tables} == sizes
    standing, plan = cp.status(campaign), cp.current_plan(campaign)
    assert (standing.interactions, standing.target_follows, standing.spent_usd) == (1, 0, 0.03)
    assert (standing.model.overlap, standing.failures[0].message) == (0.2, "Credits are used up.")
    assert [(step.label, step.why) for step in plan.steps] == [("@target", "a target")]
    assert [(each.username, each.followed_back) for each in cp.outcomes(campaign)] == [
        ("friend", True)
    ]
    assert cp.plan(campaign, force=True).version == 2


def test_a_migration_is_backed_up_and_all_or_nothing(simulated, monkeypatch):
    today = schema.MIGRATIONS
    monkeypatch.setattr(schema, "MIGRATIONS", (*today, "DROP TABLE targets; SELECT nonsense"))
    with pytest.raises(duckdb.Error):
        cp.Campaign(simulated.folder)
    assert len(sql(simulated, "FROM targets")) == 3
    monkeypatch.setattr(schema, "MIGRATIONS", (*today, "ALTER TABLE targets ADD note VARCHAR"))
    assert "note" in sql(cp.Campaign(simulated.folder), "FROM targets")[0]
    monkeypatch.setattr(schema, "MIGRATIONS", today)
    [saved] = (simulated.folder / "backups").glob("*.duckdb")
    assert len(cp.status(cp.restore(simulated.folder, saved)).targets) == 3


def test_a_newer_database_is_refused_untouched(simulated):
    sql(simulated, "UPDATE campaign SET schema_version = 99")
    before = simulated.database.path.read_bytes()
    ran = cli("-C", simulated.folder, "run", "--days", 1)
    assert (ran.status, "newer followback" in ran.err) == (1, True)
    assert simulated.database.path.read_bytes() == before


def test_quotes_in_a_path_or_a_name_stay_text(graph):
    campaign = cp.init("it's; DROP TABLE accounts; --", graph=graph)
    with pytest.raises(fb.InputError, match="not an id"):
        cp.skip(campaign, "x' OR 1=1 --")
    assert cp.status(cp.restore("o'clock", cp.backup(campaign))).accounts == 3
