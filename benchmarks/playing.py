"""A campaign's loop without its database, so that hundreds can be played in minutes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

import followback as fb
from followback.model.response.features import PIVOT, SLOPES
from followback.model.response.prior import SlopePrior

SITTING = 12
DAY, WEEK = 24.0, 168.0
BY_TOMORROW = fb.AnswerDelay(5, 0, 0)


def world(
    curve: fb.Curve,
    coefficients: tuple[float, float, float] = (-2.49, 0.45, -0.63),
    delay: fb.AnswerDelay = BY_TOMORROW,
) -> fb.HedgedModel:
    """A model that is sure of one world: an intercept, and the two counts' coefficients."""
    paper, (intercept, *slopes) = fb.FollowModel().mean_world, coefficients
    moves = np.array(slopes) - paper.slopes
    return fb.HedgedModel(
        curves={curve: 1},
        levels={float(intercept - paper.intercept + moves @ PIVOT): 1},
        slopes=[SlopePrior(dict(zip(SLOPES, moves.tolist(), strict=True)), {1: 1})],
        delays={delay: 1},
    )


def logarithm(slope: float) -> fb.Curve:
    return fb.Curve("log", slope * np.log(5) / 4)


WORLDS = {
    "paper": world(fb.Curve("linear", 0.28)),
    "half": world(fb.Curve("linear", 0.14)),
    "plateau": world(fb.Curve("plateau", 0.28, 5)),
    "log": world(logarithm(0.7)),
}
"""These differ only in what overlap does."""

MEASURED = {
    "x-ego": world(logarithm(0.72), (-2.85, 2.80, -2.40)),
    "x-pairs": world(logarithm(1.14), (-2.96, 1.14, -0.90)),
    "experiment": world(logarithm(0.43)),
    "weak": world(logarithm(0.20)),
    "paper": WORLDS["paper"],
}
"""These come from real follow-backs, and need a graph with real counts."""


def true_value(
    problem: fb.Problem,
    plan: Sequence[str],
    truth: fb.FollowModel,
    runs: int = 100_000,
    seed: int = 999,
) -> float:
    forecast = fb.simulate(
        replace(problem, model=truth), plan, runs=runs, seed=seed, interval=False
    )
    return forecast.expected_target_follows


def daily(steps: int) -> fb.Calendar:
    """A sitting a day, with each world's own delay."""
    return fb.Calendar([DAY * (step // SITTING) for step in range(steps)], delay_hours=None)


@dataclass(frozen=True)
class Sent:
    account: str
    hour: float
    overlap: int
    counts: tuple[int, int]
    answer_hours: float  # infinite for a no


@dataclass
class Play:
    """A sitting a day, and a look at the followers before each. Luck depends only on `seed`."""

    start: fb.Problem
    truth: fb.HedgedModel
    seed: int
    sent: list[Sent] = field(default_factory=list)
    now: float = 0.0

    def send(self, steps: Sequence[str]) -> None:
        graph, [delay] = self.start.graph, self.truth.delays
        rng = np.random.default_rng(self.seed)
        luck = rng.random(len(graph))
        hours = rng.choice(delay.quantiles(1000, np.zeros(1))[0], len(graph))
        for first in range(0, len(steps), SITTING):
            followers, sitting = self._followers(), steps[first : first + SITTING]
            for name, row in zip(sitting, graph.locate(sitting, "plan"), strict=True):
                overlap = len(followers.intersection(graph.friends_of(name)))
                counts = int(graph.following_count[row]), int(graph.followers_count[row])
                answer = hours[row] if luck[row] < self.truth.chance(overlap, *counts) else np.inf
                self.sent.append(Sent(name, self.now, overlap, counts, answer))
            self.now += DAY

    def outcomes(self) -> list[fb.Outcome]:
        """What the daily looks have shown."""
        log = []
        for each in self.sent:
            age, seen = self.now - each.hour, DAY * np.ceil(each.answer_hours / DAY)
            answered = bool(seen <= age)
            log.append(
                fb.Outcome(
                    followed_back=answered if age >= WEEK else None,
                    overlap=each.overlap,
                    following_count=each.counts[0],
                    followers_count=each.counts[1],
                    silent_hours=seen - DAY if answered else age,
                    seen_hours=seen if answered else None,
                )
            )
        return log

    def problem(self, model: fb.FollowModel) -> fb.Problem:
        """What remains, as the operator would see it now."""
        left, followers = max(self.start.budget - len(self.sent), 1), self._followers()
        rest = replace(
            self.start,
            budget=left,
            model=model,
            exclude=[each.account for each in self.sent],
            followers=followers,
        )
        if not self.start.calendar:
            return rest
        pending = [
            fb.Pending(each.account, hours=age, silent_hours=age, overlap=each.overlap)
            for each in self.sent
            if each.account not in followers and (age := self.now - each.hour) < WEEK
        ]
        return replace(rest, calendar=daily(left), pending=pending)

    def _followers(self) -> set[str]:
        return {each.account for each in self.sent if each.hour + each.answer_hours <= self.now}


def mean_and_error(values: Sequence[float]) -> tuple[float, float]:
    return float(np.mean(values)), float(np.std(values, ddof=1) / np.sqrt(len(values)))
