"""The columns that hold an account's number: moving their rows to another account, and deleting."""

from collections.abc import Collection, Mapping

from followback.storage.transaction import Transaction

GRAPH_TABLES = ("follows", "lists", "list_members", "counts", "proposals", "vettings", "shortlist")
_AT_REVISION = "t.added = m.added"
_IN_LOOK = """t.look IN (SELECT look FROM looks l
    WHERE l.key = m.look OR m.look IS NULL AND l.added = m.added)"""
# For each: the other columns that identify a row, and whether row `t` came with mention `m`.
_REFERENCES = {
    ("follows", "follower"): (("followee", "removed"), _AT_REVISION),
    ("follows", "followee"): (("follower", "removed"), _AT_REVISION),
    ("lists", "account"): (("side",), "t.completed = m.added"),
    ("list_members", "account"): (("side", "member"), "false"),
    ("list_members", "member"): (("side", "account"), "false"),
    ("counts", "account"): (("removed",), _AT_REVISION),
    ("proposals", "account"): ((), "false"),
    ("vettings", "account"): (("added",), _AT_REVISION),
    ("shortlist", "account"): ((), "false"),
    ("relations", "account"): (("side", "removed"), "false"),
    ("sightings", "account"): (("look", "present"), _IN_LOOK),
    ("targets", "account"): ((), _AT_REVISION),
    ("marks", "account"): (("mark", "added"), _AT_REVISION),
    ("steps", "account"): (("plan",), "false"),
    ("reasons", "account"): (("plan",), "false"),
    ("target_chances", "account"): (("plan",), "false"),
    ("interactions", "account"): (("interaction",), _AT_REVISION),
}


def merge(tx: Transaction, merged: Mapping[int, int]) -> None:
    """Give all the rows of each account to the account that it maps to, and delete it."""
    with tx.numbers("merged", account=list(merged), new=list(merged.values())):
        _move(tx, "merged", by_mention=False)
        tx.run("UPDATE handles t SET account = new FROM merged m WHERE t.account = m.account")
        tx.run("DELETE FROM accounts WHERE account IN (SELECT account FROM merged)")
    tx.run(
        "UPDATE reasons SET helps = [coalesce($2[list_position($1, h)], h) FOR h IN helps] "
        "WHERE list_has_any(helps, $1)",
        list(merged),
        list(merged.values()),
    )
    if tx.state.agent and tx.state.agent in merged:
        tx.set_state(agent=merged[tx.state.agent])


def follow_mentions(tx: Transaction, meant: Mapping[int, int]) -> None:
    """Move what came with each mention, by its entry, to the account that it means now."""
    with tx.numbers("meant", entry=list(meant), new=list(meant.values())):
        mentions = "(FROM handles JOIN meant USING (entry))"
        tx.run(f"DELETE FROM proposals WHERE account IN (SELECT account FROM {mentions})")
        barred = tx.rows(
            f"SELECT DISTINCT account, mark FROM marks JOIN {mentions} USING (account, added) "
            "WHERE mark = 'never'"
        )
        _move(tx, mentions, by_mention=True)
    # The operator may have meant the account that was shown, so both stay on the list.
    tx.insert("marks", barred, added=-1)


def _move(tx: Transaction, moves: str, *, by_mention: bool) -> None:
    """Where the new account has such a row already, that one stays."""
    for (table, column), (others, came_with) in _REFERENCES.items():
        going = f"""WITH going AS (
            SELECT t.rowid AS moved, max(m.new) AS new FROM {table} t JOIN {moves} m
            ON t.{column} = m.account WHERE {came_with if by_mention else "true"} GROUP BY ALL)"""
        if not tx.value(f"{going} SELECT count(*) FROM going"):
            continue
        key = ", ".join([f"coalesce(new, {column})", *others])
        tx.run(
            f"""{going} DELETE FROM {table} WHERE rowid IN (
                SELECT t.rowid FROM {table} t LEFT JOIN going ON moved = t.rowid
                WHERE new IS NOT NULL OR {column} IN (SELECT new FROM going)
                QUALIFY new IS NOT NULL
                    AND row_number() OVER (PARTITION BY {key} ORDER BY new NULLS FIRST) > 1)"""
        )
        tx.run(f"{going} UPDATE {table} t SET {column} = new FROM going WHERE moved = t.rowid")
    tx.run("DELETE FROM follows WHERE follower = followee")
    tx.set_state(graph_revision=tx.revision, erased_revision=tx.revision)


def note_mentions(tx: Transaction, accounts: Collection[int]) -> None:
    """Before accounts get an id, note that their steps, answers and choices came by handle."""
    with tx.numbers("tied", account=list(accounts)):
        tx.run(
            """INSERT INTO handles BY NAME
            SELECT $1 + row_number() OVER (ORDER BY account, added) - 1 AS entry, * FROM (
                SELECT account, added FROM interactions
                UNION SELECT account, added FROM targets UNION SELECT account, added FROM marks
                UNION SELECT account, added FROM sightings JOIN looks USING (look)
                    WHERE source = 'operator' AND account IN (FROM tied)
                EXCEPT SELECT account, added FROM handles WHERE account IN (FROM tied)
            ) JOIN (
                SELECT account, any_value(handle) AS handle, max(seen_at) AS seen_at FROM handles
                WHERE account IN (FROM tied) GROUP BY account
            ) USING (account)""",
            tx.next_number("handles", "entry"),
        )


def erase(tx: Transaction, account: int, tables: Collection[str]) -> None:
    for table, column in _REFERENCES:
        if table in tables:
            tx.run(f"DELETE FROM {table} WHERE {column} = ?", account)
    tx.set_state(graph_revision=tx.revision, erased_revision=tx.revision)
