"""Turning a whole list of the agent's followers into outcomes, from whatever source."""

from collections.abc import Sequence
from datetime import datetime

from followback.model.records import Side
from followback.storage import accounts, interactions, relations
from followback.storage.database import Transaction


def record_own_list(
    tx: Transaction, side: Side, members: Sequence[int], as_of: datetime, *, key: str = "id"
) -> int:
    """Return how many open outcomes the list cannot speak of.

    `key` is what the list names accounts by. Absence from a list of ids says nothing of an
    account known only by handle, and the other way round.
    """
    present = set(members)
    relations.add(tx, side, list(present), as_of)
    waiting = [row["account"] for row in interactions.awaiting(tx)] if side == "followers" else []
    missing = set(relations.at(tx, side, tx.revision)).union(waiting) - present
    absent = {number for number, row in accounts.fetch(tx, missing).items() if row[key]}
    relations.remove(tx, side, list(absent), as_of)
    checked = [account for account in waiting if account in present or account in absent]
    if side == "followers":
        interactions.note_answers(tx, checked, as_of)
    return len(waiting) - len(checked)
