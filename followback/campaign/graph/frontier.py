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
from followback.model.planning.problem import Problem
from followback.storage import follows, plans
from followback.storage.follows import Snapshot

TYPICAL_LIST = 500


@dataclass(frozen=True)
class Frontier:
    """`wanted` are rows of the graph, with lists left half read first. `cost` is by row.

    `least` is the target follows that a list must be likely to add for each unit of its cost.
    """

    record: PlanInputs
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
            record = PlanInputs.latest(
                tx, parameters.current(tx, settings, campaign.now(tx), until)
            )
            states = follows.list_states(tx, "following")
            # A list serves only the step to its owner. A free one is read all the same.
            barred = list(candidates.barred(tx, settings)) if price else []
        graph, numbers = record.snapshot.graph, record.snapshot.accounts
        is_open = ~np.isin(numbers, barred)
        if price and not record.situation.steps_left:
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
        return cls(record, wanted[order], np.maximum(size, 1) * price, least)

    @property
    def snapshot(self) -> Snapshot:
        return self.record.snapshot

    @cached_property
    def problem(self) -> Problem:
        return self.record.problem()

    @property
    def targets(self) -> Ints:
        rows: Ints = self.wanted[self.snapshot.graph.weight[self.wanted] > 0]
        return rows

    @property
    def friends(self) -> Ints:
        rows: Ints = self.wanted[self.snapshot.graph.weight[self.wanted] == 0]
        return rows

    def worthwhile_targets(self) -> Ints:
        """The wanted targets whose lists would be worth their price if they doubled the chance."""
        rows = self.targets
        if not self.cost[rows].any():
            return rows
        weight = self.problem.weight
        gain = expit(self.problem.logit[rows]) * weight[rows] / weight[weight > 0].mean()
        worthwhile: Ints = rows[gain >= self.least * self.cost[rows]]
        return worthwhile
