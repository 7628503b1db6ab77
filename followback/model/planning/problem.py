"""What a plan is made for: a graph, a budget, and what has happened so far."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from numbers import Integral

import numpy as np
from scipy.special import expit

from followback import remedies
from followback.errors import InputError
from followback.messages import Message
from followback.model.arrays import Flags, Floats, Ints
from followback.model.network.graph import Graph
from followback.model.network.link_prediction import with_guessed_follows
from followback.model.planning.calendar import DEFAULT_DELAY_HOURS, MAX_SLOTS, Calendar, Pending
from followback.model.response.delays import AnswerDelay
from followback.model.response.features import log_counts_or_typical
from followback.model.response.follow import CONVERSION, PUBLISHED, FollowModel, Kind, kind_shift
from followback.model.response.worlds import World, stacked

MAX_BUDGET = 10_000
MAX_LAG = 10_000
_NO_CALENDAR = Calendar((), None)


def require_count(name: str, value: int, least: int, most: int) -> None:
    if not isinstance(value, Integral) or not least <= value <= most:
        raise InputError(f"The {name} is {value!r}. Give a whole number from {least} to {most:,}.")


@dataclass(frozen=True, eq=False)
class Problem:
    """What to plan for: at most `budget` steps on `graph`. Accounts are named by id or handle.

    Time passes in one of three ways. Under a `lag`, a step gains only from steps at least that
    many places before it; with `lag_spread` above 0, each answer's lag is log-normal, with median
    `lag` and that standard deviation of its logarithm. With `sitting`, steps go that many at a
    time, and every answer comes before the next sitting and none within one. A `calendar` gives
    each slot's hour and the delay of answers, and lets a plan wait.

    `model` is a `FollowModel` or a `HedgedModel`, and `kind` what a step does. Accounts in
    `repost_only` are followed by the agent already, and get only a repost, whatever `kind` is.
    `weights` overrides the graph's. `exclude` are never approached, `keep` always are, and `first`
    take the opening slots in that order. `followers` follow the agent already, and `pending` may
    yet. With `guess_unread`, forecasts and `best` guess the friends of accounts whose lists the
    graph marks as unread. `best` takes a helper step, which is one to an account that is no target,
    only if it adds `least_gain` target follows.

    Raises InputError for an unknown account, a number out of range, more than one way for time to
    pass, a lack of targets, and kept steps that are barred or do not fit.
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
    sitting: int | None = None
    calendar: Calendar | None = None
    first: Sequence[str] = ()
    repost_only: Collection[str] = ()
    kind: Kind = "follow+repost"
    least_gain: float = 0.0

    def __post_init__(self) -> None:
        require_count("budget", self.budget, 1, MAX_BUDGET)
        require_count("lag", self.lag, 1, MAX_LAG)
        if not 0 <= self.lag_spread <= 3:
            raise InputError(f"The lag's spread is {self.lag_spread}. Give a number from 0 to 3.")
        if not 0 <= self.least_gain < math.inf:
            raise InputError(f"The least gain is {self.least_gain}. Give a number, 0 or more.")
        if self.sitting is not None:
            require_count("size of a sitting", self.sitting, 1, MAX_BUDGET)
        lagged = self.lag != 1 or bool(self.lag_spread)
        if sum([lagged, self.sitting is not None, self.calendar is not None]) > 1:
            raise InputError("A lag, a sitting and a calendar exclude each other. Give only one.")
        if self.kind not in CONVERSION:
            raise InputError(f"There is no kind {self.kind!r}. Choose {', '.join(CONVERSION)}.")
        self.graph.locate(self.repost_only, "repost_only")
        for name, weight in self.weights.items():
            if not math.isfinite(weight) or weight < 0:
                raise InputError(f"The weight of {name} is {weight}. Give a number, 0 or more.")
        if not self.weight.any():
            raise InputError("There are no targets.", remedies.NAME_TARGETS)
        if barred := self.graph.ids_at(self.kept[~self.available[self.kept]]):
            raise InputError(
                f"keep: {self.graph.label(barred[0])} is excluded, approached or a follower "
                "already. Take it out of the steps to keep."
            )
        if len(self.kept) > self.max_steps:
            raise InputError(
                f"keep: {len(self.kept)} steps do not fit a budget of {self.max_steps}. "
                "Keep fewer, or raise the budget."
            )

    @cached_property
    def with_guessed_edges(self) -> "Problem":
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
    def one_follow(self) -> float:
        """The mean target's weight."""
        return float(self.weight[self.weight > 0].mean())

    @property
    def step_price(self) -> float:
        """The least gain, in the targets' weights."""
        return self.least_gain * self.one_follow

    @cached_property
    def won(self) -> Flags:
        won = np.zeros(len(self.graph), bool)
        won[self.graph.locate(self.followers, "followers")] = True
        return won

    @property
    def won_value(self) -> float:
        return float(self.weight[self.won].sum())

    @cached_property
    def pending_rows(self) -> Ints:
        return self.graph.locate([each.account for each in self.pending], "pending")

    @cached_property
    def kept(self) -> Ints:
        """The rows that every plan has, the pinned ones among them."""
        return np.union1d(self.graph.locate(self.keep, "keep"), self.pinned)

    @cached_property
    def pinned(self) -> Ints:
        rows = self.graph.locate(self.first, "first").tolist()
        return np.array(list(dict.fromkeys(rows)), np.int64)

    @property
    def max_steps(self) -> int:
        """The most steps that the budget and the calendar allow."""
        return min(self.budget, len(self.calendar.hours)) if self.calendar else self.budget

    @cached_property
    def available(self) -> Flags:
        available = ~self.won
        available[self.graph.locate(self.exclude, "exclude")] = False
        available[self.pending_rows] = False
        return available

    @cached_property
    def open_targets(self) -> Ints:
        return np.flatnonzero(self.available & (self.weight > 0))

    @cached_property
    def initial_overlap(self) -> Floats:
        """Each account's overlap before the first step."""
        overlap: Floats = self.graph.friends @ self.won.astype(float)
        return overlap

    @cached_property
    def initial_overlap_shares(self) -> tuple[Ints, Floats]:
        """Each account's certain overlap, and the chances that guesses add 0, 1, 2... to it."""
        follows = self.graph.friends[:, np.flatnonzero(self.won)].tocoo()
        guessed = follows.data < 1
        rows, chances = follows.row[guessed], follows.data[guessed]
        shares = np.zeros((len(self.graph), 1 + np.bincount(rows).max(initial=0)), np.float32)
        shares[:, 0] = 1
        for row, chance in zip(rows.tolist(), chances.tolist(), strict=True):
            shares[row] = np.convolve(shares[row], [1 - chance, chance])[:-1]
        width = np.flatnonzero(shares.max(axis=0) > 1e-5).max() + 1
        return np.bincount(follows.row[~guessed], minlength=len(self.graph)), shares[:, :width]

    @cached_property
    def shift(self) -> Floats:
        """What the kind of step that each account would get adds to its logit."""
        shift = np.full(len(self.graph), kind_shift(self.kind))
        shift[self.graph.locate(self.repost_only, "repost_only")] = kind_shift("repost")
        return shift

    @cached_property
    def logit(self) -> Floats:
        """Each account's logit before the first step, in the model's mean world."""
        world, rows = self.model.mean_world, np.arange(len(self.graph))
        return self.base_logit(rows, world) + world.effect(self.initial_overlap)

    def base_logit(self, rows: Ints, world: World) -> Floats:
        """These accounts' logits at zero overlap."""
        if self.model.averages_unknown_counts:
            values, variances = self.graph.likely_counts
            return world.base_logit(values[rows], variances[rows]) + self.shift[rows]
        counts = (each[rows] for each in self.graph.counts.values())
        return world.base_logit(log_counts_or_typical(*counts)) + self.shift[rows]

    def pending_chances(self, worlds: Sequence[World]) -> Floats:
        """By world, the chance that each pending account still follows. Silence lowers it."""
        if not self.pending:
            return np.zeros((len(worlds), 0))
        given, overlap, shift, *hours = self._pending_facts
        every = stacked(worlds)
        chance = expit(self.base_logit(self.pending_rows, every) + shift + every.effect(overlap))
        delays = [self.delay_in_hours(world) for world in worlds]
        shares = {delay: delay.share_by(np.array(hours)) for delay in set(delays)}
        come, by_report = np.stack([shares[delay] for delay in delays], axis=1)
        come += np.array([[world.reported] for world in worlds]) * np.maximum(by_report - come, 0)
        still = chance * (1 - come) / np.maximum(1 - chance * come, 1e-12)
        chances: Floats = np.where(np.isnan(given), still, given)
        return chances

    @cached_property
    def _pending_facts(self) -> Floats:
        """A row each: given chances, overlaps, shifts of kind, silent and unreported hours."""
        facts = [
            (
                math.nan if each.chance is None else each.chance,
                self.initial_overlap[row] if each.overlap is None else each.overlap,
                kind_shift(each.kind) - self.shift[row] if each.kind else 0.0,
                each.silent_hours,
                each.unreported_hours,
            )
            for row, each in zip(self.pending_rows, self.pending, strict=True)
        ]
        return np.array(facts, float).reshape(-1, 5).T

    def delay_in_hours(self, world: World) -> AnswerDelay:
        """The calendar's delay if it names one, else the world's, else the usual one."""
        calendar = self.calendar or _NO_CALENDAR
        if calendar.delay_hours is None and world.delay:
            return world.delay
        return AnswerDelay(calendar.delay_hours or DEFAULT_DELAY_HOURS, calendar.delay_spread)

    def slots_of(self, steps: int, slots: Sequence[int] | None) -> Ints:
        """The slots of a plan of so many steps: those given, checked, or else the first ones."""
        available = len(self.calendar.hours) if self.calendar else MAX_SLOTS
        if steps > available:
            raise InputError(
                f"The plan has {steps:,} steps and the calendar {available:,} slots. "
                "Shorten the plan, or add slots."
            )
        if slots is None:
            return np.arange(steps)
        if len(slots) != steps:
            raise InputError(f"There are {len(slots)} slots for {steps} steps. Give one for each.")
        least = 0
        for step, slot in enumerate(slots, 1):
            require_count(f"slot of step {step}", slot, least, available - 1)
            least = slot + 1
        return np.array(slots, np.int64)

    def is_optional(self, plan: Ints) -> Flags:
        """By step, whether it is a helper that need not be kept."""
        optional: Flags = (self.weight[plan] == 0) & ~np.isin(plan, self.kept)
        return optional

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
        notes: list[str] = []
        graph = self.graph
        if estimated := int((graph.estimated & self.available).sum()):
            note = "estimated from the graph. Real accounts are usually larger and harder to win."
            if self.model.averages_unknown_counts:
                note = "not known, and are taken as a spread of the sizes that real accounts have."
            counts = f"The follower or following counts of {estimated:,} accounts are"
            notes.append(Message(counts, note, code="estimated_counts"))
        if self.model.overlap <= 0:
            notes.append(
                f"The overlap coefficient is {self.model.overlap:.3f}: under this model a target's "
                "friends do not help, so the best plan approaches only targets."
            )
        if 0 < self.max_steps < len(self.open_targets):
            notes.append(
                f"A budget of {self.max_steps} cannot reach all {len(self.open_targets)} targets."
            )
        if reposted := int(np.isin(self.open_targets, graph.locate(self.repost_only, "")).sum()):
            notes.append(
                f"You already follow {reposted} of the targets, so they can get only a repost. In "
                f"a published trial that won {CONVERSION['repost']:.0%}, against "
                f"{CONVERSION['follow+repost']:.0%} with a new follow."
            )
        friendless = self.open_targets[np.diff(graph.friends.indptr)[self.open_targets] == 0]
        if len(friendless):
            notes.append(
                f"No friends are known for {len(friendless)} of the targets, so no other step can "
                "help them."
            )
        return tuple(notes)
