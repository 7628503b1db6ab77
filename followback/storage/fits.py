"""Versioned fits of the follow model."""

import json
from dataclasses import asdict, dataclass
from datetime import datetime

from followback.model.response.fitting import Fit, Prior
from followback.model.response.follow import PUBLISHED, FollowModel
from followback.storage.database import Transaction


@dataclass(frozen=True, kw_only=True)
class StoredFit:
    """`revision` is that of the outcomes that it was fitted to."""

    model: int
    created_at: datetime
    revision: int
    prior: Prior
    n: int
    parameters: str
    adopted: bool
    verdict: str


def add(
    tx: Transaction, fit: Fit, revision: int, now: datetime, *, adopted: bool, verdict: str
) -> None:
    stored = StoredFit(
        model=tx.next_number("models", "model"),
        created_at=now,
        revision=revision,
        prior=fit.prior,
        n=fit.n,
        parameters=json.dumps(asdict(fit.model)),
        adopted=adopted,
        verdict=verdict,
    )
    tx.insert("models", [vars(stored)])


def history(tx: Transaction) -> list[StoredFit]:
    return tx.records(StoredFit, "FROM models ORDER BY model")


def adopted(tx: Transaction) -> StoredFit | None:
    """The fit in use, or None while the published model stands."""
    return tx.record(StoredFit, "FROM models WHERE adopted ORDER BY model DESC LIMIT 1")


def numbered(tx: Transaction, number: int | None) -> StoredFit | None:
    return tx.record(StoredFit, "FROM models WHERE model = ?", number)


def model_of(fit: StoredFit | None) -> FollowModel:
    return FollowModel(**json.loads(fit.parameters)) if fit else PUBLISHED
