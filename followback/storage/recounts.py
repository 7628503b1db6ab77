"""Overlaps that were counted again, since the looks from before their steps have changed."""

from collections.abc import Mapping

from followback.model.evidence.looks import FriendsAtSend
from followback.storage import interactions
from followback.storage.transaction import Transaction

# The account's list is taken as it stood at the step, so only the followers are reconsidered.
_AFFECTED = """
    SELECT interaction, account, sent_at, added AS revision
    FROM (FROM interactions WHERE removed IS NULL AND mode != 'imported') i
    SEMI JOIN (FROM lists WHERE side = 'following') l
        ON l.account = i.account AND completed <= i.added
    SEMI JOIN (FROM looks WHERE side = 'followers') k
        ON greatest(k.added, k.removed) > i.added AND (made_at IS NULL OR made_at < sent_at)"""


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
    return tx.mapping("SELECT interaction, overlap FROM recounts WHERE removed IS NULL")


def store(tx: Transaction, overlaps: Mapping[int, int | None]) -> None:
    """Earlier counts stay, with the revisions between which they held."""
    old = {each.interaction: each.overlap for each in interactions.log(tx)} if overlaps else {}
    changed = [number for number in overlaps if overlaps[number] != old[number]]
    rows = [{"interaction": number, "overlap": overlaps[number]} for number in changed]
    tx.retire("recounts", "interaction", changed)
    tx.insert("recounts", rows, added=tx.revision)
