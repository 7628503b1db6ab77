"""The compiled inner loop of the search.

A forward pass gives each step's chance, and a backward pass the worth of one more overlap at it.
From those, one scan gives an account's worth in every stage. A move puts an account in a stage. If
that is full, the step that is cheapest to move goes elsewhere, and so on until one finds room: an
ejection chain, which is accepted or undone as a whole.
"""

from typing import Any

import numpy as np
from numba.extending import register_jitable

from followback.compiled import compiled
from followback.model.arrays import Floats, Ints
from followback.optimize.search.data import CERTAIN, Adjacency, KernelArrays
from followback.optimize.search.params import PARAMS
from followback.optimize.search.state import SearchState

# numba takes globals as constants, but not the attributes of an object.
_COLUMNS, _CHAIN, _SEGMENTS = PARAMS.max_scenarios, PARAMS.max_chain, PARAMS.segments
_VARIANCE, _MARGIN, _NOISE = PARAMS.overlap_variance, PARAMS.chain_margin, PARAMS.stage_noise
_ENTRY, _GROWING_ENTRY = PARAMS.entry_share, PARAMS.growing_entry_share
_REFRESHES = PARAMS.refreshes_per_sweep

DRAWS = 7  # uniform numbers that a move takes
_FRIEND_CHANCES, _FOLLOWER_GRADIENTS, _OVERLAP, _YES_WORTH = range(4)  # rows of `Scratch.scan`
_TO_VACANCY, _TO_EARLIER, _TO_LATER = range(3)  # the directions of an eviction
_OUTSIDE = -1

# Counting references to so many arrays took two thirds of the time.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
# Only kernels call these, so they need no wrappers for Python, which are slow to compile.
_helper = register_jitable(**_OPTIONS)
_inlined = register_jitable(**_OPTIONS, forceinline=True)


@_inlined
def _chance(ratios: Floats, scenario: int, odds: float, sure: float, mean: float) -> float:
    """The chance at `sure` friends and about `mean` more, by a two-point rule for small counts."""
    reach = np.sqrt(_VARIANCE * mean + 0.25)
    top = ratios.shape[1] - 2.0
    x, y = min(sure + mean + 0.5 - reach, top), min(sure + mean + 0.5 + reach, top)
    i, j = np.uint32(x), np.uint32(y)
    low, high = ratios[scenario, i], ratios[scenario, j]
    low = odds * (low + (x - i) * (ratios[scenario, np.uint32(i + 1)] - low))
    high = odds * (high + (y - j) * (ratios[scenario, np.uint32(j + 1)] - high))
    low, high = low / (1.0 + low), high / (1.0 + high)
    return low + (0.5 - 0.25 / reach) * (high - low)  # type: ignore[no-any-return]


@_inlined
def _set_chance(state: SearchState, step: int, sure: float, mean: Floats) -> None:
    """Set a step's chance at this overlap, and as its gradient the rise from one more friend."""
    luck, base_odds, ratios = state.scenarios
    odds = base_odds[state.account[step]]
    for w in range(len(luck)):
        chance = _chance(ratios, w, odds[w], sure, mean[w])
        state.gradient[step, w] = _chance(ratios, w, odds[w], sure + 1.0, mean[w]) - chance
        state.chance[step, w] = chance + luck[w] * state.luck_loading[step] * chance * (1 - chance)


@_inlined
def _sort_by_stage(state: SearchState) -> None:
    order, ends = state.scratch.order, state.scratch.stage_ends
    for t in range(len(ends)):
        ends[t] = 0
    for step in range(state.size[0]):
        ends[state.stage[step] + 1] += 1
    for t in range(1, len(ends)):
        ends[t] += ends[t - 1]
    for step in range(state.size[0]):
        order[ends[state.stage[step]]] = step
        ends[state.stage[step]] += 1


@_inlined
def _list_steps(edges: Adjacency, state: SearchState, account: int, before: int, end: int) -> int:
    """From `end` on, list the account's neighbours that go before a stage. Gives the new end."""
    steps, shares = state.scratch.edge_steps, state.scratch.edge_shares
    at, spare = np.uint64(end), np.uint32(len(state.stage) - 1)
    for edge in range(np.uint64(edges.starts[account]), np.uint64(edges.starts[account + 1])):
        # Whether a neighbour is in the plan cannot be predicted, so this does without a branch.
        step = np.uint32(min(np.uint32(state.step[edges.accounts[edge]]), spare))
        steps[at], shares[at] = step, edges.probability[edge] * (1.0 / CERTAIN)
        at += np.uint64((step != spare) & (state.stage[step] < before))
    return np.int64(at)  # type: ignore[return-value]


@compiled(**_OPTIONS)
def refresh(data: KernelArrays, state: SearchState) -> None:
    """The forward and backward passes: recompute every step's chances, gradients and gain."""
    size, luck, scratch = state.size[0], state.scenarios.luck, state.scratch
    chance, gradient, downstream = state.chance, state.gradient, scratch.downstream
    ends, steps, shares = scratch.edge_ends, scratch.edge_steps, scratch.edge_shares
    _sort_by_stage(state)
    for at in range(size):
        i = scratch.order[at]
        account, now, mean = state.account[i], state.stage[i], downstream[i]
        ends[at + 1] = _list_steps(data.friends, state, account, now, ends[at])
        for w in range(_COLUMNS):
            mean[w] = data.pending[data.pending_row[account], now]
        for edge in range(np.uint64(ends[at]), np.uint64(ends[at + 1])):
            j = steps[edge]
            shares[edge] = share = shares[edge] * data.arrived[np.uint32(state.stage[j]), now]
            for w in range(_COLUMNS):
                mean[w] += share * chance[j, w]
        _set_chance(state, i, data.initial_overlap[account], mean)
        for w in range(_COLUMNS):
            downstream[i, w] = 0.0
    variance = 1e-30
    for at in range(size - 1, -1, -1):
        i = scratch.order[at]
        gain = loading = own_variance = 0.0
        for w in range(len(luck)):
            yes_worth = data.weight[state.account[i]] + downstream[i, w]
            gradient[i, w] *= yes_worth
            gain += state.scenario_weight[w] * chance[i, w] * yes_worth
            if luck[w]:
                loading += downstream[i, w]
                own_variance += chance[i, w] * (1.0 - chance[i, w])
        state.gain[i], state.luck_loading[i] = gain, loading
        variance += own_variance * loading**2
        for edge in range(np.uint64(ends[at]), np.uint64(ends[at + 1])):
            j, share = steps[edge], shares[edge]
            for w in range(_COLUMNS):
                downstream[j, w] += share * gradient[i, w]
    # The limit keeps chances within 0 and 1, so that good and bad luck still cancel.
    scale, limit = 1.0 / np.sqrt(variance / 2), 1.0 / max(luck[-1], 0.1)
    for i in range(size):
        state.luck_loading[i] = max(min(state.luck_loading[i] * scale, limit), -limit)


@_inlined
def _sum_by_stage(state: SearchState, end: int, amounts: Floats, sums: Floats) -> None:
    for edge in range(np.uint64(end)):
        step, share = state.scratch.edge_steps[edge], state.scratch.edge_shares[edge]
        t = np.uint32(state.stage[step])
        for w in range(_COLUMNS):
            sums[t, w] += share * amounts[step, w]


@_helper
def _scan(data: KernelArrays, state: SearchState, step: int) -> None:
    """Work out the worth of this step's account in every stage, given the other steps."""
    account, count, scan = state.account[step], len(state.room), state.scratch.scan
    chances, gradients = scan[_FRIEND_CHANCES], scan[_FOLLOWER_GRADIENTS]
    mean, yes_worth, worth = scan[_OVERLAP], scan[_YES_WORTH], state.worth[step]
    for t in range(count):
        worth[t] = 0.0
        for w in range(_COLUMNS):
            chances[t, w] = gradients[t, w] = mean[t, w] = 0.0
            yes_worth[t, w] = data.weight[account]
    end = _list_steps(data.friends, state, account, count, 0)
    _sum_by_stage(state, end, state.chance, chances)
    end = _list_steps(data.followers, state, account, count, 0)
    _sum_by_stage(state, end, state.gradient, gradients)
    for t in range(count - 2, -1, -1):
        for w in range(_COLUMNS):
            gradients[t, w] += gradients[t + 1, w]
    for t in range(count):
        for d in range(min(data.arriving.shape[1], count - data.min_wait - t)):
            share, later = data.arriving[t, d], np.uint32(t + data.min_wait + d)
            for w in range(_COLUMNS):
                mean[later, w] += share * chances[t, w]
                yes_worth[t, w] += share * gradients[later, w]
    luck, base_odds, ratios = state.scenarios
    sure, row = data.initial_overlap[account], data.pending_row[account]
    for w in range(len(luck)):
        arrived, last, chance = 0.0, -1.0, 0.0
        for t in range(count):
            arrived += mean[t, w]
            mean[t, w] = overlap = arrived + data.pending[row, t]
            if overlap != last and yes_worth[t, w]:
                chance, last = _chance(ratios, w, base_odds[account, w], sure, overlap), overlap
            worth[t] += state.scenario_weight[w] * chance * yes_worth[t, w]
    for t in range(count):
        worth[t] *= state.stage_factor[t] if t <= data.last_stage[account] else 0.5


@_inlined
def _price_evictions(
    state: SearchState, first: int, moving: int, vacancy: int, noise_scale: float, noise: Floats
) -> None:
    """For each stage, about what making room in it costs, and which step would leave it.

    A step may leave for the `vacancy` or for a neighbouring stage. Row 0 ends with the cheapest.
    """
    count, worth = len(state.room), state.worth
    cost, evicted = state.scratch.eviction_cost, state.scratch.evicted
    for t in range(count):
        cost[_TO_VACANCY, t] = 0.0 if state.room[t] > 0 else np.inf
        cost[_TO_EARLIER, t] = cost[_TO_LATER, t] = np.inf
    for step in range(first, state.size[0]):
        t = state.stage[step]
        if step != moving and state.room[t] <= 0:
            here = worth[step, t] + noise_scale * (1.0 - 0.3 * noise[step])
            for way in range(3):
                to = vacancy if way == _TO_VACANCY else t - 1 if way == _TO_EARLIER else t + 1
                if 0 <= to < count and here - worth[step, to] < cost[way, t]:
                    cost[way, t], evicted[way, t] = here - worth[step, to], step
    for t in range(1, count):
        onward = max(cost[_TO_EARLIER, t], 0.0) + cost[0, t - 1]
        if state.room[t] <= 0 and onward < cost[0, t]:
            cost[0, t], evicted[0, t] = onward, evicted[_TO_EARLIER, t]
    for t in range(count - 2, -1, -1):
        onward = max(cost[_TO_LATER, t], 0.0) + cost[0, t + 1]
        if state.room[t] <= 0 and onward < cost[0, t]:
            cost[0, t], evicted[0, t] = onward, evicted[_TO_LATER, t]


@_inlined
def _weak_step(data: KernelArrays, state: SearchState, start: float, share: float) -> int:
    """The weakest step that is not kept, in this share of the plan from `start` on, or -1."""
    movable, weakest, least = state.size[0] - data.pinned, -1, np.inf
    at = int(start * movable)
    for _ in range(min(1 + int(share * movable), movable)):
        step = data.pinned + at
        worth = state.worth[step, state.stage[step]]
        if worth < least and not data.kept[state.account[step]]:
            weakest, least = step, worth
        at = at + 1 if at + 1 < movable else 0
    return weakest


@compiled(**_OPTIONS)
def make_moves(
    data: KernelArrays,
    state: SearchState,
    goal: int,
    shortlist: Ints,
    draws: Floats,
    noise: Floats,
    temperature: float,
    mean_gain: float,
) -> None:
    """Make a move for each row of `draws`, adding steps while there are fewer than `goal`.

    `noise` holds Gumbel variates. The state must have been refreshed.
    """
    first, count, scratch = data.pinned, len(state.room), state.scratch
    worth, room, stage, gradient = state.worth, state.room, state.stage, state.gradient
    cost, evicted = scratch.eviction_cost[0], scratch.evicted[0]
    undo_steps, undo_values = scratch.undo_steps, scratch.undo_values
    for step in range(first, state.size[0]):
        _scan(data, state, step)
    changes = 0
    for move in range(len(draws)):
        size, draw = state.size[0], draws[move]
        if changes > size // _REFRESHES:
            refresh(data, state)
            changes = 0

        # Choose what to move: a new step, a weak step with another account, or any step.
        entrant, entry_share = -1, _GROWING_ENTRY if size < goal else _ENTRY
        if len(shortlist) and (draw[0] < entry_share or size == first):
            entrant = shortlist[int(draw[1] ** 2 * len(shortlist))]
            entrant = entrant if state.step[entrant] < 0 else -1
        adding = entrant >= 0 and size < goal
        if adding:
            step = size
        elif entrant >= 0:
            step = _weak_step(data, state, draw[2], draw[3] ** 2)
        else:
            step = first + int(draw[2] * (size - first)) if size > first else -1
        if step < 0:
            continue
        former, vacancy, delta = state.account[step], _OUTSIDE if adding else stage[step], 0.0
        if entrant >= 0:
            for t in range(count):
                scratch.undo_worth[t] = worth[step, t]
            if not adding:
                delta, state.step[former] = -worth[step, vacancy], -1
            state.account[step], state.step[entrant] = entrant, step
        if not adding:
            room[vacancy] += 1

        # Follow the ejection chain.
        threshold = -np.inf if adding else temperature * np.log(draw[4] + 1e-300)
        noise_scale = temperature + _NOISE * mean_gain * draw[5] ** 3
        offset = int(draw[6] * (len(noise) - size - _CHAIN * count))
        _price_evictions(state, first, step, vacancy, noise_scale, noise[offset:])
        links, placed, moving = 0, False, step
        while not placed and links < _CHAIN:
            _scan(data, state, moving)
            origin = _OUTSIDE if entrant >= 0 and not links else stage[moving]
            if origin != _OUTSIDE:
                delta -= worth[moving, origin]
            to, best, stage_noise = _OUTSIDE, -np.inf, noise[offset + size + links * count :]
            for t in range(count):
                score = worth[moving, t] - cost[t] + noise_scale * stage_noise[t]
                if score > best and t != origin and (room[t] > 0 or links < _CHAIN - 1):
                    to, best = t, score
            delta += worth[moving, to]
            if to == _OUTSIDE or delta - cost[to] < threshold - _MARGIN * mean_gain:
                break
            undo_steps[links, 0], undo_steps[links, 1], stage[moving] = moving, stage[moving], to
            for w in range(_COLUMNS):
                undo_values[links, 0, w] = state.chance[moving, w]
                undo_values[links, 1, w] = gradient[moving, w]
            sure = data.initial_overlap[state.account[moving]]
            _set_chance(state, moving, sure, scratch.scan[_OVERLAP, to])
            for w in range(_COLUMNS):
                gradient[moving, w] *= scratch.scan[_YES_WORTH, to, w]
            links, placed = links + 1, room[to] > 0
            moving, cost[to] = evicted[to], np.inf
        if placed and delta >= threshold:
            room[stage[undo_steps[links - 1, 0]]] -= 1
            state.size[0] += adding
            changes += links
            continue

        # Undo it.
        for link in range(links):
            moving = undo_steps[link, 0]
            stage[moving] = undo_steps[link, 1]
            for w in range(_COLUMNS):
                state.chance[moving, w] = undo_values[link, 0, w]
                gradient[moving, w] = undo_values[link, 1, w]
        if entrant >= 0:
            for t in range(count):
                worth[step, t] = scratch.undo_worth[t]
            state.account[step], state.step[entrant] = former, -1
        if not adding:
            room[vacancy] -= 1
            state.step[former] = step


@_inlined
def _sum_by_segment(edges: Adjacency, state: SearchState, amounts: Floats, sums: Floats) -> None:
    """Add each step's `amounts` to the sums of its neighbours, by segment of the plan."""
    for step in range(state.size[0]):
        account, segment = state.account[step], state.stage[step] * _SEGMENTS // len(state.room)
        for edge in range(np.uint64(edges.starts[account]), np.uint64(edges.starts[account + 1])):
            other, share = edges.accounts[edge], edges.probability[edge] * (1.0 / CERTAIN)
            for w in range(_COLUMNS):
                sums[other, segment, w] += share * amounts[step, w]


@compiled(**_OPTIONS)
def score_accounts(data: KernelArrays, state: SearchState, sums: Floats, scores: Floats) -> None:
    """A rough `_scan` of every account outside the plan: its worth in its best segment.

    `sums` is zeroed scratch space: two tables by account, segment and scenario.
    """
    luck, base_odds, ratios = state.scenarios
    gradients, chances = sums[0], sums[1]
    _sum_by_segment(data.friends, state, state.gradient, gradients)
    _sum_by_segment(data.followers, state, state.chance, chances)
    for account in range(len(scores)):
        scores[account] = 0.0
        sure, pending = data.initial_overlap[account], data.pending[data.pending_row[account], -1]
        for segment in range(_SEGMENTS + 1 if state.step[account] < 0 else 0):
            if segment and not chances[account, segment - 1, 0]:
                continue  # waiting has brought no friend
            score = 0.0
            for w in range(len(luck)):
                yes_worth, mean = data.weight[account], pending
                for each in range(segment):
                    mean += chances[account, each, w]
                for each in range(segment, _SEGMENTS):
                    yes_worth += gradients[account, each, w]
                if yes_worth > 0:
                    chance = _chance(ratios, w, base_odds[account, w], sure, mean)
                    score += state.scenario_weight[w] * chance * yes_worth
            scores[account] = max(scores[account], score)
