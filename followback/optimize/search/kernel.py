"""The compiled inner loop for lags. It is one file because numba's cache watches only one.

A move takes one step out of the plan. A forward pass then gives each remaining step's chance, and
a backward pass what one more friend among the agent's followers would be worth to it. From those
two, the worth of any account at every position follows in one scan, and the gap is filled by the
best account and position after noise is added: a heat-bath move.

Chances come from the mean and variance of each overlap. That treats answers as independent, which
they are not: a lucky start lifts a whole cluster. So the passes can be made in several scenarios,
from unlucky to lucky, each of which tilts the steps by their part in the plan's variance. Under
a hedged model the scenarios are also in different worlds.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba import njit
from numba.extending import register_jitable

from followback.model.arrays import Flags, Floats, Ints
from followback.optimize.search.outlooks import Scenarios

LOGIT_RANGE, LOGIT_STEPS = 16.0, 16
VARIANCE_RANGE, VARIANCE_STEPS = 16.0, 4
SEGMENTS = 4
DRAWS = 16
SURE = 255
WORK_ROWS = 9
_MEAN, _VARIANCE, _ONWARD, _LEVER, _DOUBT, _STRETCH, _GIVES, _TAKES, _SCORE = range(WORK_ROWS)

# Counting references to so many arrays, on several threads, is slow. Without the counts nothing
# can be allocated in a kernel, so its board carries the scratch.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    return cast(F, njit(**_OPTIONS, cache=True, nogil=True)(function))


def internal(function: F) -> F:
    """Only for kernels to call. Wrappers for Python would double the time to compile it."""
    return register_jitable(**_OPTIONS)(function)


def inlined(function: F) -> F:
    return register_jitable(**_OPTIONS, forceinline=True)(function)


class Landscape(NamedTuple):
    """What does not change during a search. Accounts are numbered within the pool."""

    friend_starts: Ints
    friends: Ints
    friend_odds: Ints  # that the follow exists, out of SURE
    follower_starts: Ints
    followers: Ints
    follower_odds: Ints
    head: Floats  # the overlap before the first step
    weight: Floats
    kept: Flags
    lags: Ints
    curve: Floats
    history: int  # the first accounts of the pool are past or pinned steps: they open every order


class Board(NamedTuple):
    """A plan being worked on. A step holds one slot, wherever it moves in the order."""

    size: Ints
    order: Ints  # position to slot; free slots follow the used ones
    account: Ints  # slot to account
    slot: Ints  # account to slot, or -1
    feeds: Ints  # [j, i] is the odds that slot i follows slot j
    needs: Ints  # the transpose
    chance: Floats  # by scenario and slot
    pull: Floats  # by scenario and slot: the worth of one more overlap at this step
    gain: Floats  # what the step adds to the value
    sway: Floats  # the step's part in the plan's luck
    stake: Floats  # by scenario: what a gain in it counts for
    work: Floats


@inlined
def _expected(curve: Floats, logit: float, variance: float) -> float:
    """The mean of the logistic curve under normal noise, interpolated from a table."""
    x = (min(max(logit, -LOGIT_RANGE), LOGIT_RANGE) + LOGIT_RANGE) * LOGIT_STEPS
    y = min(variance, VARIANCE_RANGE) * VARIANCE_STEPS
    i, j = np.uint32(x), np.uint32(y)
    k, m = np.uint32(i + 1), np.uint32(j + 1)
    low = curve[j, i] + (x - i) * (curve[j, k] - curve[j, i])
    high = curve[m, i] + (x - i) * (curve[m, k] - curve[m, i])
    return low + (y - j) * (high - low)  # type: ignore[no-any-return]


@inlined
def _lift(effects: Floats, slope: float, scenario: int, overlap: float) -> tuple[float, float]:
    """What this overlap adds to the logit, and what one more friend would."""
    if not np.isnan(slope):
        return slope * overlap, slope
    x = min(max(overlap, 0.0), effects.shape[1] - 3.0)
    i = np.uint32(x)
    low, middle, high = effects[scenario, i], effects[scenario, i + 1], effects[scenario, i + 2]
    effect = low + (x - i) * (middle - low)
    return effect, middle + (x - i) * (high - middle) - effect


@compiled
def refresh(land: Landscape, view: Scenarios, board: Board) -> None:
    """Recompute the chances and pulls of every scenario, and the gains."""
    size, width = board.size[0], len(board.order)
    order, account, feeds, needs = board.order, board.account, board.feeds, board.needs
    lags, curve, logits, weight, head = land.lags, land.curve, view.logit, land.weight, land.head
    work, gain, sway = board.work, board.gain, board.sway
    share, effects, slope = 1.0 / (SURE * len(lags)), view.effects, view.slope
    all_lucky = 1e-30
    for s in range(width):
        gain[s] = work[_LEVER, s] = work[_DOUBT, s] = 0.0
    for scenario in range(len(view.luck)):
        chance, pull, luck = board.chance[scenario], board.pull[scenario], view.luck[scenario]
        odds = board.stake[scenario]
        lucky = odds if luck or not np.isnan(slope) else 0.0
        mean, variance, onward = work[_MEAN], work[_VARIANCE], work[_ONWARD]
        for s in range(width):
            mean[s] = variance[s] = onward[s] = 0.0
        for at in range(size):
            for k in range(len(lags)):
                if at >= lags[k]:
                    j = order[at - lags[k]]
                    rise = np.float32(share * chance[j])
                    noise = np.float32(rise * (1.0 - chance[j]))
                    for s in range(width):
                        edge = np.float32(feeds[j, s])
                        mean[s] += edge * rise
                        variance[s] += edge * noise
            i = order[at]
            effect, beta = _lift(effects, slope, scenario, head[account[i]] + mean[i])
            logit, spread = logits[account[i], scenario] + effect, beta * beta * variance[i]
            fair = _expected(curve, logit, spread)
            pull[i] = _expected(curve, logit + beta, spread) - fair
            chance[i] = fair + luck * sway[i] * fair * (1.0 - fair)
        for at in range(size - 1, -1, -1):
            for k in range(len(lags)):
                if at + lags[k] < size:
                    i = order[at + lags[k]]
                    rise = np.float32(share * pull[i])
                    for s in range(width):
                        onward[s] += np.float32(needs[i, s]) * rise
            j = order[at]
            worth = weight[account[j]] + onward[j]
            pull[j] *= worth
            gain[j] += odds * chance[j] * worth
            work[_LEVER, j] += lucky * onward[j]
            work[_DOUBT, j] += lucky * chance[j] * (1.0 - chance[j])
        all_lucky += lucky
    total = 1e-30
    for s in range(width):
        total += work[_DOUBT, s] * work[_LEVER, s] ** 2
    # The limit keeps chances within 0 and 1, so that good and bad luck still cancel.
    scale, limit = (total / all_lucky) ** -0.5, 1.0 / max(view.luck[-1], 0.1)
    for s in range(width):
        sway[s] = min(work[_LEVER, s] * scale, limit)


@internal
def _remove(board: Board, at: int) -> None:
    order, feeds, needs = board.order, board.feeds, board.needs
    slot = order[at]
    board.size[0] -= 1
    for k in range(at, board.size[0]):
        order[k] = order[k + 1]
    order[board.size[0]] = slot
    board.slot[board.account[slot]] = -1
    for s in range(len(order)):
        if feeds[slot, s] | needs[slot, s]:
            feeds[slot, s] = feeds[s, slot] = needs[slot, s] = needs[s, slot] = 0


@internal
def _insert(land: Landscape, board: Board, account: int, at: int) -> None:
    order, feeds, needs, slots = board.order, board.feeds, board.needs, board.slot
    slot = order[board.size[0]]
    for k in range(board.size[0], at, -1):
        order[k] = order[k - 1]
    order[at] = slot
    board.size[0] += 1
    board.account[slot] = account
    slots[account] = slot
    for edge in range(land.friend_starts[account], land.friend_starts[account + 1]):
        other = slots[land.friends[edge]]
        if other >= 0:
            feeds[other, slot] = needs[slot, other] = land.friend_odds[edge]
    for edge in range(land.follower_starts[account], land.follower_starts[account + 1]):
        other = slots[land.followers[edge]]
        if other >= 0:
            feeds[slot, other] = needs[other, slot] = land.follower_odds[edge]


@compiled
def fill(land: Landscape, board: Board, accounts: Ints) -> None:
    for at in range(len(accounts)):
        _insert(land, board, accounts[at], at)


@internal
def _measure_gaps(land: Landscape, board: Board) -> None:
    """What any step at each position gains by moving its neighbours a full lag apart."""
    size, order, stretch = board.size[0], board.order, board.work[_STRETCH]
    share = 1.0 / (SURE * len(land.lags))
    for at in range(size + 2):
        stretch[at] = 0.0
    for k in range(len(land.lags)):
        span = land.lags[k] - 1
        for at in range(max(size - span, 0) if span else 0):
            j, i = order[at], order[at + span]
            gain = 0.0
            for scenario in range(len(board.stake)):
                gain += board.stake[scenario] * board.chance[scenario, j] * board.pull[scenario, i]
            gain *= share * board.feeds[j, i]
            stretch[at + 1] += gain
            stretch[at + span + 1] -= gain
    for at in range(size):
        stretch[at + 1] += stretch[at]


@internal
def _best_place(
    land: Landscape, view: Scenarios, board: Board, account: int, noise: Floats, heat: float
) -> tuple[float, int]:
    """The highest noisy worth of an account over all positions, and that position."""
    size, order, slots, work = board.size[0], board.order, board.slot, board.work
    chance, pull, lags, curve = board.chance, board.pull, land.lags, land.curve
    share, effects, slope = 1.0 / (SURE * len(lags)), view.effects, view.slope
    # An account outside the plan has slot -1, and so marks a spare last column.
    for s in range(work.shape[1]):
        work[_GIVES, s] = work[_TAKES, s] = 0.0
    for edge in range(land.friend_starts[account], land.friend_starts[account + 1]):
        work[_GIVES, slots[land.friends[edge]]] = share * land.friend_odds[edge]
    for edge in range(land.follower_starts[account], land.follower_starts[account + 1]):
        work[_TAKES, slots[land.followers[edge]]] = share * land.follower_odds[edge]
    for at in range(size + 1):
        work[_SCORE, at] = work[_STRETCH, at] + heat * noise[at]
    head = land.head[account]
    for scenario in range(len(view.luck)):
        odds, logit = board.stake[scenario], view.logit[account, scenario]
        worth, mean, variance = land.weight[account], 0.0, 0.0
        for k in range(len(lags)):
            for at in range(lags[k] - 1, size):
                worth += work[_TAKES, order[at]] * pull[scenario, order[at]]
        for at in range(size + 1):
            for k in range(len(lags)):
                if at >= lags[k]:
                    j = order[at - lags[k]]
                    rise = work[_GIVES, j] * chance[scenario, j]
                    mean += rise
                    variance += rise * (1.0 - chance[scenario, j])
                if at > 0 and at + lags[k] - 2 < size:
                    i = order[at + lags[k] - 2]
                    worth -= work[_TAKES, i] * pull[scenario, i]
            effect, beta = _lift(effects, slope, scenario, head + mean)
            follows = _expected(curve, logit + effect, beta * beta * variance)
            work[_SCORE, at] += odds * follows * worth
    place = size
    for at in range(land.history, size):
        if work[_SCORE, at] > work[_SCORE, place]:
            place = at
    return float(work[_SCORE, place]), place


@compiled
def moves(
    land: Landscape,
    view: Scenarios,
    board: Board,
    goal: int,
    shortlist: Ints,
    bar: float,
    draws: Floats,
    noise: Floats,
    heat: float,
) -> None:
    """Make a move for each row of `draws`, and bring the plan's size towards `goal`.

    A step that is worth more than `bar` is only moved; a weaker one may lose its place to an
    account of the shortlist.
    """
    order, gains, first = board.order, board.gain, land.history
    for move in range(len(draws)):
        size, draw = board.size[0], draws[move]
        taken, contested = -1, True
        if size > first and (size >= goal or draw[0] < 0.5):
            shrink = size > goal and draw[0] >= 0.5
            at, weakest = first + int(draw[1] * (size - first)), np.inf
            if shrink or draw[0] > 0.7:
                tries = size - first if shrink else 6
                for k in range(tries):
                    other = first + (k if shrink else int(draw[2 + k] * (size - first)))
                    value = gains[order[other]]
                    if value < weakest and not land.kept[board.account[order[other]]]:
                        at, weakest = other, value
            taken = board.account[order[at]]
            contested = not land.kept[taken] and gains[order[at]] < bar
            if shrink and land.kept[taken]:
                continue
            _remove(board, at)
            if shrink:
                refresh(land, view, board)
                continue
        refresh(land, view, board)
        _measure_gaps(land, board)
        best, winner, place = -np.inf, -1, 0
        for k in range(8, DRAWS if contested and len(shortlist) else 9):
            account = taken if k == 8 else shortlist[int(draw[k] ** 2 * len(shortlist))]
            if account >= 0 and board.slot[account] < 0:
                offset = int(draw[k] * 2.0**40) % (len(noise) - size - 1)
                gain, at = _best_place(land, view, board, account, noise[offset:], heat)
                if gain > best:
                    best, winner, place = gain, account, at
        if winner >= 0:
            slot = order[board.size[0]]
            _insert(land, board, winner, place)
            gains[slot] = best


@compiled
def prospects(
    land: Landscape,
    view: Scenarios,
    scenario: int,
    accounts: Ints,
    parts: Ints,
    chance: Floats,
    pull: Floats,
    seats: Ints,
    targets: Ints,
    sums: Floats,
    found: Ints,
    scores: Floats,
) -> int:
    """Fill `found` and `scores` with outside accounts and their rough worth; return how many.

    The plan's steps have these `accounts`, `parts` (of `SEGMENTS`), chances and pulls, and `seats`
    is negative for the others. `sums` is scratch, a row an account, and is left zeroed.
    """
    count, mark = 0, 2 * SEGMENTS
    for k in range(len(targets)):
        if seats[targets[k]] < 0:
            found[count], sums[targets[k], mark] = targets[k], 1.0
            count += 1
    for at in range(len(accounts)):
        account, part, worth = accounts[at], parts[at], pull[at] / SURE
        for edge in range(land.friend_starts[account], land.friend_starts[account + 1]):
            other = land.friends[edge]
            if seats[other] < 0:
                if sums[other, mark] == 0.0:
                    found[count], sums[other, mark] = other, 1.0
                    count += 1
                sums[other, part] += worth * land.friend_odds[edge]
    for at in range(len(accounts)):
        account, part, follows = accounts[at], SEGMENTS + parts[at], chance[at] / SURE
        for edge in range(land.follower_starts[account], land.follower_starts[account + 1]):
            other = land.followers[edge]
            sums[other, part] += follows * land.follower_odds[edge] * sums[other, mark]
    for k in range(count):
        account = found[k]
        worth, mean, best = land.weight[account], 0.0, 0.0
        for part in range(SEGMENTS):
            worth += sums[account, part]
        for part in range(SEGMENTS + 1):
            effect, beta = _lift(view.effects, view.slope, scenario, land.head[account] + mean)
            logit = view.logit[account, scenario] + effect
            best = max(best, worth * _expected(land.curve, logit, beta**2 * mean * 0.7))
            if part < SEGMENTS:
                worth -= sums[account, part]
                mean += sums[account, SEGMENTS + part]
        for part in range(mark + 1):
            sums[account, part] = 0.0
        scores[k] = best
    return count
