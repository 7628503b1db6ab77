"""Storing what was seen of the agent's lists, and deriving the followers and outcomes again."""

from collections.abc import Iterable
from datetime import datetime

import numpy as np

from followback.model.arrays import Ints
from followback.model.evidence.looks import Look, Source, derive
from followback.model.records import Side
from followback.storage import interactions, looks, recounts, relations
from followback.storage.transaction import Transaction

SIDES: tuple[Side, Side] = "followers", "following"


def numbers(members: Iterable[int]) -> Ints:
    return np.array(list(members), np.int32)


def of_accounts(at: datetime, source: Source, found: dict[int, bool]) -> Look:
    """A look that asked about these accounts, and found each present or absent."""
    return Look(
        at=at,
        source=source,
        scope="named",
        present=numbers(each for each in found if found[each]),
        absent=numbers(each for each in found if not found[each]),
    )


def update(tx: Transaction, now: datetime, sides: Iterable[Side] = SIDES) -> dict[int, str]:
    """Derive afresh from every look. Returns, by look, why lists were taken as partial."""
    names, doubts = looks.names(tx), dict[int, str]()
    for side in sides:
        steps = interactions.answerable(tx) if side == "followers" else {}
        circles = recounts.due(tx) if side == "followers" else {}
        derived = derive(looks.standing(tx, side), names, steps, circles, now)
        relations.replace_all(tx, side, derived.members)
        doubts |= derived.doubts
        if side == "followers":
            interactions.set_answers(tx, derived.answers)
            recounts.store(tx, derived.overlaps)
            tx.set_state(observed_at=derived.checked_at)
    return doubts


def update_after_merges(tx: Transaction, now: datetime) -> None:
    """Once a handle is matched with its id, lists that gave only one of them speak of both."""
    if tx.state.erased_revision == tx.revision:
        update(tx, now)
