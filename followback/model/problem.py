"""What a plan is made for: a graph, a budget, and what has happened so far."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from numbers import Integral

import numpy as np
from scipy.special import ndtr, ndtri

from followback.errors import InputError
from followback.model.arrays import Flags, Floats, Ints
from followback.model.follow import PUBLISHED, FollowModel
from followback.model.graph import Graph
from followback.model.guessing import with_guessed_follows

MAX_BUDGET = 10_000
MAX_LAG = 10_000


def require_count(name: str, value: int, least: int, most: int) -> None:
    if not isinstance(value, Integral) or not least <= value <= most:
        raise InputError(f"The {name} is {value!r}. Give a whole number from {least} to {most:,}.")


@dataclass(frozen=True)
class Pending:
    """An account that was approached `age` steps before the plan's first, and may yet follow."""

    account: str
    chance: float
    age: int = 1

    def __post_init__(self) -> None:
        if not 0 <= self.chance <= 1 or self.age < 1:
            raise InputError(f"{self}: give a chance from 0 to 1 and an age of 1 or more.")


@dataclass(frozen=True, eq=False)
class Problem:
    """Accounts are named by id or handle.

    A step gains only from steps at least `lag` places before it. With `lag_spread` above 0, each
    answer's lag is log-normal, with median `lag` and that standard deviation of its logarithm.
    `weights` overrides the graph's; `followers` follow the agent already. With `guess_unread`,
    forecasts and `best` guess the friends of accounts whose lists the graph marks as unread.
    """

    graph: Graph
    budget: int
    _: KW_ONLY
    lag: int = 1
    lag_spread: float = 0.0
    model: FollowModel = PUBLISHED
    weights: Mapping[str, float] = field(default_factory=dict)
    exclude: Collection[str] = ()
    keep: Collection[str] = ()
    followers: Collection[str] = ()
    pending: Sequence[Pending] = ()
    guess_unread: bool = True

    def __post_init__(self) -> None:
        require_count("budget", self.budget, 1, MAX_BUDGET)
        require_count("lag", self.lag, 1, MAX_LAG)
        if not 0 <= self.lag_spread <= 3:
            raise InputError(f"The lag's spread is {self.lag_spread}. Give a number from 0 to 3.")
        for name, weight in self.weights.items():
            if not math.isfinite(weight) or weight < 0:
                raise InputError(f"The weight of {name} is {weight}. Give a number, 0 or more.")
        if not self.weight.any():
            raise InputError("There are no targets. Name some in targets.txt or with --targets.")
        if barred := self.graph.ids_at(self.kept[~self.available[self.kept]]):
            raise InputError(
                f"keep: {self.graph.label(barred[0])} is excluded, approached or a follower "
                "already. Take it out of the steps to keep."
            )
        if len(self.kept) > self.budget:
            raise InputError(
                f"keep: {len(self.kept)} steps do not fit a budget of {self.budget}. "
                "Keep fewer, or raise the budget."
            )

    @cached_property
    def believed(self) -> "Problem":
        """The problem with its guessed follows, if there are any."""
        if not self.guess_unread or self.graph.guessed or self.graph.listed.all():
            return self
        graph = with_guessed_follows(self.graph)
        return replace(self, graph=graph) if graph.guessed else self

    @cached_property
    def weight(self) -> Floats:
        weight = self.graph.weight.copy()
        weight[self.graph.locate(self.weights, "weights")] = list(self.weights.values())
        return weight

    @cached_property
    def won(self) -> Flags:
        won = np.zeros(len(self.graph), bool)
        won[self.graph.locate(self.followers, "followers")] = True
        return won

    @cached_property
    def waiting(self) -> Ints:
        return self.graph.locate([each.account for each in self.pending], "pending")

    @cached_property
    def kept(self) -> Ints:
        return np.unique(self.graph.locate(self.keep, "keep"))

    @cached_property
    def available(self) -> Flags:
        available = ~self.won
        available[self.graph.locate(self.exclude, "exclude")] = False
        available[self.waiting] = False
        return available

    @cached_property
    def open_targets(self) -> Ints:
        return np.flatnonzero(self.available & (self.weight > 0))

    @cached_property
    def head_start(self) -> Floats:
        """Each account's overlap before the first step."""
        overlap: Floats = self.graph.friends @ self.won.astype(float)
        return overlap

    @cached_property
    def logit(self) -> Floats:
        graph = self.graph
        return self.model.logit(self.head_start, graph.following_count, graph.followers_count)

    def lags(self, count: int, age: int = 0) -> Ints:
        """`count` equally likely lags of an answer that has not come within `age` steps."""
        if not self.lag_spread:
            return np.full(count, self.lag)
        past = ndtr(math.log(age / self.lag) / self.lag_spread) if age else 0.0
        shares = np.minimum(past + (1 - past) * (np.arange(count) + 0.5) / count, 1 - 1e-9)
        lags: Ints = np.ceil(self.lag * np.exp(self.lag_spread * ndtri(shares))).astype(np.int64)
        return lags

    def rows_of(self, plan: Sequence[str]) -> Ints:
        """The rows of a plan's accounts, which must be distinct and open to an approach."""
        rows = self.graph.locate(plan, "plan")
        require_count("number of steps", len(rows), 0, MAX_BUDGET)
        seen: set[int] = set()
        for step, row in enumerate(rows.tolist(), 1):
            if row in seen or not self.available[row]:
                fault = "comes twice" if row in seen else "is excluded, approached or a follower"
                raise InputError(f"plan, step {step}: {self.graph.ids[row]} {fault}. Remove it.")
            seen.add(row)
        return rows

    def caveats(self) -> tuple[str, ...]:
        """What a reader of a forecast for this problem should know."""
        notes = []
        graph = self.graph
        if estimated := int((graph.estimated & self.available).sum()):
            notes.append(
                f"The follower or following counts of {estimated:,} accounts are "
                "estimated from the graph. Real accounts are usually larger and harder to win."
            )
        if self.model.overlap <= 0:
            notes.append(
                f"The overlap coefficient is {self.model.overlap:.3f}: under this model a target's "
                "friends do not help, so the best plan approaches only targets."
            )
        if self.budget < len(self.open_targets):
            notes.append(
                f"A budget of {self.budget} cannot reach all {len(self.open_targets)} targets."
            )
        friendless = self.open_targets[np.diff(graph.friends.indptr)[self.open_targets] == 0]
        if len(friendless):
            notes.append(
                f"No friends are known for {len(friendless)} of the targets, so no other step can "
                "help them."
            )
        return tuple(notes)
