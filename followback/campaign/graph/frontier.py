"""Which lists a crawl still wants, and what they would cost."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from followback.campaign.folder import Campaign
from followback.campaign.spending import prices_of
from followback.model.arrays import Floats, Ints
from followback.storage import choices, follows
from followback.storage.follows import Snapshot

TYPICAL_LIST = 500


@dataclass(frozen=True)
class Frontier:
    """`wanted` are rows of the graph, with lists left half read first. `cost` is by row."""

    snapshot: Snapshot
    wanted: Ints
    cost: Floats

    @classmethod
    def read(
        cls, campaign: Campaign, stale: datetime | None, tried: Collection[int] = ()
    ) -> "Frontier":
        settings = campaign.settings
        with campaign.database.read() as tx:
            snapshot = follows.snapshot(tx, tx.revision, choices.required_weights(tx))
            states = follows.list_states(tx, "following")
        graph, numbers = snapshot.graph, snapshot.accounts
        near = graph.weight > 0
        for _ in range(settings.crawl.hops):
            near[graph.friends[np.flatnonzero(near)].indices] = True
        begun = {number: row.members for number, row in states.items() if row.cursor}
        old = [n for n, r in states.items() if stale and r.fetched_at and r.fetched_at <= stale]
        unread = ~graph.listed | np.isin(numbers, [*old, *begun])
        wanted = np.flatnonzero(near & unread & ~np.isin(numbers, list(tried)))
        size = np.where(graph.estimated, TYPICAL_LIST, graph.following_count)
        size -= np.array([begun.get(number, 0) for number in numbers.tolist()])
        order = np.lexsort([size[wanted], ~np.isin(numbers[wanted], list(begun))])
        return cls(snapshot, wanted[order], np.maximum(size, 1) * prices_of(settings).list_entry)
