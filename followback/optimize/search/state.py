"""The arrays that the kernel changes. It cannot allocate, so its scratch space is here too."""

from typing import NamedTuple

import numpy as np

from followback.model.arrays import Floats, Ints
from followback.optimize.search.params import PARAMS
from followback.optimize.search.scenarios import Scenarios


class Scratch(NamedTuple):
    scan: Floats  # four sums by stage and scenario, for the account that was scanned last
    downstream: Floats  # by step and scenario: what its yes is worth to later steps
    order: Ints  # the steps by stage
    stage_ends: Ints  # in `order`
    edge_ends: Ints  # of each step's earlier friends in `edge_steps`
    edge_steps: Ints
    edge_shares: Floats
    eviction_cost: Floats  # by direction and stage
    evicted: Ints  # by direction and stage
    undo_steps: Ints  # by link of a chain: the step, and the stage that it left
    undo_values: Floats  # by link of a chain: the step's former chances and gradients
    undo_worth: Floats  # by stage: of the account that is being replaced


class SearchState(NamedTuple):
    """A plan being annealed. Its steps are the first `size[0]` entries, in no order.

    The last entry is never used. There is a column for every possible scenario, since loops of a
    fixed length are much faster.
    """

    size: Ints
    account: Ints  # by step
    stage: Ints  # by step
    step: Ints  # by account, or -1
    room: Ints  # left in each stage
    chance: Floats  # by step and scenario
    gradient: Floats  # by step and scenario: the worth of one more overlap there
    gain: Floats  # by step: what it adds to the plan's value, to first order
    luck_loading: Floats  # by step: its part in the variance of the plan's value
    worth: Floats  # by step and stage: its gain there, when it was last scanned
    scenarios: Scenarios
    scenario_weight: Floats
    stage_factor: Floats  # near 1, on the worth of a step in that stage
    scratch: Scratch


def new_scratch(width: int, stages: int, follows: int) -> Scratch:
    edges, chain, columns = min(follows, width * width) + 1, PARAMS.max_chain, PARAMS.max_scenarios
    return Scratch(
        scan=np.zeros((4, stages, columns)),
        downstream=np.zeros((width, columns)),
        order=np.zeros(width, np.uint32),
        stage_ends=np.zeros(stages + 1, np.int64),
        edge_ends=np.zeros(width + 1, np.int64),
        edge_steps=np.empty(edges, np.uint32),
        edge_shares=np.empty(edges),
        eviction_cost=np.zeros((3, stages)),
        evicted=np.zeros((3, stages), np.int64),
        undo_steps=np.zeros((chain, 2), np.int64),
        undo_values=np.zeros((chain, 2, columns)),
        undo_worth=np.zeros(stages),
    )
