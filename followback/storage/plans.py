"""Versioned plans and models."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict

from followback.model.follow import PUBLISHED, FollowModel
from followback.storage.database import Row, Transaction


def add(tx: Transaction, plan: Row, steps: Sequence[Row], chances: Mapping[int, float]) -> int:
    number = tx.next_number("plans", "plan")
    tx.insert("plans", [plan | {"plan": number}])
    tx.insert("steps", [step | {"plan": number, "step": at} for at, step in enumerate(steps, 1)])
    tx.insert(
        "target_chances", [{"plan": number, "account": a, "chance": c} for a, c in chances.items()]
    )
    return number


def history(tx: Transaction) -> list[Row]:
    return tx.rows("FROM plans ORDER BY plan")


def latest(tx: Transaction) -> Row | None:
    return tx.row("FROM plans ORDER BY plan DESC LIMIT 1")


def steps(tx: Transaction, plan: int | None = None) -> list[Row]:
    """Of the latest plan, unless one is named."""
    chosen = "coalesce(?, (SELECT max(plan) FROM plans))"
    return tx.rows(f"FROM steps WHERE plan = {chosen} ORDER BY step", plan)


def last_step_for(tx: Transaction, account: int) -> Row | None:
    return tx.row("FROM steps WHERE account = ? ORDER BY plan DESC LIMIT 1", account)


def target_chances(tx: Transaction, plan: int) -> dict[int, float]:
    rows = tx.rows("FROM target_chances WHERE plan = ?", plan)
    return {row["account"]: row["chance"] for row in rows}


def add_model(tx: Transaction, model: FollowModel, details: Row) -> None:
    number = tx.next_number("models", "model")
    tx.insert("models", [details | {"model": number, "parameters": json.dumps(asdict(model))}])


def fits(tx: Transaction) -> list[Row]:
    return tx.rows("FROM models ORDER BY model")


def adopted(tx: Transaction) -> Row | None:
    """The fit in use, or None while the published model stands."""
    return tx.row("FROM models WHERE adopted ORDER BY model DESC LIMIT 1")


def model_of(fit: Row | None) -> FollowModel:
    return FollowModel(**json.loads(fit["parameters"])) if fit else PUBLISHED


def model_numbered(tx: Transaction, number: int | None) -> FollowModel:
    return model_of(tx.row("FROM models WHERE model = ?", number))
