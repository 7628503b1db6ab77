"""Overlaps that were counted again, since the looks from before their steps have changed."""

from collections.abc import Mapping

from followback.model.evidence.looks import FriendsAtSend
from followback.storage.database import Transaction

# The account's list is taken as it stood at the step, so only the followers are reconsidered.
_AFFECTED = """
    SELECT interaction, account, sent_at, added AS revision FROM interactions i
    WHERE removed IS NULL AND mode != 'imported'
    AND EXISTS (FROM lists l
        WHERE l.account = i.account AND side = 'following' AND completed <= i.added)
    AND EXISTS (FROM looks k
        WHERE side = 'followers' AND (made_at IS NULL OR made_at < i.sent_at)
        AND greatest(k.added, k.removed) > i.added)"""


def due(tx: Transaction) -> dict[int, FriendsAtSend]:
    """By interaction, the steps that were recorded before some earlier look was."""
    steps = tx.rows(_AFFECTED)
    if not steps:
        return {}
    found = tx.arrays(
        f"""SELECT interaction, followee FROM ({_AFFECTED}) JOIN follows ON follower = account
        WHERE added <= revision AND (removed IS NULL OR removed > revision)"""
    )
    return {
        step["interaction"]: FriendsAtSend(
            step["sent_at"], found["followee"][found["interaction"] == step["interaction"]]
        )
        for step in steps
    }


def standing(tx: Transaction) -> dict[int, int | None]:
    rows = tx.rows("SELECT interaction, overlap FROM recounts WHERE removed IS NULL")
    return {row["interaction"]: row["overlap"] for row in rows}


def store(tx: Transaction, overlaps: Mapping[int, int | None]) -> None:
    """Earlier counts stay, with the revisions between which they held."""
    if not overlaps:
        return
    first = tx.rows("SELECT interaction, overlap FROM interactions")
    old = {row["interaction"]: row["overlap"] for row in first} | standing(tx)
    changed = {number: overlap for number, overlap in overlaps.items() if overlap != old[number]}
    with tx.numbers("changed", interaction=list(changed)):
        tx.run(
            "UPDATE recounts SET removed = ? "
            "WHERE removed IS NULL AND interaction IN (FROM changed)",
            tx.revision,
        )
    tx.insert(
        "recounts",
        [
            {"interaction": number, "overlap": overlap, "added": tx.revision}
            for number, overlap in changed.items()
        ],
    )
