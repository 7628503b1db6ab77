"""The compiled inner loop for sittings and calendars. Steps sit in stages of limited room.

As in kernel.py, a forward pass gives each step's chance and a backward pass the worth of one more
overlap at it, and from those one scan gives an account's worth in every stage. A move puts an
account in a stage. If that is full, the step that is cheapest to move goes elsewhere, and so on
until one finds room; the chain is then accepted or undone as a whole. Passes are made only every
few moves, since a move changes its neighbours little.
"""

from typing import NamedTuple

import numpy as np

from followback.model.arrays import Floats, Ints
from followback.optimize.search.kernel import SURE, Landscape, compiled, inlined, internal
from followback.optimize.search.outlooks import MOST_SCENARIOS, Scenarios

DRAWS = 8
CHAIN = 4
_WORK_ROWS = 4
_GIVEN, _TAKEN, _MEAN, _WORTH = range(_WORK_ROWS)
_VARIANCE = 0.8  # of an overlap, as a share of its mean
_OUT = -1


class Stages(NamedTuple):
    """What does not change during a search. A stage is a sitting, or a few neighbouring ones."""

    capacity: Ints
    heard: Floats  # [t, u] is the share of stage t's yeses that is in by stage u
    comes: Floats  # [t, d] is the share that comes in just for stage t + 1 + d
    pending: Floats  # the overlap that pending accounts add, by `pending_row` and stage
    pending_row: Ints
    latest: Ints  # by account: the stage after which it should not wait
    haste: float  # how much less a step counts in the last stage than in the first


class Scratch(NamedTuple):
    work: Floats  # by row, stage and scenario
    onward: Floats  # by seat and scenario
    order: Ints  # the seats by stage
    ends: Ints  # of each stage in `order`
    edge_ends: Ints  # of each step's timely friends in `edge_seats`
    edge_seats: Ints
    edge_shares: Floats
    cost: Floats  # of making room, by way and stage
    victim: Ints  # who would leave, by way and stage
    moved: Ints  # by link of a chain: the seat, and the stage that it left
    before: Floats  # by link of a chain: the seat's former chances and pulls
    former_value: Floats

    @classmethod
    def of(cls, width: int, stages: int, follows: int) -> "Scratch":
        edges = min(follows, width * width) + 1
        return cls(
            work=np.zeros((_WORK_ROWS, stages, MOST_SCENARIOS)),
            onward=np.zeros((width, MOST_SCENARIOS)),
            order=np.zeros(width, np.uint32),
            ends=np.zeros(stages + 1, np.int64),
            edge_ends=np.zeros(width + 1, np.int64),
            edge_seats=np.empty(edges, np.uint32),
            edge_shares=np.empty(edges),
            cost=np.zeros((3, stages)),
            victim=np.zeros((3, stages), np.int64),
            moved=np.zeros((CHAIN, 2), np.int64),
            before=np.zeros((CHAIN, 2, MOST_SCENARIOS)),
            former_value=np.zeros(stages),
        )


class Board(NamedTuple):
    """A plan being worked on. The used seats come first, in no order, and the last is never used.

    There are always `MOST_SCENARIOS` columns, since loops of a fixed length are much faster.
    """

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
    favour: Floats  # by stage: a factor near 1 on the worth of a step there
    scratch: Scratch


@inlined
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


@inlined
def _sort_by_stage(board: Board) -> None:
    order, ends = board.scratch.order, board.scratch.ends
    for t in range(len(ends)):
        ends[t] = 0
    for seat in range(board.size[0]):
        ends[board.stage[seat] + 1] += 1
    for t in range(1, len(ends)):
        ends[t] += ends[t - 1]
    for seat in range(board.size[0]):
        order[ends[board.stage[seat]]] = seat
        ends[board.stage[seat]] += 1


@inlined
def _seated(
    starts: Ints, others: Ints, odds: Ints, account: int, before: int, board: Board, end: int
) -> int:
    """From `end` on, list the account's neighbours that sit before a stage. Gives the new end."""
    seats, shares = board.scratch.edge_seats, board.scratch.edge_shares
    at, spare = np.uint64(end), np.uint32(len(board.stage) - 1)
    for edge in range(np.uint64(starts[account]), np.uint64(starts[account + 1])):
        # Whether a neighbour is seated cannot be predicted, so this does without a branch.
        seat = np.uint32(min(np.uint32(board.seat[others[edge]]), spare))
        seats[at], shares[at] = seat, odds[edge] * (1.0 / SURE)
        at += np.uint64((seat != spare) & (board.stage[seat] < before))
    return np.int64(at)  # type: ignore[return-value]


@compiled
def refresh(land: Landscape, stages: Stages, view: Scenarios, board: Board) -> None:
    """Recompute the chances and pulls of every scenario, and the gains."""
    size, scenarios, scratch = board.size[0], len(view.luck), board.scratch
    chance, pull, stage, onward = board.chance, board.pull, board.stage, scratch.onward
    ends, seats, shares = scratch.edge_ends, scratch.edge_seats, scratch.edge_shares
    _sort_by_stage(board)
    for at in range(size):
        i = scratch.order[at]
        account, now = board.account[i], stage[i]
        ends[at + 1] = _seated(
            land.friend_starts, land.friends, land.friend_odds, account, now, board, ends[at]
        )
        mean = onward[i]
        for w in range(MOST_SCENARIOS):
            mean[w] = stages.pending[stages.pending_row[account], now]
        for edge in range(np.uint64(ends[at]), np.uint64(ends[at + 1])):
            j = seats[edge]
            shares[edge] = share = shares[edge] * stages.heard[np.uint32(stage[j]), now]
            for w in range(MOST_SCENARIOS):
                mean[w] += share * chance[j, w]
        _respond(land, stages, view, board, i, mean)
        for w in range(MOST_SCENARIOS):
            onward[i, w] = 0.0
    total = 1e-30
    for at in range(size - 1, -1, -1):
        i = scratch.order[at]
        gain = lever = doubt = 0.0
        for w in range(scenarios):
            worth = land.weight[board.account[i]] + onward[i, w]
            pull[i, w] *= worth
            gain += board.stake[w] * chance[i, w] * worth
            if view.luck[w]:
                lever += onward[i, w]
                doubt += chance[i, w] * (1.0 - chance[i, w])
        board.gain[i], board.sway[i] = gain, lever
        total += doubt * lever**2
        for edge in range(np.uint64(ends[at]), np.uint64(ends[at + 1])):
            j, share = seats[edge], shares[edge]
            for w in range(MOST_SCENARIOS):
                onward[j, w] += share * pull[i, w]
    # The limit keeps chances within 0 and 1, so that good and bad luck still cancel.
    scale, limit = 1.0 / np.sqrt(total / 2), 1.0 / max(view.luck[-1], 0.1)
    for i in range(size):
        board.sway[i] = max(min(board.sway[i] * scale, limit), -limit)


@inlined
def _respond(
    land: Landscape, stages: Stages, view: Scenarios, board: Board, seat: int, mean: Floats
) -> None:
    """Set a step's chance at this mean overlap, and as its pull the rise from one more friend."""
    alone, sure = view.base_odds[board.account[seat]], land.head[board.account[seat]]
    for w in range(len(view.luck)):
        fair = _chance(view.boosts, w, alone[w], sure, mean[w])
        board.pull[seat, w] = _chance(view.boosts, w, alone[w], sure + 1.0, mean[w]) - fair
        board.chance[seat, w] = fair + view.luck[w] * board.sway[seat] * fair * (1.0 - fair)


@inlined
def _sum_by_stage(board: Board, end: int, amounts: Floats, sums: Floats) -> None:
    for edge in range(np.uint64(end)):
        seat, share = board.scratch.edge_seats[edge], board.scratch.edge_shares[edge]
        t = np.uint32(board.stage[seat])
        for w in range(MOST_SCENARIOS):
            sums[t, w] += share * amounts[seat, w]


@internal
def _scan(land: Landscape, stages: Stages, view: Scenarios, board: Board, seat: int) -> None:
    """Work out the worth of this seat's account in every stage, given the other steps."""
    account, count, work = board.account[seat], len(board.room), board.scratch.work
    given, taken, mean, worth = work[_GIVEN], work[_TAKEN], work[_MEAN], work[_WORTH]
    for t in range(count):
        for w in range(MOST_SCENARIOS):
            given[t, w] = taken[t, w] = mean[t, w] = 0.0
            worth[t, w] = land.weight[account]
    end = _seated(land.friend_starts, land.friends, land.friend_odds, account, count, board, 0)
    _sum_by_stage(board, end, board.chance, given)
    end = _seated(
        land.follower_starts, land.followers, land.follower_odds, account, count, board, 0
    )
    _sum_by_stage(board, end, board.pull, taken)
    for t in range(count - 2, -1, -1):
        for w in range(MOST_SCENARIOS):
            taken[t, w] += taken[t + 1, w]
    for t in range(count):
        for d in range(min(stages.comes.shape[1], count - 1 - t)):
            share, later = stages.comes[t, d], np.uint32(t + 1 + d)
            for w in range(MOST_SCENARIOS):
                mean[later, w] += share * given[t, w]
                worth[t, w] += share * taken[later, w]
    alone, sure, row = view.base_odds[account], land.head[account], stages.pending_row[account]
    value = board.value[seat]
    for t in range(count):
        value[t] = 0.0
    for w in range(len(view.luck)):
        arrived, last, follows = 0.0, -1.0, 0.0
        for t in range(count):
            arrived += mean[t, w]
            mean[t, w] = overlap = arrived + stages.pending[row, t]
            if overlap != last and worth[t, w]:
                follows, last = _chance(view.boosts, w, alone[w], sure, overlap), overlap
            value[t] += board.stake[w] * follows * worth[t, w]
    for t in range(count):
        value[t] *= board.favour[t] if t <= stages.latest[account] else 0.5


@inlined
def _place(
    land: Landscape, stages: Stages, view: Scenarios, board: Board, seat: int, stage: int
) -> None:
    """Put the account that was scanned last in a stage."""
    board.stage[seat] = stage
    _respond(land, stages, view, board, seat, board.scratch.work[_MEAN, stage])
    for w in range(len(view.luck)):
        board.pull[seat, w] *= board.scratch.work[_WORTH, stage, w]


@inlined
def _price_room(
    board: Board, first: int, moving: int, hole: int, blur: float, noise: Floats
) -> None:
    """For each stage, about what making room in it costs, and which seat would leave it.

    A step may leave for the `hole`, or for a neighbouring stage. Rows 1 and 2 are scratch.
    """
    count, value, cost, victim = (
        len(board.room),
        board.value,
        board.scratch.cost,
        board.scratch.victim,
    )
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


@inlined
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


@compiled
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
    cost, victim, moved = board.scratch.cost, board.scratch.victim, board.scratch.moved
    before, former_value = board.scratch.before, board.scratch.former_value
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
            for t in range(count):
                former_value[t] = value[seat, t]
            if not adding:
                total = -value[seat, hole]
                board.seat[former] = -1
            board.account[seat], board.seat[entrant] = entrant, seat
        if not adding:
            room[hole] += 1
        needed = -np.inf if adding else heat * np.log(draws[move, 4] + 1e-300)
        blur = heat + 0.03 * typical * draws[move, 5] ** 3
        offset = int(draws[move, 6] * (len(noise) - size - CHAIN * count))
        _price_room(board, first, seat, hole, blur, noise[offset:])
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
            moved[links, 0], moved[links, 1] = hand, stage[hand]
            for w in range(scenarios):
                before[links, 0, w], before[links, 1, w] = (
                    board.chance[hand, w],
                    board.pull[hand, w],
                )
            _place(land, stages, view, board, hand, to)
            links, settled = links + 1, room[to] > 0
            hand, cost[0, to] = victim[0, to], np.inf
        if settled and total >= needed:
            room[stage[moved[links - 1, 0]]] -= 1
            board.size[0] += adding
            changes += links
            continue
        for link in range(links):
            hand = moved[link, 0]
            stage[hand] = moved[link, 1]
            for w in range(scenarios):
                board.chance[hand, w], board.pull[hand, w] = before[link, 0, w], before[link, 1, w]
        if not adding:
            room[hole] -= 1
        if entrant >= 0:
            for t in range(count):
                value[seat, t] = former_value[t]
            board.account[seat], board.seat[entrant] = former, -1
            if not adding:
                board.seat[former] = seat
