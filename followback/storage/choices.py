"""What the operator has chosen: targets, and accounts never to contact, skipped or kept."""

from collections.abc import Mapping, Sequence
from typing import Literal

from followback import remedies
from followback.errors import InputError
from followback.storage import interactions
from followback.storage.transaction import LISTED, Transaction

Mark = Literal["never", "skipped", "keep", "waiting", "blocked", "muted", "blocks us", "pending"]
FOR_GOOD: tuple[Mark, ...] = ("never", "blocked", "muted", "blocks us", "pending")
"""Only `never --undo` lifts these."""
BARRING: dict[Mark, str] = {
    "never": "is on the do-not-contact list",
    "blocked": "is blocked by you",
    "muted": "is muted by you",
    "blocks us": "blocks you",
    "pending": "has your follow request pending",
    "skipped": "was skipped",
}


def weights(tx: Transaction) -> dict[int, float]:
    return tx.mapping("SELECT account, weight FROM targets ORDER BY account")


def required_weights(tx: Transaction) -> dict[int, float]:
    if not (found := weights(tx)):
        raise InputError("There are no targets.", remedies.ADD_TARGETS)
    return found


def set_weights(tx: Transaction, chosen: Mapping[int, float]) -> None:
    """A weight of 0 removes a target."""
    tx.run(f"DELETE FROM targets WHERE account IN {LISTED}", list(chosen))
    rows = [{"account": a, "weight": w} for a, w in chosen.items() if w and a >= 0]
    tx.insert("targets", [row | {"added": tx.revision} for row in rows])


def marked(tx: Transaction, *marks: Mark) -> list[int]:
    by_mark = tx.mapping("SELECT mark, list(account) FROM marks GROUP BY mark")
    return sorted({account for mark in marks for account in by_mark.get(mark, ())})


def set_mark(tx: Transaction, accounts: Sequence[int], mark: Mark, *, on: bool = True) -> None:
    if not accounts:
        return
    with tx.numbers("chosen", account=accounts):
        tx.run("DELETE FROM marks WHERE mark = ? AND account IN (FROM chosen)", mark)
        if on:
            query = "INSERT INTO marks SELECT DISTINCT account, ?, ? FROM chosen WHERE account >= 0"
            tx.run(query, mark, tx.revision)


def undo_marks(tx: Transaction, account: int, revision: int) -> None:
    tx.run("DELETE FROM marks WHERE account = ? AND added = ?", account, revision)


def barred(tx: Transaction, *, reposts: bool = False) -> dict[int, str]:
    """Every account that must not be approached, with the reason.

    With `reposts`, a target that the agent follows already can still get a repost.
    """
    # A later reason replaces an earlier one.
    found = {tx.state.agent: "is your own account"} if tx.state.agent else {}
    found |= tx.mapping(
        """SELECT account,
            if(side = 'followers', 'follows you already', 'is followed by you already')
        FROM relations WHERE removed IS NULL
        AND NOT (side = 'following' AND list_contains(?, account)) ORDER BY rowid DESC""",
        list(weights(tx)) if reposts else [],
    )
    found |= tx.mapping("SELECT account, 'is ' || state FROM accounts WHERE state != 'active'")
    for mark, reason in reversed(BARRING.items()):
        found |= dict.fromkeys(marked(tx, mark), reason)
    return found | dict.fromkeys(interactions.approached(tx), "has been approached already")
