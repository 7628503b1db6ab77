"""Versioned plans."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from pydantic import TypeAdapter

from followback.model.planning.forecast import Forecast
from followback.storage import vettings
from followback.storage.transaction import Transaction

_FORECAST = TypeAdapter(Forecast)
_HELP = ("helps", "gains")
_CHOSEN = "coalesce(?, (SELECT max(plan) FROM plans))"
_STEPS = """SELECT s.*, coalesce(helps, []) AS helps, coalesce(gains, []) AS gains
    FROM steps s LEFT JOIN reasons USING (plan, account)"""


@dataclass(frozen=True, kw_only=True)
class StoredPlan:
    """The columns of `plans`, which the migrations explain."""

    plan: int
    created_at: datetime
    revision: int
    graph_digest: str
    model: int | None
    method: int
    policy: str
    seed: int
    iterations: int
    situation: str
    basis: str
    reason: str
    status: str
    expected: float
    standard_error: float
    low: float
    high: float
    targets_only: float
    finishes_at: datetime | None
    warnings: list[str]
    prospect: str


@dataclass(frozen=True, kw_only=True)
class StoredStep:
    """`gains` is what it adds to the chance of each target that it `helps`.

    In an earlier plan both are empty, unless that plan's step was offered or taken.
    It `waits` if the plan leaves time empty before it, and then must not go before `due_at`.
    `list_gain` is what a typical list could add to the chance of a target whose own is unknown.
    """

    plan: int
    step: int
    account: int
    due_at: datetime
    chance: float
    helps: list[int]
    gains: list[float]
    waits: bool = False
    list_gain: float | None = None


@dataclass(frozen=True, kw_only=True)
class RemainingPlan:
    """The steps to come, their forecast, and each target's chance by its account's number.

    The forecast names no account, so that it can be stored and an account still be forgotten.
    """

    forecast: Forecast
    steps: list[StoredStep]
    chances: dict[int, float]


def forecast_of(tx: Transaction, plan: StoredPlan) -> Forecast:
    """Earlier releases stored fewer of the figures as JSON, and the first stored none."""
    figures = json.loads(plan.prospect)
    if "runs" not in figures:
        inputs, chances = json.loads(plan.situation), target_chances(tx, plan.plan)
        weights = zip(inputs["targets"], inputs["weights"], strict=True)
        figures |= {
            "expected_target_follows": plan.expected,
            "standard_error": plan.standard_error,
            "interval": (plan.low, plan.high),
            "weighted_value": sum(chances.get(target, 0) * weight for target, weight in weights),
            "runs": 20_000,
            "targets_only": plan.targets_only,
            "warnings": plan.warnings,
        }
    return _FORECAST.validate_python(figures)


def forecast_json(forecast: Forecast) -> str:
    return _FORECAST.dump_json(forecast).decode()


def add(
    tx: Transaction, plan: StoredPlan, steps: Sequence[StoredStep], chances: Mapping[int, float]
) -> None:
    tx.insert("plans", [vars(plan)])
    tx.insert("steps", [{k: v for k, v in vars(s).items() if k not in _HELP} for s in steps])
    tx.run(
        """DELETE FROM reasons WHERE account IN (SELECT account FROM steps WHERE plan = ?)
        OR account NOT IN (SELECT account FROM proposals
            UNION SELECT account FROM interactions WHERE account IS NOT NULL)""",
        plan.plan,
    )
    tx.insert("reasons", [{k: vars(s)[k] for k in ("plan", "account", *_HELP)} for s in steps])
    tx.insert(
        "target_chances",
        [{"plan": plan.plan, "account": a, "chance": c} for a, c in chances.items()],
    )


def history(tx: Transaction) -> list[StoredPlan]:
    return tx.records(StoredPlan, "FROM plans ORDER BY plan")


def latest(tx: Transaction) -> StoredPlan | None:
    return tx.record(StoredPlan, "FROM plans ORDER BY plan DESC LIMIT 1")


def numbered(tx: Transaction, plan: int) -> StoredPlan | None:
    return tx.record(StoredPlan, "FROM plans WHERE plan = ?", plan)


def steps(tx: Transaction, plan: int | None = None) -> list[StoredStep]:
    """Of the latest plan, unless one is named."""
    return tx.records(StoredStep, f"{_STEPS} WHERE plan = {_CHOSEN} ORDER BY step", plan)


def accounts_in(tx: Transaction, plan: int | None = None) -> list[int]:
    """Those of `steps`, in a tenth of the time."""
    return tx.column(f"SELECT account FROM steps WHERE plan = {_CHOSEN} ORDER BY step", plan)


def first_open_time(tx: Transaction) -> datetime | None:
    """When the latest plan's first step was due that is neither taken nor set aside."""
    moment: datetime | None = tx.value(
        """SELECT min(due_at) FROM steps WHERE plan = (SELECT max(plan) FROM plans)
        AND account NOT IN (
            SELECT account FROM interactions WHERE removed IS NULL AND account IS NOT NULL
            UNION ALL SELECT account FROM marks WHERE mark NOT IN ('keep', 'waiting')
            UNION ALL SELECT account FROM accounts WHERE state != 'active'
            UNION ALL SELECT account FROM relations WHERE side = 'followers' AND removed IS NULL)"""
    )
    return moment


def last_step_for(tx: Transaction, account: int) -> StoredStep | None:
    return tx.record(StoredStep, f"{_STEPS} WHERE account = ? ORDER BY plan DESC LIMIT 1", account)


def target_chances(tx: Transaction, plan: int) -> dict[int, float]:
    return tx.mapping("SELECT account, chance FROM target_chances WHERE plan = ?", plan)


def counts_revision(tx: Transaction) -> int:
    """When a count last changed. That moves a forecast, but is no reason for a new plan."""
    return max(int(tx.value("SELECT max(added) FROM counts") or 0), vettings.last_change(tx))
