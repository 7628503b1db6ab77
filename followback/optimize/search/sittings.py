"""The compiled inner loop for sittings and calendars. Steps sit in stages of limited room.

As in kernel.py, a forward pass gives each step's chance and a backward pass the worth of one more
overlap at it, and from those one scan gives an account's worth in every stage. A move puts an
account in a stage. If that is full, the step that is cheapest to move goes elsewhere, and so on
until one finds room; the chain is then accepted or undone as a whole. Passes are made only every
few moves, since a move changes its neighbours little.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from followback.model.arrays import Floats, Ints
from followback.optimize.search.kernel import SURE, Landscape
from followback.optimize.search.outlooks import Scenarios

DRAWS = 8
CHAIN = 4
WORK_ROWS = 4
_GIVEN, _TAKEN, _MEAN, _WORTH = range(WORK_ROWS)
_VARIANCE = 0.8  # of an overlap, as a share of its mean
_OUT = -1

_compiled = njit(cache=True, nogil=True, error_model="numpy")
_inlined = njit(cache=True, nogil=True, error_model="numpy", inline="always")


class Stages(NamedTuple):
    """What does not change during a search. A stage is a sitting, or a few neighbouring ones."""

    capacity: Ints
    heard: Floats  # [t, u] is the share of stage t's yeses that is in by stage u
    comes: Floats  # [t, d] is the share that comes in just for stage t + 1 + d
    pending: Floats  # the overlap that pending accounts add, by `pending_row` and stage
    pending_row: Ints
    latest: Ints  # by account: the stage after which it should not wait
    alone: Floats  # by account: the odds at zero overlap


class Board(NamedTuple):
    """A plan being worked on. The used seats come first, in no order."""

    size: Ints
    account: Ints  # by seat
    stage: Ints  # by seat
    seat: Ints  # by account, or -1
    room: Ints  # left in each stage
    chance: Floats  # by seat and scenario
    pull: Floats  # by seat and scenario: the worth of one more overlap at this step
    gain: Floats  # what the step adds to the value
    sway: Floats  # the step's part in the plan's luck
    value: Floats  # by seat and stage: the step's worth there, when it was last scanned
    stake: Floats  # by scenario
    work: Floats  # by row, stage and scenario


@_inlined
def _chance(boosts: Floats, scenario: int, alone: float, sure: float, mean: float) -> float:
    """The chance at `sure` friends and about `mean` more, by a two-point rule for small counts."""
    reach = np.sqrt(_VARIANCE * mean + 0.25)
    top = boosts.shape[1] - 2.0
    x, y = min(sure + mean + 0.5 - reach, top), min(sure + mean + 0.5 + reach, top)
    i, j = np.uint32(x), np.uint32(y)
    low, high = boosts[scenario, i], boosts[scenario, j]
    low = alone * (low + (x - i) * (boosts[scenario, np.uint32(i + 1)] - low))
    high = alone * (high + (y - j) * (boosts[scenario, np.uint32(j + 1)] - high))
    low, high = low / (1.0 + low), high / (1.0 + high)
    return low + (0.5 - 0.25 / reach) * (high - low)  # type: ignore[no-any-return]


@_compiled
def refresh(land: Landscape, stages: Stages, view: Scenarios, board: Board) -> None:
    """Recompute the chances and pulls of every scenario, and the gains."""
    size, scenarios = board.size[0], len(view.luck)
    chance, pull, stage, seats, heard = (
        board.chance,
        board.pull,
        board.stage,
        board.seat,
        stages.heard,
    )
    starts, friends, odds, boosts = land.friend_starts, land.friends, land.friend_odds, view.boosts
    order = np.argsort(stage[:size], kind="mergesort")
    mean, onward = np.zeros(scenarios), np.zeros((size, scenarios))
    for i in order:
        account, now = board.account[i], stage[i]
        for w in range(scenarios):
            mean[w] = stages.pending[stages.pending_row[account], now]
        for edge in range(starts[account], starts[account + 1]):
            j = seats[friends[edge]]
            if j >= 0 and stage[j] < now:
                share = heard[stage[j], now] * odds[edge] * (1.0 / SURE)
                for w in range(scenarios):
                    mean[w] += share * chance[j, w]
        alone, sure = stages.alone[account], land.head[account]
        for w in range(scenarios):
            fair = _chance(boosts, w, alone, sure, mean[w])
            pull[i, w] = _chance(boosts, w, alone, sure + 1.0, mean[w]) - fair
            chance[i, w] = fair + view.luck[w] * board.sway[i] * fair * (1.0 - fair)
    total = 1e-30
    for i in order[::-1]:
        account, now = board.account[i], stage[i]
        gain = lever = doubt = 0.0
        for w in range(scenarios):
            worth = land.weight[account] + onward[i, w]
            pull[i, w] *= worth
            gain += board.stake[w] * chance[i, w] * worth
            if view.luck[w]:
                lever += onward[i, w]
                doubt += chance[i, w] * (1.0 - chance[i, w])
        board.gain[i], board.sway[i] = gain, lever
        total += doubt * lever**2
        for edge in range(starts[account], starts[account + 1]):
            j = seats[friends[edge]]
            if j >= 0 and stage[j] < now:
                share = heard[stage[j], now] * odds[edge] * (1.0 / SURE)
                for w in range(scenarios):
                    onward[j, w] += share * pull[i, w]
    # The limit keeps chances within 0 and 1, so that good and bad luck still cancel.
    scale, limit = (total / 2) ** -0.5, 1.0 / max(view.luck[-1], 0.1)
    for i in range(size):
        board.sway[i] = max(min(board.sway[i] * scale, limit), -limit)


@_compiled
def _scan(land: Landscape, stages: Stages, view: Scenarios, board: Board, seat: int) -> None:
    """Work out the worth of this seat's account in every stage, given the other steps."""
    account, count, scenarios = board.account[seat], len(board.room), len(view.luck)
    work, seats, stage, chance, pull = board.work, board.seat, board.stage, board.chance, board.pull
    comes, boosts, stake, value = stages.comes, view.boosts, board.stake, board.value
    work[:] = 0.0
    for edge in range(land.friend_starts[account], land.friend_starts[account + 1]):
        j = seats[land.friends[edge]]
        if j >= 0:
            share, t = land.friend_odds[edge] * (1.0 / SURE), stage[j]
            for w in range(scenarios):
                work[_GIVEN, t, w] += share * chance[j, w]
    for edge in range(land.follower_starts[account], land.follower_starts[account + 1]):
        i = seats[land.followers[edge]]
        if i >= 0:
            share, t = land.follower_odds[edge] * (1.0 / SURE), stage[i]
            for w in range(scenarios):
                work[_TAKEN, t, w] += share * pull[i, w]
    for t in range(count - 2, -1, -1):
        for w in range(scenarios):
            work[_TAKEN, t, w] += work[_TAKEN, t + 1, w]
    alone, sure, row = stages.alone[account], land.head[account], stages.pending_row[account]
    for t in range(count):
        value[seat, t] = 0.0
    for w in range(scenarios):
        arrived, last, follows = 0.0, -1.0, 0.0
        for t in range(count):
            given, worth = work[_GIVEN, t, w], land.weight[account]
            for d in range(min(comes.shape[1], count - 1 - t)):
                work[_MEAN, t + 1 + d, w] += comes[t, d] * given
                worth += comes[t, d] * work[_TAKEN, t + 1 + d, w]
            arrived += work[_MEAN, t, w]
            mean = arrived + stages.pending[row, t]
            if mean != last and worth:
                follows, last = _chance(boosts, w, alone, sure, mean), mean
            work[_MEAN, t, w], work[_WORTH, t, w] = mean, worth
            value[seat, t] += stake[w] * follows * worth
    for t in range(count):
        # Among equals a later stage leaves room for helpers. Idle waiting is taken out afterwards.
        value[seat, t] *= 1.0 + 1e-4 * t / count if t <= stages.latest[account] else 0.5


@_inlined
def _place(
    land: Landscape, stages: Stages, view: Scenarios, board: Board, seat: int, stage: int
) -> None:
    """Put the account that was scanned last in a stage."""
    account = board.account[seat]
    alone, sure = stages.alone[account], land.head[account]
    board.stage[seat] = stage
    for w in range(len(view.luck)):
        mean = board.work[_MEAN, stage, w]
        fair = _chance(view.boosts, w, alone, sure, mean)
        rise = _chance(view.boosts, w, alone, sure + 1.0, mean) - fair
        board.pull[seat, w] = rise * board.work[_WORTH, stage, w]
        board.chance[seat, w] = fair + view.luck[w] * board.sway[seat] * fair * (1.0 - fair)


@_inlined
def _price_room(
    board: Board,
    first: int,
    moving: int,
    hole: int,
    blur: float,
    noise: Floats,
    cost: Floats,
    victim: Ints,
) -> None:
    """For each stage, about what making room in it costs, and which seat would leave it.

    A step may leave for the `hole`, or for a neighbouring stage. Rows 1 and 2 are scratch.
    """
    count, value = len(board.room), board.value
    for t in range(count):
        cost[0, t] = 0.0 if board.room[t] > 0 else np.inf
        cost[1, t] = cost[2, t] = np.inf
    for seat in range(first, board.size[0]):
        t = board.stage[seat]
        if seat != moving and board.room[t] <= 0:
            here = value[seat, t] + blur * (1.0 - 0.3 * noise[seat])
            for way in range(3):
                to = hole if way == 0 else t - 1 if way == 1 else t + 1
                if 0 <= to < count and here - value[seat, to] < cost[way, t]:
                    cost[way, t], victim[way, t] = here - value[seat, to], seat
    for t in range(1, count):
        if board.room[t] <= 0 and max(cost[1, t], 0.0) + cost[0, t - 1] < cost[0, t]:
            cost[0, t], victim[0, t] = max(cost[1, t], 0.0) + cost[0, t - 1], victim[1, t]
    for t in range(count - 2, -1, -1):
        if board.room[t] <= 0 and max(cost[2, t], 0.0) + cost[0, t + 1] < cost[0, t]:
            cost[0, t], victim[0, t] = max(cost[2, t], 0.0) + cost[0, t + 1], victim[2, t]


@_inlined
def _weak_seat(land: Landscape, board: Board, start: float, share: float) -> int:
    """The weakest seat that is not kept, in this share of the plan from `start` on, or -1."""
    first, weakest, least = land.history, -1, np.inf
    movable = board.size[0] - first
    at = int(start * movable)
    for _ in range(min(1 + int(share * movable), movable)):
        seat = first + at
        worth = board.value[seat, board.stage[seat]]
        if worth < least and not land.kept[board.account[seat]]:
            weakest, least = seat, worth
        at = at + 1 if at + 1 < movable else 0
    return weakest


@_compiled
def shrink(land: Landscape, stages: Stages, view: Scenarios, board: Board, count: int) -> None:
    """Drop the `count` weakest steps, one by one."""
    for dropped in range(count):
        if dropped % (1 + board.size[0] // 64) == 0:
            refresh(land, stages, view, board)
            for seat in range(board.size[0]):
                board.value[seat, board.stage[seat]] = board.gain[seat]
        seat, last = _weak_seat(land, board, 0.0, 1.0), board.size[0] - 1
        if seat < 0:
            return
        board.room[board.stage[seat]] += 1
        board.seat[board.account[last]] = seat
        board.seat[board.account[seat]] = -1
        board.account[seat], board.stage[seat] = board.account[last], board.stage[last]
        board.sway[seat] = board.sway[last]
        board.value[seat, board.stage[seat]] = board.value[last, board.stage[last]]
        board.size[0] = last


@_compiled
def moves(
    land: Landscape,
    stages: Stages,
    view: Scenarios,
    board: Board,
    goal: int,
    shortlist: Ints,
    draws: Floats,
    noise: Floats,
    heat: float,
    typical: float,
) -> None:
    """Make a move for each row of `draws`, adding steps while there are fewer than `goal`.

    `typical` is a step's usual gain. The board must be fresh.
    """
    first, count, scenarios = land.history, len(board.room), len(view.luck)
    value, room, stage = board.value, board.room, board.stage
    cost, victim = np.empty((3, count)), np.zeros((3, count), np.int64)
    moved, left = np.empty(CHAIN, np.int64), np.empty(CHAIN, np.int64)
    before, former_value = np.empty((CHAIN, 2, scenarios)), np.empty(count)
    for seat in range(first, board.size[0]):
        _scan(land, stages, view, board, seat)
    changes = 0
    for move in range(len(draws)):
        size = board.size[0]
        if changes > size // 12:
            refresh(land, stages, view, board)
            changes = 0
        entrant = -1
        if len(shortlist) and (draws[move, 0] < (0.5 if size < goal else 0.35) or size == first):
            entrant = shortlist[int(draws[move, 1] ** 2 * len(shortlist))]
            entrant = entrant if board.seat[entrant] < 0 else -1
        adding = entrant >= 0 and size < goal
        if adding:
            seat = size
        elif entrant >= 0:
            seat = _weak_seat(land, board, draws[move, 2], draws[move, 3] ** 2)
        else:
            seat = first + int(draws[move, 2] * (size - first)) if size > first else -1
        if seat < 0:
            continue
        former, hole, total = board.account[seat], _OUT if adding else stage[seat], 0.0
        if entrant >= 0:
            former_value[:] = value[seat]
            if not adding:
                total = -value[seat, hole]
                board.seat[former] = -1
            board.account[seat], board.seat[entrant] = entrant, seat
        if not adding:
            room[hole] += 1
        needed = -np.inf if adding else heat * np.log(draws[move, 4] + 1e-300)
        blur = heat + 0.03 * typical * draws[move, 5] ** 3
        offset = int(draws[move, 6] * (len(noise) - size - CHAIN * count))
        _price_room(board, first, seat, hole, blur, noise[offset:], cost, victim)
        links, settled, hand = 0, False, seat
        while not settled and links < CHAIN:
            _scan(land, stages, view, board, hand)
            origin = _OUT if entrant >= 0 and not links else stage[hand]
            if origin != _OUT:
                total -= value[hand, origin]
            to, best = _OUT, -np.inf
            for t in range(count):
                score = (
                    value[hand, t] - cost[0, t] + blur * noise[offset + size + links * count + t]
                )
                if score > best and t != origin and (room[t] > 0 or links < CHAIN - 1):
                    to, best = t, score
            # The costs are rough, so only a chain that is clearly hopeless is given up early.
            if to == _OUT or total + value[hand, to] - cost[0, to] < needed - 0.15 * typical:
                break
            total += value[hand, to]
            moved[links], left[links] = hand, stage[hand]
            for w in range(scenarios):
                before[links, 0, w], before[links, 1, w] = (
                    board.chance[hand, w],
                    board.pull[hand, w],
                )
            _place(land, stages, view, board, hand, to)
            links, settled = links + 1, room[to] > 0
            hand, cost[0, to] = victim[0, to], np.inf
        if settled and total >= needed:
            room[stage[moved[links - 1]]] -= 1
            board.size[0] += adding
            changes += links
            continue
        for link in range(links):
            hand = moved[link]
            stage[hand] = left[link]
            for w in range(scenarios):
                board.chance[hand, w], board.pull[hand, w] = before[link, 0, w], before[link, 1, w]
        if not adding:
            room[hole] -= 1
        if entrant >= 0:
            value[seat] = former_value
            board.account[seat], board.seat[entrant] = former, -1
            if not adding:
                board.seat[former] = seat
