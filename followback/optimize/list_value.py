"""What reading each unread list is likely to add to a plan, and which to buy for their price."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from followback.model.arrays import Floats, Ints
from followback.model.planning.explain import downstream_values
from followback.model.planning.problem import Problem
from followback.model.planning.simulate import simulate
from followback.model.planning.simulator import Simulator
from followback.optimize.pruning import pruned
from followback.optimize.solving import solve

_ITERATIONS = 3000
_RUNS = 20_000
_FIRST_SHARE, _GROWTH = 0.1, 0.6  # a batch, as a share of all that is to buy, or of what is spent
_IN_TIME = 0.5  # the share of a plan's answers that a step put into it would find
_OUTSIDE = 0.5  # the discount on accounts outside the plan
_LONG_LIST = 300  # the length at which unpredicted follows count half
# benchmarks/guesses.py measures the fit of these two.
_YIELD = 0.2  # the share of what depends on a list that reading it gains
_TRAINING_GAIN = 0.085  # the share of a plan's worth that lists add by training link prediction
_LEAST_HALF = 1000  # entries that give half of that, however short the targets' lists


@dataclass(frozen=True)
class ListValues:
    """A quick plan, its simulated target follows, and by row what that list is likely to add.

    `steps` is how many of the plan's steps are worth taking.
    """

    plan: tuple[str, ...]
    follows: float
    gains: Floats
    steps: int = 0


def value_unread_lists(problem: Problem, seed: int, start: Sequence[str] = ()) -> ListValues:
    """Plan on the guessed graph, and value each list by how much the plan depends on it."""
    if not problem.max_steps:
        follows = simulate(problem, (), runs=_RUNS, interval=False).expected_target_follows
        return ListValues((), follows, np.zeros(len(problem.graph)))
    known = set(problem.graph.ids)
    start = [name for name in start if name in known]
    # A list may show that a step is worth taking after all, so lists are valued on a whole plan.
    whole = replace(problem, least_gain=0.0)
    result = solve(whole, iterations=_ITERATIONS, seed=seed, start=start, runs=2, interval=False)
    problem = problem.with_guessed_edges
    simulator = Simulator.of_names(problem, result.plan, result.slots)
    tally, rows, world = simulator.tally(_RUNS, seed), simulator.rows, problem.model.mean_world
    weight = problem.weight / problem.one_follow
    reach = downstream_values(tally) / problem.one_follow
    friends, chances = problem.graph.friends, np.zeros(len(weight))
    chances[rows] = tally.chance
    overlap = problem.initial_overlap + _IN_TIME * (friends @ chances)
    rise = (world.effect(overlap + 1) - world.effect(overlap))[rows] * tally.slope
    # An account outside the plan may turn out to deserve a place in it.
    worth = _OUTSIDE * (weight + _IN_TIME * (friends[rows].T @ (reach * rise)))
    chance = expit(problem.logit + world.effect(overlap) - world.effect(problem.initial_overlap))
    worth[rows], chance[rows] = reach, tally.chance
    # A list tells only of that part of an account's chance which comes from its friends.
    guessed = np.maximum(chance - expit(problem.logit), 0)
    # It may also hold what no guess foresaw, and a long one is likelier to.
    length = problem.graph.following_count
    at_stake = guessed + chance * (1 - chance) * length / (length + _LONG_LIST)
    gains = _YIELD * worth * at_stake * problem.available
    to_win = float(weight[rows] @ tally.chance)
    worth_taking = pruned(problem, simulator.plan, simulator.slots)
    follows = Simulator(problem, *worth_taking).tally(_RUNS, seed).follows
    gains += to_win * _training_gains(problem, gains)
    return ListValues(result.plan, follows, gains, len(worth_taking[0]))


def _training_gains(problem: Problem, gains: Floats) -> Floats:
    """By row, the share of a plan's worth that a list adds by improving link prediction.

    The gain from n entries saturates as n / (n + h), where h is half the targets' lists' length.
    """
    graph, shares = problem.graph, np.zeros(len(gains))
    length, is_target = np.maximum(graph.following_count, 1), problem.weight > 0
    half = max(length[problem.open_targets].sum() / 2, _LEAST_HALF)
    unread = np.flatnonzero(~graph.listed & ~is_target & (gains > 0))
    unread = unread[np.argsort(-gains[unread] / length[unread], kind="stable")]
    entries = length[graph.listed & ~is_target].sum() + np.cumsum(np.append(0, length[unread]))
    for_helpers = max(1 - len(problem.open_targets) / problem.max_steps, 0)
    shares[unread] = _TRAINING_GAIN * for_helpers * np.diff(entries / (entries + half))
    return shares


def best_buys(gains: Floats, wanted: Ints, cost: Floats, money: float, least: float) -> Ints:
    """The `wanted` rows that `money` buys, best first. Each gains `least` a unit of cost."""
    wanted = wanted[gains[wanted] >= least * cost[wanted]]
    chosen = []
    for row in wanted[np.argsort(-gains[wanted] / cost[wanted], kind="stable")].tolist():
        if cost[row] <= money:
            chosen.append(row)
            money -= cost[row]
    return np.array(chosen, np.int64)


def next_batch(buys: Ints, cost: Floats, spent: float) -> Ints:
    """The first of `buys`, to be read before planning again. Batches grow with what is `spent`."""
    size = max(_FIRST_SHARE * cost[buys].sum(), _GROWTH * spent)
    batch: Ints = buys[np.cumsum(cost[buys]) - cost[buys] < size]
    return batch
