"""Storing what was seen of the agent's lists, and deriving the followers and outcomes again."""

from collections.abc import Iterable
from datetime import datetime

import numpy as np

from followback.model.arrays import Ints
from followback.model.evidence.looks import Look, Source, derive
from followback.model.evidence.outcomes import SentStep
from followback.model.records import Side
from followback.storage import accounts, interactions, looks, recounts, relations
from followback.storage.database import Transaction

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
        standing = looks.standing(tx, side)
        approaches = _approaches(tx) if side == "followers" else {}
        circles = recounts.due(tx) if side == "followers" else {}
        derived = derive(
            list(standing.values()), names, list(approaches.values()), now, list(circles.values())
        )
        relations.replace_all(tx, side, derived.members)
        order = list(standing)
        doubts |= {order[place]: doubt for place, doubt in derived.doubts.items()}
        if side == "followers":
            interactions.set_answers(tx, dict(zip(approaches, derived.answers, strict=True)))
            recounts.store(tx, dict(zip(circles, derived.overlaps, strict=True)))
            if derived.checked_at != tx.state.observed_at:
                tx.set_state(observed_at=derived.checked_at)
    return doubts


def update_after_merges(tx: Transaction, now: datetime) -> None:
    """Once a handle is matched with its id, lists that gave only one of them speak of both."""
    if tx.state.erased_revision == tx.revision:
        update(tx, now)


def _approaches(tx: Transaction) -> dict[int, SentStep]:
    """A forgotten account has no sightings left, so its answer stays as it was."""
    sent = [each for each in interactions.stored(tx) if each.account and each.removed is None]
    known = accounts.fetch(tx, [each.account for each in sent if each.account])
    return {
        each.interaction: SentStep(
            each.account, each.sent_at, each.followed_back, each.first_seen_at
        )
        for each in sent
        if each.account in known and known[each.account].ref and each.sent_at
        if each.state == "sent"
    }
