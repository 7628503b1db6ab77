"""What a step does for each target is stored once, however many plans have the step."""

import shutil

import duckdb

from by_hand import offered, start
from followback import campaign as cp
from followback.storage import plans, schema
from helpers import ROOT, sql


def test_only_the_latest_plan_and_the_steps_taken_keep_their_reasons():
    campaign, _ = start(plan__iterations=1)
    taken, skipped = offered(campaign)[:2]
    cp.done(campaign, taken)
    cp.skip(campaign, skipped)
    made = cp.plan(campaign)
    kept = sql(campaign, "SELECT id, plan, helps FROM reasons JOIN accounts USING (account)")
    assert len(kept) == len(made.steps) + 1
    assert [(row["plan"], len(row["helps"])) for row in kept if row["plan"] < 2] == [(1, 1)]
    assert all(step.helps for step in made.steps if not step.is_target)
    with campaign.database.read() as tx:
        assert len(plans.steps(tx, 1)) == 21


def test_the_migration_keeps_every_step_and_gives_the_space_back(tmp_path):
    stored, path = ROOT / "tests" / "storage" / "version-3", tmp_path / "campaign.duckdb"
    shutil.copy(stored / "followback.toml", tmp_path)
    later_plan = """INSERT INTO plans SELECT * REPLACE (2 AS plan) FROM plans;
        INSERT INTO steps (plan, step, account, due_at, chance, helps, gains)
        SELECT 1, 3 + n, 100 + n, '2026-12-02', 0.1, range(200), [random() FOR x IN range(200)]
        FROM range(3000) t(n) UNION ALL SELECT 2, 1, 100, '2026-12-03', 0.2, [2], [0.01]"""
    with duckdb.connect(path) as database:
        for script in [*schema.MIGRATIONS[:3], (stored / "rows.sql").read_text(), later_plan]:
            database.execute(script)
    before = path.stat().st_size
    with cp.Campaign(tmp_path).database.read() as tx:
        assert len(plans.steps(tx, 1)) == 3002
        assert [step.gains for step in plans.steps(tx, 2)] == [[0.01]]
        assert [step.account for step in plans.steps(tx, 1) if step.helps] == [3]  # it was taken
    assert path.stat().st_size < before - 3e6
