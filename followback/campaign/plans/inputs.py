"""A campaign's state as a planning problem, now or at any past revision."""

import json
import math
from dataclasses import asdict, dataclass
from datetime import datetime

import numpy as np
from scipy.special import expit, ndtr

from followback.campaign.calendar import pace
from followback.campaign.settings import Settings
from followback.errors import InputError
from followback.model.analysis import estimate_delay
from followback.model.follow import FollowModel, Kind
from followback.model.problem import MAX_LAG, Pending, Problem
from followback.storage import choices, follows, interactions, plans, proposals, relations
from followback.storage.database import Transaction
from followback.storage.follows import Snapshot
from followback.storage.interactions import Interaction
from followback.storage.plans import StoredPlan


@dataclass(frozen=True, kw_only=True)
class Situation:
    """The inputs of a plan that have no history in the database; a plan stores them.

    Times are seconds since the epoch and accounts are numbers. `first` are the steps that the
    operator has before them, which open the plan.
    """

    starts_at: float
    observed_at: float | None
    steps_left: int
    hours_a_step: float
    delay_hours: float
    delay_spread: float
    kind: Kind
    guess: bool
    targets: list[int]
    weights: list[float]
    excluded: list[int]
    keep: list[int]
    first: list[int]
    start: list[int]

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def of_plan(cls, plan: StoredPlan) -> "Situation":
        return cls(**json.loads(plan.situation))


def slots_left(tx: Transaction, settings: Settings, now: datetime) -> list[datetime]:
    """When the steps that the budget and the deadline still allow would fall."""
    left = settings.budget - interactions.budget_used(tx)
    slots = pace.calendar(settings.pace, interactions.sent_times(tx), now, left)
    closing = pace.closing_time(settings)
    return [slot for slot in slots if slot < closing]


def current(tx: Transaction, settings: Settings, now: datetime) -> Situation:
    weights, barred = choices.required_weights(tx), choices.barred(tx)
    slots, observed_at = slots_left(tx, settings, now), tx.state.observed_at
    measured = estimate_delay(interactions.outcomes(tx)) if settings.model.learn_delay else None
    first = [
        account
        for account, row in proposals.of_mode(tx, settings.mode).items()
        if account not in barred and (row.mode == "assisted" or row.is_approved(now))
    ][: len(slots)]
    kept = [each for each in choices.marked(tx, "keep") if each not in barred and each not in first]
    return Situation(
        starts_at=(slots[0] if slots else now).timestamp(),
        observed_at=observed_at.timestamp() if observed_at else None,
        steps_left=len(slots),
        hours_a_step=pace.hours_a_step(settings.pace),
        delay_hours=measured.median_hours if measured else settings.model.delay_hours,
        delay_spread=measured.spread if measured else settings.model.delay_spread,
        kind=settings.steps.kind,
        guess=settings.plan.guess_unread,
        targets=list(weights),
        weights=list(weights.values()),
        excluded=choices.marked(tx, "never", "skipped"),
        keep=kept[: len(slots) - len(first)],
        first=first,
        start=[step.account for step in plans.steps(tx)],
    )


@dataclass(frozen=True)
class Record:
    """What the database held at one revision. Reading it is quick; `problem` does the rest."""

    situation: Situation
    snapshot: Snapshot
    followers: list[int]
    friends: list[int]
    log: list[Interaction]

    @classmethod
    def read(
        cls, tx: Transaction, situation: Situation, revision: int, *, with_agent: bool = False
    ) -> "Record":
        weights = dict(zip(situation.targets, situation.weights, strict=True))
        return cls(
            situation,
            follows.snapshot(tx, revision, weights, with_agent=with_agent),
            relations.at(tx, "followers", revision),
            relations.at(tx, "following", revision),
            [row for row in interactions.log(tx, revision) if row.account],
        )

    def problem(self, model: FollowModel) -> Problem:
        situation, names, graph = self.situation, self.snapshot.names, self.snapshot.graph
        if not graph.weight.any():
            raise InputError("Every target is protected or gone. Add others with `targets add`.")
        model, won = model.for_kind(situation.kind), set(self.followers)
        waiting = [
            row for row in self.log if row.is_open and row.sent_at and row.account not in won
        ]
        approached = [row.account or 0 for row in self.log]
        return Problem(
            graph,
            max(situation.steps_left, 1),
            lag=min(
                max(math.ceil(situation.delay_hours / situation.hours_a_step - 1e-6), 1), MAX_LAG
            ),
            lag_spread=situation.delay_spread,
            model=model,
            guess_unread=situation.guess,
            exclude=names(situation.excluded + self.friends + approached),
            keep=names(situation.first + situation.keep),
            followers=names(self.followers),
            pending=[
                self._pending(row, name, model)
                for row in waiting
                for name in names([row.account or 0])
            ],
        )

    def _pending(self, row: Interaction, name: str, model: FollowModel) -> Pending:
        """Silence is news: the longer an account has been seen not to answer, the less likely."""
        situation, graph, sent = (
            self.situation,
            self.snapshot.graph,
            row.sent_at.timestamp() if row.sent_at else 0,
        )
        chance = row.predicted
        if chance is None:
            at = graph.locate([name], "log")
            counts = graph.following_count[at], graph.followers_count[at]
            chance = float(expit(model.logit(row.overlap or 0, *counts))[0])
        silent_hours = max((situation.observed_at or 0) - sent, 1) / 3600
        spread = max(situation.delay_spread, 0.1)
        by_now = ndtr(np.log(silent_hours / situation.delay_hours) / spread)
        age = round((situation.starts_at - sent) / 3600 / situation.hours_a_step)
        still = chance * (1 - by_now) / max(1 - chance * by_now, 1e-12)
        return Pending(name, round(float(still), 6), min(max(age, 1), MAX_LAG))
