"""Who follows whom, and which accounts are targets."""

import copy
import difflib
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from followback.errors import InputError
from followback.model.arrays import Flags, Floats, Ints
from followback.model.network.counts import RoughCounts, likely_counts
from followback.model.response.features import FIELDS


class Graph:
    """Accounts, the follows among them, and the targets with their weights.

    Make one with `read_graph`, `generate_graph` or `Graph.from_follows`.
    `following_estimated` and `followers_estimated` mark the counts that were unknown and have been
    estimated, and `estimated` the accounts with either.
    """

    def __init__(
        self,
        *,
        ids: Sequence[str],
        usernames: Sequence[str | None],
        follower: Ints,
        followee: Ints,
        weight: Floats,
        listed: Flags | None = None,
        rough: RoughCounts | None = None,
        **counts: Floats,
    ) -> None:
        """`counts` are by predictor, and NaN where unknown. `listed` marks the whole lists.

        `rough` gives ranges in which unknown counts lie, by predictor and row.
        """
        size = len(ids)
        if not size:
            raise InputError("The graph is empty. Give at least one account.")
        self._given = {name: counts.pop(name, np.full(size, np.nan)) for name in FIELDS}
        if counts:
            raise TypeError(f"Graph() got an unexpected keyword argument {min(counts)!r}")
        if (negative := np.any([each < 0 for each in self._given.values()], axis=0)).any():
            at = int(np.argmax(negative))
            raise InputError(f"Account {ids[at]} has a negative count. Counts are 0 or more.")
        self.ids = tuple(ids)
        self.usernames = tuple(usernames)
        self.weight = weight
        self.listed = np.ones(size, bool) if listed is None else listed
        self.guessed = 0
        self._rough = rough or {}
        real = follower != followee
        edges = (follower[real].astype(np.int32), followee[real].astype(np.int32))
        # Row v holds the accounts that v follows; repeated rows collapse into one True.
        self.friends = sparse.csr_array((np.ones(real.sum(), bool), edges), shape=(size, size))
        following, followers = self._given["following_count"], self._given["followers_count"]
        self.following_estimated = np.isnan(following)
        self.followers_estimated = np.isnan(followers)
        self.estimated = self.following_estimated | self.followers_estimated
        read, fans = self._degrees
        self.following_count = self.in_ranges("following_count", estimate_counts(following, read))
        self.followers_count = self.in_ranges("followers_count", estimate_counts(followers, fans))

    @classmethod
    def from_follows(
        cls,
        follows: Iterable[tuple[str, str]],
        targets: Iterable[str],
        counts: Mapping[str, tuple[int, int]] | None = None,
    ) -> "Graph":
        """Build from (follower, followee) ids and each id's (following, followers) counts."""
        pairs, counts = list(follows), counts or {}
        ids = list(dict.fromkeys([*counts, *(name for pair in pairs for name in pair)]))
        place = {name: at for at, name in enumerate(ids)}
        edges = np.array([(place[a], place[b]) for a, b in pairs], np.int32).reshape(-1, 2)
        known = np.array([counts.get(name, (np.nan, np.nan)) for name in ids], float).reshape(-1, 2)
        graph = cls(
            ids=[str(name) for name in ids],
            usernames=[None] * len(ids),
            following_count=known[:, 0],
            followers_count=known[:, 1],
            follower=edges[:, 0],
            followee=edges[:, 1],
            weight=np.zeros(len(ids)),
        )
        graph.weight[graph.locate(targets, "targets")] = 1
        return graph

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        sizes = f"{len(self)} accounts, {self.friends.nnz} follows, {len(self.targets)} targets"
        return f"<Graph: {sizes}>"

    @property
    def targets(self) -> tuple[str, ...]:
        return self.ids_at(np.flatnonzero(self.weight))

    @property
    def counts(self) -> dict[str, Floats]:
        """By predictor. One that the follows give no estimate of is NaN where unknown."""
        return {name: getattr(self, name, given) for name, given in self._given.items()}

    @cached_property
    def likely_counts(self) -> tuple[Floats, Floats]:
        """By account and predictor, the count's logarithm and the variance of that: 0 if known."""
        read, fans = self._degrees
        given = self._given.values()
        return likely_counts(*given, rough=self._rough, read=read, fans=fans, listed=self.listed)

    @property
    def _degrees(self) -> tuple[Ints, Ints]:
        return np.diff(self.friends.indptr), np.bincount(self.friends.indices, minlength=len(self))

    def in_ranges(self, name: str, estimates: Floats) -> Floats:
        """`estimates` of a predictor, with its range's typical count where that is all we know."""
        estimates = estimates.copy()
        for row, each in self._rough.get(name, {}).items():
            if np.isnan(self._given[name][row]):
                estimates[row] = each.typical
        return estimates

    def friends_of(self, name: str) -> tuple[str, ...]:
        """The ids of the accounts that `name` follows."""
        return self.ids_at(self.friend_rows(self.locate([name], "friends_of")[0]))

    def label(self, name: str) -> str:
        """The handle if it is known, else the id."""
        at = self.locate([name], "label")[0]
        return f"@{self.usernames[at]}" if self.usernames[at] else self.ids[at]

    def with_follows(self, chances: sparse.csr_array, guessed: int) -> "Graph":
        """The same accounts with follows that each have a chance, some accounts' being guessed."""
        graph = copy.copy(self)
        graph.likely_counts = self.likely_counts  # a guess is no sign of an account's size
        graph.friends, graph.guessed = chances, guessed
        return graph

    def friend_rows(self, row: int) -> Ints:
        rows: Ints = self.friends.indices[self.friends.indptr[row] : self.friends.indptr[row + 1]]
        return rows

    def follower_rows(self, row: int) -> Ints:
        rows: Ints = self.friends[:, [row]].nonzero()[0]
        return rows

    def ids_at(self, rows: Ints) -> tuple[str, ...]:
        return tuple(self.ids[row] for row in rows.tolist())

    def locate(self, names: Iterable[str], place: str) -> Ints:
        """The rows of accounts named by id or handle; `place` says where the names came from."""
        rows = []
        for name in map(str, [names] if isinstance(names, str) else names):
            row = self._row_of_id.get(name)
            if row is None:
                row = self._row_of_handle.get(name.removeprefix("@").lower())
            if row is None:
                near = difflib.get_close_matches(
                    name.lower(), list(self._row_of_handle)[:50_000], 1
                )
                hint = f"Did you mean {near[0]}?" if near else "Check the spelling, or remove it."
                raise InputError(f"{place}: the account {name} is not in the graph. {hint}")
            rows.append(row)
        return np.array(rows, np.int64)

    @cached_property
    def _row_of_id(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.ids)}

    @cached_property
    def _row_of_handle(self) -> dict[str, int]:
        return {name.lower(): row for row, name in enumerate(self.usernames) if name}


def whole_counts(counts: Floats) -> list[int | None]:
    return [None if math.isnan(each) else int(each) for each in counts.tolist()]


def typical_degree(degree: Ints) -> Floats:
    """No edge at all means that the list was not read, so such an account is taken as typical."""
    seen = degree > 0
    return np.where(seen, degree, np.median(degree[seen]) if seen.any() else 0).astype(float)


def estimate_counts(count: Floats, degree: Ints) -> Floats:
    """Fill unknown counts from the degree in the graph, scaled as the known counts are."""
    unknown = np.isnan(count)
    if not unknown.any():
        return count.astype(float)
    typical = typical_degree(degree)
    ratios = (count[~unknown] + 1) / (typical[~unknown] + 1)
    scale = max(1.0, float(np.median(ratios))) if len(ratios) else 1.0
    return np.where(unknown, np.round((typical + 1) * scale - 1), count)
