"""Which lists a crawl still wants, and what they would cost."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np
from scipy.special import expit

from followback.campaign.folder import Campaign
from followback.campaign.plans import candidates, parameters
from followback.campaign.plans.inputs import PlanInputs
from followback.campaign.spending import prices_of
from followback.connectors.base import DOLLAR
from followback.model.arrays import Floats, Ints
from followback.model.network.graph import Graph
from followback.model.planning.problem import Problem
from followback.storage import follows, plans

TYPICAL_LIST = 500


@dataclass(frozen=True)
class Frontier:
    """`wanted` are rows of the graph, with lists left half read first. `cost` is by row.

    `least` is the target follows that a list must be likely to add for each unit of its cost.
    """

    inputs: PlanInputs
    wanted: Ints
    cost: Floats
    least: float

    @classmethod
    def read(
        cls, campaign: Campaign, stale: datetime | None, tried: Collection[int] = ()
    ) -> "Frontier":
        settings, price = campaign.settings, prices_of(campaign.settings).list_entry
        with campaign.database.read() as tx:
            until = parameters.horizon_of(plans.latest(tx))
            current = parameters.current(tx, settings, campaign.now(tx), until)
            inputs = PlanInputs.latest(tx, current)
            states = follows.list_states(tx, "following")
            # A list serves only the step to its owner. A free one is read all the same.
            barred = list(candidates.ruled_out(tx, settings)) if price else []
        graph, numbers = inputs.snapshot.graph, inputs.snapshot.accounts
        is_open = ~np.isin(numbers, barred)
        if price and not current.steps_left:
            is_open[:] = False
        near = (graph.weight > 0) & is_open
        for _ in range(settings.crawl.hops):
            near[graph.friends[np.flatnonzero(near)].indices] = True
            near &= is_open
        begun = {number: row.members for number, row in states.items() if row.cursor}
        old = [n for n, r in states.items() if stale and r.fetched_at and r.fetched_at <= stale]
        unread = ~graph.listed | np.isin(numbers, [*old, *begun])
        wanted = np.flatnonzero(near & unread & ~np.isin(numbers, list(tried)))
        size = np.where(graph.following_estimated, TYPICAL_LIST, graph.following_count)
        size -= np.array([begun.get(number, 0) for number in numbers.tolist()])
        order = np.lexsort([size[wanted], ~np.isin(numbers[wanted], list(begun))])
        least = settings.crawl.least_gain / (100 * DOLLAR)
        return cls(inputs, wanted[order], np.maximum(size, 1) * price, least)

    @property
    def graph(self) -> Graph:
        return self.inputs.snapshot.graph

    @cached_property
    def problem(self) -> Problem:
        return self.inputs.problem()

    @property
    def targets(self) -> Ints:
        return np.extract(self.graph.weight[self.wanted] > 0, self.wanted)

    @property
    def friends(self) -> Ints:
        return np.extract(self.graph.weight[self.wanted] == 0, self.wanted)

    def target_gains(self) -> Floats:
        """By row, what a target's list would add if it doubled their chance."""
        weight = self.problem.weight
        gains: Floats = expit(self.problem.logit) * weight / weight[weight > 0].mean()
        return gains

    def worthwhile_targets(self) -> Ints:
        """The wanted targets whose lists would then be worth their price."""
        rows = self.targets
        if not self.cost[rows].any():
            return rows
        return np.extract(self.target_gains()[rows] >= self.least * self.cost[rows], rows)
