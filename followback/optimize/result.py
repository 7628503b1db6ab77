"""What a policy is given, and what `solve` returns."""

import math
import time
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from followback.model.arrays import Ints
from followback.model.planning.forecast import Forecast
from followback.progress import Progress, silent


class Status(StrEnum):
    """How a policy ended. Only OPTIMAL is a proof, and for a program it is of its own objective."""

    OPTIMAL = "optimal"
    HEURISTIC = "heuristic"
    PRUNED = "pruned"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    INTERRUPTED = "interrupted"


@dataclass(frozen=True, kw_only=True)
class Result:
    """A plan, as account ids in order, and how it was made.

    `slots` are the steps' places in the calendar, counted from 0; without a calendar they are the
    first ones. `kept_direction` says whether `best` held to `start` under a `margin`, and is
    otherwise None. `objective` and `bound` are a program's linear ones, over the whole graph: no
    forecast.
    """

    plan: tuple[str, ...]
    forecast: Forecast
    status: Status
    policy: str
    seed: int
    seconds: float
    iterations: int = 0
    objective: float | None = None
    bound: float | None = None
    notes: tuple[str, ...] = ()
    slots: tuple[int, ...] = ()
    kept_direction: bool | None = None

    @property
    def gap(self) -> float | None:
        """The share of the bound that the objective may fall short of the optimum."""
        if self.objective is None or self.bound is None:
            return None
        return 1 - self.objective / self.bound if self.bound else 0.0


@dataclass(kw_only=True)
class Effort:
    """A policy's stopping rule, seed and starting plan."""

    seed: int
    seconds: float = math.inf
    iterations: int | None = None
    settle: bool = False
    start: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    margin: float | None = None
    progress: Progress = silent
    began: float = field(default_factory=time.monotonic)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.began

    @property
    def remaining(self) -> float:
        return self.seconds - self.elapsed


@dataclass(frozen=True)
class RawPlan:
    """A policy's plan, as rows of the graph, before it is simulated.

    Without `slots` it is only an order, in which the pinned steps may be anywhere.
    """

    plan: Ints
    status: Status
    iterations: int = 0
    objective: float | None = None
    bound: float | None = None
    notes: tuple[str, ...] = ()
    slots: Ints | None = None
    kept_direction: bool | None = None
