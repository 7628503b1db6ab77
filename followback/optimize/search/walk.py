"""One plan under the search's moves."""

from collections.abc import Callable

import numpy as np

from followback.model.arrays import Floats, Ints
from followback.optimize.search import kernel

_BATCH = 96
_SHORTLIST = 80


class Walk:
    """Holds up to `room` steps. `stopped` is asked between batches of moves."""

    def __init__(
        self,
        land: kernel.Landscape,
        plan: Ints,
        room: int,
        rng: np.random.Generator,
        stopped: Callable[[], bool],
    ) -> None:
        self.land, self.rng, self.stopped = land, rng, stopped
        accounts = len(land.logit)
        width = -(-(land.history + max(room, len(plan))) // 32) * 32
        self.board = kernel.Board(
            size=np.zeros(1, np.int64),
            order=np.arange(width, dtype=np.uint32),
            account=np.zeros(width, np.int64),
            slot=np.full(accounts, -1, np.int16),
            feeds=np.zeros((width, width), np.uint8),
            needs=np.zeros((width, width), np.uint8),
            chance=np.zeros((len(land.luck), width)),
            pull=np.zeros((len(land.luck), width)),
            gain=np.zeros(width),
            sway=np.zeros(width),
            work=np.zeros((kernel.WORK_ROWS, width + 16), np.float32),
        )
        kernel.fill(land, self.board, np.append(np.arange(land.history), plan).astype(np.int64))
        self._noise = rng.gumbel(size=4096 + 2 * width)
        self._sums = np.zeros((accounts, 2 * kernel.SEGMENTS + 1), np.float32)
        self._found, self._scores = np.zeros(accounts, np.int64), np.zeros(accounts)

    @property
    def _slots(self) -> Ints:
        return self.board.order[self.land.history : self.board.size[0]]

    @property
    def plan(self) -> Ints:
        return self.board.account[self._slots]

    def contributions(self) -> Floats:
        """What each step adds to the value, to first order."""
        kernel.refresh(self.land, self.board)
        return self.board.gain[self._slots]

    def resize(self, steps: int, heat: float) -> None:
        """Add the most promising steps, or drop the weakest, until there are `steps`."""
        for _ in range(20 + len(self.board.order)):
            missing = abs(steps - len(self._slots))
            if not missing or self.stopped():
                break
            self._move(steps, min(_BATCH, 2 * missing + 2, 8 + len(self._slots)), heat)

    def anneal(self, iterations: int, hot: float, cold: float) -> None:
        """Move while cooling. Heat is relative to a step's mean contribution.

        An iteration is one move in one scenario, so that it always takes about as long.
        """
        for heat in np.geomspace(hot, cold, -(-iterations // (_BATCH * len(self.land.luck)))):
            if self.stopped():
                break
            self._move(len(self._slots), _BATCH, heat)

    def _move(self, steps: int, count: int, heat: float) -> None:
        contributions = self.contributions()
        heat *= float(abs(contributions.mean())) if len(contributions) else 0.0
        shortlist, top = self._shortlist()
        draws = self.rng.random((count, kernel.DRAWS))
        goal, bar = self.land.history + steps, 1.3 * top + 4 * heat
        kernel.moves(self.land, self.board, goal, shortlist, bar, draws, self._noise, heat)

    def _shortlist(self) -> tuple[Ints, float]:
        targets = np.flatnonzero(self.land.weight)
        count = kernel.prospects(
            self.land, self.board, targets, self._sums, self._found, self._scores
        )
        scores = self._scores[:count]
        # A threshold and a stable sort, since a partition's order of ties depends on the processor.
        least = np.partition(scores, -_SHORTLIST)[-_SHORTLIST] if count > _SHORTLIST else 0.0
        good = np.flatnonzero(scores >= least)
        shortlist = self._found[good[np.argsort(-scores[good], kind="stable")[:_SHORTLIST]]]
        if count < _SHORTLIST // 4:
            outside = np.flatnonzero(self.board.slot < 0)[: _SHORTLIST // 4]
            shortlist = np.concatenate([shortlist, outside])
        return shortlist, float(scores.max(initial=0))
