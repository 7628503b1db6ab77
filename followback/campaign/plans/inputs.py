"""A campaign's record as a planning problem, now or at any past revision."""

import copy
import math
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property
from typing import cast

import numpy as np

from followback import remedies
from followback.campaign.plans.parameters import PlanParameters
from followback.campaign.plans.training_data import TrainingData, prior_model
from followback.errors import InputError
from followback.model.planning.calendar import DEFAULT_DELAY_HOURS, Calendar, Pending
from followback.model.planning.problem import MAX_LAG, Problem
from followback.model.planning.targets_only import likeliest_targets
from followback.model.records import EstimatedOutcome
from followback.model.response.follow import FollowModel, Kind
from followback.storage import fits, follows, relations
from followback.storage.fits import StoredFit
from followback.storage.follows import Snapshot
from followback.storage.interactions import Interaction
from followback.storage.transaction import Transaction
from followback.text import counted

TYPICAL_FOLLOWING, TYPICAL_FOLLOWERS = 500, 5_000
_FEWEST_LISTS = 20


@dataclass(frozen=True)
class PlanInputs:
    """What the database held at one revision. Reading it is quick; `problem` does the rest."""

    params: PlanParameters
    snapshot: Snapshot
    followers: list[int]
    friends: list[int]
    log: list[Interaction]
    training: TrainingData
    fit: StoredFit | None

    @classmethod
    def read(
        cls,
        tx: Transaction,
        params: PlanParameters,
        revision: int,
        fit: StoredFit | None,
        *,
        with_agent: bool = False,
    ) -> "PlanInputs":
        weights = dict(zip(params.targets, params.weights, strict=True))
        snapshot = follows.snapshot(tx, revision, weights, with_agent=with_agent)
        training = TrainingData.read(tx, revision)
        return cls(
            params,
            snapshot if params.hours is None else _with_typical_counts(snapshot),
            sorted(training.followers),
            relations.at(tx, "following", revision),
            [step for step in training.log if step.account],
            training,
            fit,
        )

    @classmethod
    def latest(cls, tx: Transaction, params: PlanParameters) -> "PlanInputs":
        return cls.read(tx, params, tx.revision, fits.adopted(tx))

    @cached_property
    def model(self) -> FollowModel:
        params = self.params
        if not params.hedged:
            return fits.model_of(self.fit if params.learn else None)
        if not params.learn:
            return prior_model()
        return self.training.model(self.snapshot, guess=params.guess)

    def problem(self, model: FollowModel | None = None) -> Problem:
        params, names, graph = self.params, self.snapshot.names, self.snapshot.graph
        if not graph.weight.any():
            raise InputError("Every target is protected or gone.", remedies.ADD_OTHER_TARGETS)
        reposts = params.hours is not None and params.kind != "follow"
        repost_only = set(self.friends) & set(params.targets) if reposts else set()
        approached = [step.account or 0 for step in self.log]
        followed = [each for each in self.friends if each not in repost_only]
        problem = Problem(
            graph,
            max(params.steps_left, 1),
            model=model or self.model,
            kind=params.kind,
            guess_unread=params.guess,
            least_gain=params.least_gain,
            exclude=names(params.excluded + followed + approached),
            repost_only=names(sorted(repost_only)),
            keep=names(params.keep),
            first=names(params.first),
            followers=names(self.followers),
            pending=self._pending(),
        )
        if params.hours is None:
            steps = (params.delay_hours or DEFAULT_DELAY_HOURS) / params.hours_a_step
            lag = min(max(math.ceil(steps - 1e-6), 1), MAX_LAG)
            return replace(problem, lag=lag, lag_spread=params.delay_spread)
        calendar = Calendar(params.hours, params.delay_hours, params.delay_spread)
        return _with_urgent_targets(replace(problem, calendar=calendar), params)

    def caveats(self) -> list[str]:
        """What the problem's own warnings cannot know."""
        graph = self.snapshot.graph
        unknown = int((graph.estimated & (graph.weight > 0)).sum())
        if not unknown or self.params.hedged or not _is_thin(self.snapshot):
            return []
        return [
            f"The counts of {counted(unknown, 'target')} are not known. Such accounts are assumed "
            f"to follow {TYPICAL_FOLLOWING:,} and to have {TYPICAL_FOLLOWERS:,} followers; a "
            "famous one is several times harder to win."
        ]

    def _pending(self) -> list[Pending]:
        params, won, pending = self.params, set(self.followers), []
        for step in self.log:
            waits = step.is_open and not step.said_yes and step.account not in won
            if waits and step.sent_at and (names := self.snapshot.names([step.account or 0])):
                hours = max(params.starts_at - step.sent_at.timestamp(), 0) / 3600
                silent = (step.silent_at or step.sent_at) - step.sent_at
                told = self.training.reported[step.interaction]
                unreported = told.unreported_hours if isinstance(told, EstimatedOutcome) else 0.0
                pending.append(
                    Pending(
                        names[0],
                        age=min(max(round(hours / params.hours_a_step), 1), MAX_LAG),
                        hours=hours,
                        silent_hours=silent / timedelta(hours=1),
                        overlap=step.overlap,
                        kind=cast(Kind, step.kind),
                        unreported_hours=unreported,
                    )
                )
        return pending


def _is_thin(snapshot: Snapshot) -> bool:
    return int(snapshot.graph.listed.sum()) < _FEWEST_LISTS


def _with_typical_counts(snapshot: Snapshot) -> Snapshot:
    """With only a few lists, the graph would take every account for a tiny one, easy to win.

    This is for the published model. The hedged one takes an unknown count as a spread of sizes.
    """
    if not _is_thin(snapshot) or not snapshot.graph.estimated.any():
        return snapshot
    graph = copy.copy(snapshot.graph)
    known = np.diff(graph.friends.indptr)
    following = np.where(graph.listed, known, np.maximum(known, TYPICAL_FOLLOWING))
    graph.following_count = np.where(graph.following_estimated, following, graph.following_count)
    graph.followers_count = np.where(
        graph.followers_estimated, TYPICAL_FOLLOWERS, graph.followers_count
    )
    graph.following_count = graph.in_ranges("following_count", graph.following_count)
    graph.followers_count = graph.in_ranges("followers_count", graph.followers_count)
    return Snapshot(graph, snapshot.accounts)


def _with_urgent_targets(problem: Problem, params: PlanParameters) -> Problem:
    first_sitting = (params.hours or []).count(0)
    room = min(first_sitting - len(problem.pinned), problem.max_steps - len(problem.kept))
    pinned_targets = int((problem.weight[problem.pinned] > 0).sum())
    if (count := min(params.urgent - pinned_targets, room)) <= 0:
        return problem
    urgent = problem.graph.ids_at(likeliest_targets(problem, count, without=problem.pinned))
    return replace(problem, first=(*problem.first, *urgent))
