"""What the operator has chosen: targets, and accounts never to contact, skipped or kept."""

from collections.abc import Mapping, Sequence
from typing import Literal

from followback import remedies
from followback.errors import InputError
from followback.storage.database import Transaction

Mark = Literal["never", "skipped", "keep", "waiting", "blocked", "muted", "blocks us", "pending"]
FOR_GOOD: tuple[Mark, ...] = ("never", "blocked", "muted", "blocks us", "pending")
"""Only `never --undo` lifts these."""
BARRING: tuple[Mark, ...] = (*FOR_GOOD, "skipped")


def weights(tx: Transaction) -> dict[int, float]:
    return {row["account"]: row["weight"] for row in tx.rows("FROM targets ORDER BY account")}


def required_weights(tx: Transaction) -> dict[int, float]:
    if not (found := weights(tx)):
        raise InputError("There are no targets.", remedies.ADD_TARGETS)
    return found


def set_weights(tx: Transaction, chosen: Mapping[int, float]) -> None:
    """A weight of 0 removes a target."""
    with tx.numbers("chosen", account=list(chosen)):
        tx.run("DELETE FROM targets WHERE account IN (FROM chosen)")
    rows = [{"account": a, "weight": w} for a, w in chosen.items() if w and a >= 0]
    tx.insert("targets", [row | {"added": tx.revision} for row in rows])


def marked(tx: Transaction, *marks: Mark) -> list[int]:
    return tx.column(
        "SELECT DISTINCT account FROM marks WHERE list_contains(?, mark) ORDER BY 1", list(marks)
    )


def set_mark(tx: Transaction, accounts: Sequence[int], mark: Mark, *, on: bool = True) -> None:
    if not accounts:
        return
    with tx.numbers("chosen", account=accounts):
        tx.run("DELETE FROM marks WHERE mark = ? AND account IN (FROM chosen)", mark)
        if on:
            tx.run(
                "INSERT INTO marks SELECT DISTINCT account, ?, ? FROM chosen WHERE account >= 0",
                mark,
                tx.revision,
            )


def undo_marks(tx: Transaction, account: int, revision: int) -> None:
    tx.run("DELETE FROM marks WHERE account = ? AND added = ?", account, revision)


def barred(tx: Transaction, *, reposts: bool = False) -> dict[int, str]:
    """Every account that must not be approached, with the reason.

    With `reposts`, a target that the agent follows already can still get a repost.
    """
    rows = tx.rows(
        """SELECT account, arg_min(reason, rank) AS reason FROM (
            SELECT account, 'has been approached already' AS reason, 1 AS rank FROM interactions
            WHERE removed IS NULL AND account IS NOT NULL
            UNION ALL SELECT account, 'is on the do-not-contact list', 2 FROM marks
            WHERE mark = 'never'
            UNION ALL SELECT account, 'is ' || mark || ' by you', 2 FROM marks
            WHERE mark IN ('blocked', 'muted')
            UNION ALL SELECT account, 'blocks you', 2 FROM marks WHERE mark = 'blocks us'
            UNION ALL SELECT account, 'has your follow request pending', 2 FROM marks
            WHERE mark = 'pending'
            UNION ALL SELECT account, 'was skipped', 3 FROM marks WHERE mark = 'skipped'
            UNION ALL SELECT account, 'is ' || state, 4 FROM accounts WHERE state != 'active'
            UNION ALL SELECT account,
                if(side = 'followers', 'follows you already', 'is followed by you already'), 5
            FROM relations WHERE removed IS NULL AND NOT (
                ? AND side = 'following' AND account IN (SELECT account FROM targets))
            UNION ALL SELECT account, 'is your own account', 6 FROM accounts WHERE account = ?
        ) GROUP BY account""",
        reposts,
        tx.state.agent,
    )
    return {row["account"]: row["reason"] for row in rows}
