"""Versions of the follow model: plain fits, and updates of the hedged model."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Literal

from followback.model.response.beliefs import Beliefs
from followback.model.response.fitting import Fit, Prior
from followback.model.response.follow import PUBLISHED, FollowModel
from followback.model.response.hedged import HedgedModel
from followback.model.response.prior import UPDATE_METHOD
from followback.storage.transaction import Transaction


@dataclass(frozen=True, kw_only=True)
class StoredFit:
    """`revision` is that of the outcomes that it was fitted to."""

    model: int
    created_at: datetime
    revision: int
    prior: Prior | Literal["hedged"]
    n: int
    parameters: str
    adopted: bool
    verdict: str


@dataclass(frozen=True, kw_only=True)
class Update:
    """A hedged model in brief, and the inputs that have no history of their own.

    Its evidence is not stored, since that would outlive an account that is forgotten. The record
    at the version's revision gives it again.
    """

    n: int
    mean: FollowModel
    beliefs: Beliefs
    description: str
    basis: str
    weights: list[tuple[int, float]]
    guess: bool
    method: int = UPDATE_METHOD

    @classmethod
    def of_model(
        cls, model: HedgedModel, basis: str, weights: Mapping[int, float], *, guess: bool
    ) -> "Update":
        return cls(
            n=model.steps_learnt_from,
            mean=model.mean,
            beliefs=model.beliefs,
            description=model.describe(),
            basis=basis,
            weights=list(weights.items()),
            guess=guess,
        )

    @classmethod
    def of_fit(cls, fit: StoredFit) -> "Update":
        saved = json.loads(fit.parameters)
        return cls(**saved | {"mean": FollowModel(**saved["mean"])})


def add(
    tx: Transaction, fit: Fit | Update, revision: int, now: datetime, *, adopted: bool, verdict: str
) -> int:
    """Return the version's number."""
    stored = StoredFit(
        model=tx.next_number("models", "model"),
        created_at=now,
        revision=revision,
        prior=fit.prior if isinstance(fit, Fit) else "hedged",
        n=fit.n,
        parameters=json.dumps(asdict(fit.model if isinstance(fit, Fit) else fit)),
        adopted=adopted,
        verdict=verdict,
    )
    tx.insert("models", [vars(stored)])
    return stored.model


def add_update(tx: Transaction, update: Update, revision: int, now: datetime) -> int | None:
    """Return the version's number: the last one's if it is the same, and None for the prior."""
    if not update.n:
        return None
    if (last := last_update(tx)) and Update.of_fit(last).basis == update.basis:
        return last.model
    return add(tx, update, revision, now, adopted=True, verdict=update.description)


def history(tx: Transaction) -> list[StoredFit]:
    return tx.records(StoredFit, "FROM models ORDER BY model")


def adopted(tx: Transaction) -> StoredFit | None:
    """The plain fit in use, or None while the published model stands."""
    return _last(tx, "adopted AND prior != 'hedged'")


def last_plain_fit(tx: Transaction) -> StoredFit | None:
    return _last(tx, "prior != 'hedged'")


def last_update(tx: Transaction, before: int | None = None) -> StoredFit | None:
    return _last(tx, "prior = 'hedged'" + (f" AND model < {before:d}" if before else ""))


def _last(tx: Transaction, condition: str) -> StoredFit | None:
    return tx.record(StoredFit, f"FROM models WHERE {condition} ORDER BY model DESC LIMIT 1")


def numbered(tx: Transaction, number: int | None) -> StoredFit | None:
    return tx.record(StoredFit, "FROM models WHERE model = ?", number)


def model_of(fit: StoredFit | None) -> FollowModel:
    """The model of a plain fit."""
    return FollowModel(**json.loads(fit.parameters)) if fit else PUBLISHED
