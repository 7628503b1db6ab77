"""A problem in the form that the compiled search works on."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import sparse
from scipy.special import expit, logit

from followback.model.arrays import Floats, Ints
from followback.model.planning.problem import Problem
from followback.model.response.delays import AnswerDelay
from followback.optimize.search import kernel, staging
from followback.optimize.search.outlooks import ScenarioSet, outlooks
from followback.optimize.search.sittings import Stages

_LAG_QUANTILES = 2


@dataclass(frozen=True)
class Trial:
    """A plan without its pinned steps, in the pool's numbers and in order.

    `when` is each step's stage or, under a lag, its place from 0 to 1.
    """

    accounts: Ints
    when: Floats

    def __len__(self) -> int:
        return len(self.accounts)


NO_STEPS = Trial(np.zeros(0, np.int64), np.zeros(0))


@dataclass(frozen=True)
class Terrain:
    """`rows` maps the pool's numbers to the graph's rows.

    Under a lag, past steps come first, with gaps as -1. Then come the `pinned`, which `budget`
    does not count. `stages` and `stage_of_slot` are for sittings and calendars only.
    """

    land: kernel.Landscape
    rows: Ints
    pinned: Ints
    budget: int
    outlooks: list[ScenarioSet]
    stages: Stages | None
    stage_of_slot: Ints

    def trial(self, plan: Ints, slots: Ints) -> Trial:
        """Those steps of a plan that are in the pool, and not pinned."""
        numbers = np.array([self._numbers.get(row, -1) for row in plan.tolist()], np.int64)
        inside = numbers >= self.land.history
        if self.stages is None:
            return Trial(numbers[inside], np.linspace(0, 1, inside.sum()))
        stages = self.stage_of_slot[np.minimum(slots[inside], len(self.stage_of_slot) - 1)]
        return Trial(numbers[inside], stages.astype(float))

    def plan(self, trial: Trial) -> tuple[Ints, Ints]:
        """The rows and the slots of all its steps."""
        rows = np.append(self.pinned, self.rows[trial.accounts])
        if self.stages is None:
            return rows, np.arange(len(rows))
        stages = np.append(self.stage_of_slot[: len(self.pinned)], trial.when.astype(np.int64))
        within = np.arange(len(rows)) - np.searchsorted(stages, stages)
        return rows, np.searchsorted(self.stage_of_slot, stages) + within

    @cached_property
    def _numbers(self) -> dict[int, int]:
        return {row: at for at, row in enumerate(self.rows.tolist())}


def survey(problem: Problem, pool: Ints) -> Terrain:
    graph, pinned = problem.graph, problem.pinned
    pool = np.append(pinned, pool[~np.isin(pool, pinned)])
    delay = AnswerDelay(problem.lag, problem.lag_spread)
    lags = np.ceil(delay.quantiles(_LAG_QUANTILES if delay.spread else 1, np.zeros(1))[0])
    past, past_chance, overdue = _history(problem, int(lags.max()))
    depth, rows = len(past), np.concatenate([past, pool])
    among = graph.friends[pool][:, np.maximum(rows, 0)].tocoo()
    real = rows[among.col] >= 0
    edges = among.row[real] + depth, among.col[real]
    odds = np.round(among.data[real] * float(kernel.SURE)).astype(np.uint8)
    friends = sparse.csr_array((odds, edges), shape=(len(rows), len(rows)))
    followers = friends.T.tocsr()
    land = kernel.Landscape(
        friend_starts=friends.indptr.astype(np.int64),
        friends=friends.indices.astype(np.uint32),
        friend_odds=friends.data,
        follower_starts=followers.indptr.astype(np.int64),
        followers=followers.indices.astype(np.uint32),
        follower_odds=followers.data,
        head=np.append(np.zeros(depth), (problem.initial_overlap + graph.friends @ overdue)[pool]),
        weight=np.concatenate([np.zeros(depth), problem.weight[pool] / problem.weight.max()]),
        kept=np.isin(rows, problem.kept),
        lags=lags.astype(np.int64),
        curve=_curve(),
        history=depth + len(pinned),
    )
    steps, stages = min(problem.max_steps, len(pool)), None
    stage_of_slot: Ints = np.zeros(0, np.int64)
    if problem.in_sittings:
        stage_of_slot = staging.stage_of_slots(problem, steps)
        stages = staging.stages(problem, rows, stage_of_slot)
    budget = steps - len(pinned)
    scenarios = outlooks(problem, pool, logit(np.clip(past_chance, 1e-9, 1 - 1e-9)))
    return Terrain(land, rows, pinned, budget, scenarios, stages, stage_of_slot)


def _history(problem: Problem, lag: int) -> tuple[Ints, Floats, Floats]:
    """Under a lag, answers still to come open the order, each as many places back as it is old.

    Gives those places' rows and chances, and by account the chances that are too old for a place.
    """
    pending = () if problem.in_sittings else problem.pending
    depth = min(lag, 200) if pending else 0
    past, past_chance, overdue = np.full(depth, -1), np.zeros(depth), np.zeros(len(problem.graph))
    chances = problem.pending_chances(problem.model.mean_world)
    for row, each, chance in zip(problem.pending_rows, pending, chances, strict=False):
        free = np.flatnonzero(past[: max(depth - each.age + 1, 0)] < 0)
        if len(free):
            past[free[-1]], past_chance[free[-1]] = row, chance
        else:
            overdue[row] = chance
    return past, past_chance, overdue


@cache
def _curve() -> Floats:
    """The mean of the logistic curve by variance and logit, with a spare row and column."""
    logits = np.arange(2 * kernel.LOGIT_RANGE * kernel.LOGIT_STEPS + 2) / kernel.LOGIT_STEPS
    variances = np.arange(kernel.VARIANCE_RANGE * kernel.VARIANCE_STEPS + 2) / kernel.VARIANCE_STEPS
    nodes, weights = np.polynomial.hermite_e.hermegauss(25)
    points = logits[:, None] - kernel.LOGIT_RANGE + np.sqrt(variances)[:, None, None] * nodes
    table: Floats = (expit(points) @ (weights / weights.sum())).astype(np.float32)
    return table
