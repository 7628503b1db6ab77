"""One plan under the search's moves."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from followback.model.arrays import Floats, Ints
from followback.optimize.search import kernel, sittings, staging
from followback.optimize.search.landscape import Terrain, Trial
from followback.optimize.search.outlooks import MOST_SCENARIOS, ScenarioSet

_BATCH = 96
_SHORTLIST = 80
_MOVES_AN_ITERATION = 3


class Walk(ABC):
    """Holds up to `room` steps. `stopped` is asked between batches of moves.

    If `guarded`, the weights are the true ones, and the plan is held to the direct one's value.
    """

    hottest: float
    _seats: Ints  # by account, or -1
    _stake: Floats

    def __init__(
        self,
        terrain: Terrain,
        outlook: ScenarioSet,
        plan: Trial,
        room: int,
        rng: np.random.Generator,
        stopped: Callable[[], bool],
        guarded: bool,
    ) -> None:
        self.land, self.view, self.rng = terrain.land, outlook.scenarios, rng
        self._outlook, self._stopped, self._guarded = outlook, stopped, guarded
        accounts, width = len(self.land.weight), self.land.history + max(room, len(plan))
        self._sums = np.zeros((accounts, 2 * kernel.SEGMENTS + 1), np.float32)
        self._found, self._scores = np.zeros(accounts, np.int64), np.zeros(accounts)
        self._targets = np.flatnonzero(self.land.weight)
        self._stake = outlook.stakes(np.ones(len(self.view.luck)), guarded=False)
        self._noise = rng.gumbel(size=4096 + 2 * width)
        self._lay_out(terrain, plan, room, width)

    @abstractmethod
    def __len__(self) -> int: ...

    @property
    @abstractmethod
    def plan(self) -> Trial: ...

    @abstractmethod
    def contributions(self) -> Floats:
        """What each step of `plan` adds to the value, to first order."""

    @abstractmethod
    def _lay_out(self, terrain: Terrain, plan: Trial, room: int, width: int) -> None: ...

    @abstractmethod
    def _state(self) -> tuple[Ints, Ints, Floats, Floats]:
        """Each step's account and part of the plan, and by scenario its chance and pull."""

    @abstractmethod
    def _make_moves(
        self, steps: int, count: int, shortlist: Ints, top: float, heat: float, typical: float
    ) -> None: ...

    @abstractmethod
    def _batch(self) -> tuple[int, int]:
        """The moves in a batch, and the iterations that they count as."""

    def resize(self, steps: int, heat: float) -> None:
        """Add the most promising steps, or drop the weakest, until there are `steps`."""
        for _ in range(52 + max(steps, len(self))):
            missing = abs(steps - len(self))
            if not missing or self._stopped():
                break
            self._move(steps, min(self._batch()[0], 2 * missing + 2, 8 + len(self)), heat)

    def anneal(self, iterations: int, hot: float, cold: float) -> None:
        """Move while cooling. Heat is relative to a step's mean contribution."""
        moves, worth = self._batch()
        for heat in np.geomspace(hot, cold, -(-iterations // worth)):
            if self._stopped():
                break
            self._move(len(self), moves, heat)

    def _move(self, steps: int, count: int, heat: float) -> None:
        contributions = self.contributions()
        typical = float(abs(contributions.mean())) if len(contributions) else 0.0
        accounts, parts, chance, pull = self._state()
        if len(self._outlook.weights) > 1 and len(accounts):
            values = (chance * self.land.weight[accounts]).sum(axis=1)
            # Half a step only, or the stakes would swing from batch to batch.
            self._stake += (self._outlook.stakes(values, self._guarded) - self._stake) / 2
        pull = pull * self._stake[:, None]
        leading = int(pull.sum(axis=1).argmax())
        steps_now = accounts, parts, np.ascontiguousarray(chance[leading]), pull.sum(axis=0)
        found = kernel.prospects(
            self.land,
            self.view,
            leading,
            *steps_now,
            self._seats,
            self._targets,
            self._sums,
            self._found,
            self._scores,
        )
        top = float(self._scores[:found].max(initial=0))
        self._make_moves(steps, count, self._shortlist(found), top, heat * typical, typical)

    def _shortlist(self, count: int) -> Ints:
        scores = self._scores[:count]
        # A threshold and a stable sort, since a partition's order of ties depends on the processor.
        least = np.partition(scores, -_SHORTLIST)[-_SHORTLIST] if count > _SHORTLIST else 0.0
        good = np.flatnonzero(scores >= least)
        shortlist = self._found[good[np.argsort(-scores[good], kind="stable")[:_SHORTLIST]]]
        if count < _SHORTLIST // 4:
            outside = np.flatnonzero(self._seats < 0)[: _SHORTLIST // 4]
            shortlist = np.concatenate([shortlist, outside])
        return shortlist


class LagWalk(Walk):
    """An order of steps. An iteration is one move in one scenario, so all take about as long."""

    hottest = 0.25

    def _lay_out(self, terrain: Terrain, plan: Trial, room: int, width: int) -> None:
        width = -(-width // 32) * 32
        self._seats = np.full(len(self.land.weight), -1, np.int16)
        self._board = kernel.Board(
            size=np.zeros(1, np.int64),
            order=np.arange(width, dtype=np.uint32),
            account=np.zeros(width, np.int64),
            slot=self._seats,
            feeds=np.zeros((width, width), np.uint8),
            needs=np.zeros((width, width), np.uint8),
            chance=np.zeros((len(self._stake), width)),
            pull=np.zeros((len(self._stake), width)),
            gain=np.zeros(width),
            sway=np.zeros(width),
            stake=self._stake,
            work=np.zeros((kernel.WORK_ROWS, width + 16), np.float32),
        )
        accounts = np.append(np.arange(self.land.history), plan.accounts).astype(np.int64)
        kernel.fill(self.land, self._board, accounts)

    def __len__(self) -> int:
        return int(self._board.size[0]) - self.land.history

    @property
    def _used(self) -> Ints:
        return self._board.order[: self._board.size[0]]

    @property
    def plan(self) -> Trial:
        accounts = self._board.account[self._used[self.land.history :]]
        return Trial(accounts, np.linspace(0, 1, len(accounts)))

    def contributions(self) -> Floats:
        kernel.refresh(self.land, self.view, self._board)
        return self._board.gain[self._used[self.land.history :]]

    def _state(self) -> tuple[Ints, Ints, Floats, Floats]:
        board, used = self._board, self._used
        parts = np.arange(len(used)) * kernel.SEGMENTS // max(len(used), 1)
        return board.account[used], parts, board.chance[:, used], board.pull[:, used]

    def _make_moves(
        self, steps: int, count: int, shortlist: Ints, top: float, heat: float, typical: float
    ) -> None:
        goal, bar = self.land.history + steps, 1.3 * top + 4 * heat
        draws = self.rng.random((count, kernel.DRAWS))
        kernel.moves(
            self.land, self.view, self._board, goal, shortlist, bar, draws, self._noise, heat
        )

    def _batch(self) -> tuple[int, int]:
        return _BATCH, _BATCH * len(self._stake)


class SittingWalk(Walk):
    """Steps in stages. With more or less `room` than the budget, the stages' room is scaled."""

    hottest = 0.45

    def _lay_out(self, terrain: Terrain, plan: Trial, room: int, width: int) -> None:
        assert terrain.stages is not None
        self._stages, first, width = terrain.stages, self.land.history, width + 1
        count, pinned = len(self._stages.capacity), terrain.stage_of_slot[:first]
        free = self._stages.capacity - np.bincount(pinned, minlength=count)
        free = -(-free * max(room, len(plan)) // terrain.budget)
        stage = np.append(pinned, _fitted(plan.when.astype(np.int64), free))
        accounts = np.append(np.arange(first), plan.accounts)
        self._seats = np.full(len(self.land.weight), -1, np.int16)
        self._seats[accounts] = np.arange(len(accounts))
        haste = self._stages.haste if self._guarded else staging.PATIENT
        self._board = sittings.Board(
            size=np.array([len(accounts)]),
            account=np.pad(accounts, (0, width - len(accounts))),
            stage=np.pad(stage, (0, width - len(accounts))),
            seat=self._seats,
            room=free - np.bincount(stage[first:], minlength=count),
            chance=np.zeros((width, MOST_SCENARIOS)),
            pull=np.zeros((width, MOST_SCENARIOS)),
            gain=np.zeros(width),
            sway=np.zeros(width),
            value=np.zeros((width, count)),
            stake=self._stake,
            favour=1 - haste * np.arange(count) / count,
            scratch=sittings.Scratch.of(width, count, len(self.land.friends)),
        )

    def __len__(self) -> int:
        return int(self._board.size[0]) - self.land.history

    @property
    def _order(self) -> Ints:
        first = self.land.history
        return first + np.argsort(self._board.stage[first : self._board.size[0]], kind="stable")

    @property
    def plan(self) -> Trial:
        order = self._order
        return Trial(self._board.account[order], self._board.stage[order].astype(float))

    def contributions(self) -> Floats:
        sittings.refresh(self.land, self._stages, self.view, self._board)
        return self._board.gain[self._order]

    def _state(self) -> tuple[Ints, Ints, Floats, Floats]:
        board, size = self._board, self._board.size[0]
        parts = board.stage[:size] * kernel.SEGMENTS // len(board.room)
        used = slice(size), slice(len(self._stake))
        return board.account[:size], parts, board.chance[used].T, board.pull[used].T

    def _make_moves(
        self, steps: int, count: int, shortlist: Ints, top: float, heat: float, typical: float
    ) -> None:
        state = self.land, self._stages, self.view, self._board
        if len(self) > steps:
            self._shrink(min(len(self) - steps, 1 + len(self) // 8))
        draws, goal = self.rng.random((count, sittings.DRAWS)), self.land.history + steps
        sittings.moves(*state, goal, shortlist, draws, self._noise, heat, typical)

    def _shrink(self, count: int) -> None:
        """Drop the `count` weakest steps, a few at a time, and leave the board fresh."""
        board, first = self._board, self.land.history
        while count:
            size = int(board.size[0])
            loose = first + np.flatnonzero(~self.land.kept[board.account[first:size]])
            if not len(loose):
                return
            few = min(count, 1 + size // 64)
            weakest = loose[np.argsort(board.gain[loose], kind="stable")[:few]]
            np.add.at(board.room, board.stage[weakest], 1)
            board.seat[board.account[weakest]] = -1
            staying = np.delete(np.arange(size), weakest)
            for by_seat in board.account, board.stage, board.sway:
                by_seat[: len(staying)] = by_seat[staying]
            board.seat[board.account[: len(staying)]] = np.arange(len(staying))
            board.size[0], count = len(staying), count - len(weakest)
            sittings.refresh(self.land, self._stages, self.view, board)

    def _batch(self) -> tuple[int, int]:
        iterations = max(_BATCH, 2 * len(self) // _MOVES_AN_ITERATION)
        return iterations * _MOVES_AN_ITERATION, iterations


def _fitted(wanted: Ints, room: Ints) -> Ints:
    """The nearest stages to those `wanted`, in the same order, that have the room."""
    ends, rank = np.cumsum(room), np.arange(len(wanted))
    spare = np.maximum.accumulate((ends - room)[wanted] - rank)
    places: Ints = rank + np.minimum(spare, ends[-1] - len(wanted))
    return np.searchsorted(ends, places, "right")
