from datetime import datetime, timedelta, timezone

import duckdb
import numpy as np
import pytest

from followback.storage.transaction import Transaction

MOMENT = datetime(2026, 1, 2, 3, 4, 5, 678, timezone(timedelta(hours=-7)))
CASES = {
    "VARCHAR": [None, "", 'it\'s "so"\\\n\0', "half \ud800", "007", "NULL"],
    "BIGINT": [None, 2**62, np.int32(-1)],
    "DOUBLE": [0.1 + 0.2, 3, 1e-320, float("inf"), float("nan"), np.float64(0.7)],
    "BOOLEAN": [True, np.False_],
    "TIMESTAMPTZ": [None, MOMENT, MOMENT.isoformat()],
    "DOUBLE[]": [[], [None], [1, 0.1 + 0.2, None], (float("nan"),)],
    "VARCHAR[]": [[], ("a, 'b'", "NULL", "half \ud800")],
}


@pytest.mark.parametrize("kind", CASES)
def test_a_value_is_stored_alike_alone_among_rows_and_shared(kind):
    table = kind.replace("[]", "_list") + "_values"
    with duckdb.connect(config={"threads": 1}) as connection:
        tx = Transaction(connection)
        for value in CASES[kind]:
            tx.run(f"CREATE OR REPLACE TABLE {table} (n INTEGER, value {kind})")
            tx.insert(table, [{"n": 0, "value": value}])
            tx.insert(table, [{"n": n, "value": value} for n in (1, 2)])
            tx.insert(table, [{"n": 3}, {"n": 4}], value=value)
            alone, *others = map(repr, tx.column(f"SELECT value FROM {table} ORDER BY n"))
            assert others == [alone] * 4
