import contextlib

import duckdb
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from followback import campaign as cp
from followback.model.records import Profile
from followback.storage import accounts, database, engine
from followback.storage.query_cache import QueryCache
from followback.storage.transaction import Transaction, atomic

QUERIES = ["FROM a ORDER BY n", "SELECT count(*) FROM A, b", "SELECT max(n) FROM (FROM b)"]
WRITES = [
    "INSERT INTO a VALUES (1)",
    "INSERT INTO B SELECT count(*) FROM a",
    "UPDATE a SET n = n + 1 RETURNING n",
    "UPDATE main.b SET n = n + 1",
    "DELETE FROM a",
    "UPDATE a SET n = 0 RETURNING n",
    'DELETE FROM "b" WHERE n > 0',
    "DELETE FROM a WHERE n > 1; INSERT INTO b VALUES (5)",
    "WITH more AS (SELECT 2) INSERT INTO a FROM more",
    "CREATE OR REPLACE TABLE b AS FROM a",
]


@pytest.fixture(scope="module")
def connection():
    with duckdb.connect(config={"threads": 1}) as connection:
        yield connection


@given(st.lists(st.tuples(st.lists(st.sampled_from(WRITES), max_size=3), st.booleans())))
def test_no_write_or_roll_back_leaves_a_stale_result(connection, transactions):
    connection.execute(
        "CREATE OR REPLACE TABLE a AS SELECT 1 n; CREATE OR REPLACE TABLE b AS FROM a"
    )
    cache = QueryCache()

    def check():
        for query in QUERIES:
            assert Transaction(connection, cache).rows(query) == Transaction(connection).rows(query)

    for writes, fails in transactions:
        with contextlib.suppress(KeyboardInterrupt), atomic(connection, cache) as tx:
            for write in writes:
                tx.rows(write)
                check()
            if fails:
                raise KeyboardInterrupt
        check()


def test_a_result_belongs_to_the_numbers_that_were_lent(connection):
    tx, numbers = Transaction(connection), np.zeros(5000, np.int32)
    for middle in 1, 2:
        numbers[2500] = middle
        with tx.numbers("lent", n=numbers):
            assert tx.value("SELECT sum(n) FROM lent") == middle


def test_a_campaign_attaches_and_asks_little_and_reads_nothing_stale(simulated, monkeypatch):
    plain_get, plain_attached, attaches, queries = QueryCache.get, database.attached, [], []

    def get(cache, sql, inputs, fetch):
        asked = len(queries)
        found = plain_get(cache, sql, inputs, lambda: queries.append(sql) or fetch())
        assert len(queries) > asked or found == fetch(), sql
        return found

    def attached(path, **options):
        attaches.append(path)
        return plain_attached(path, **options)

    monkeypatch.setattr(QueryCache, "get", get)
    for module in database, engine:
        monkeypatch.setattr(module, "attached", attached)
    assert cp.run(simulated, 2).steps_sent >= 10
    assert len(attaches) < 80
    assert len(queries) < 1500


def test_the_schema_has_nothing_that_hides_a_table_from_the_cache():
    with cp.init("c").database.read() as tx:
        assert tx.column("SELECT view_name FROM duckdb_views() WHERE NOT internal") == []
        assert tx.column("SELECT function_name FROM duckdb_functions() WHERE NOT internal") == []


def test_queries_are_optimised_once_there_are_many_rows():
    """Unoptimised, the join of an UPDATE is a cross product."""

    def is_optimised(tx):
        plan = tx.rows("EXPLAIN FROM targets a, targets b WHERE a.account = b.account")
        return "cross" not in str(plan).lower()

    campaign = cp.init("c")
    with campaign.database.write() as tx:
        assert not is_optimised(tx)
        accounts.store(
            tx, [Profile(str(n), None) for n in range(1, 1100)], "test", campaign.now(tx)
        )
        assert is_optimised(tx)
    with campaign.database.read() as tx:
        assert is_optimised(tx)
