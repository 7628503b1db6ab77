"""Follows, the lists that they come from, and the graph as it stood at any revision."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np

from followback.errors import InputError
from followback.model.arrays import Floats, Ints
from followback.model.network.counts import RANGES
from followback.model.network.graph import Graph
from followback.model.records import Side
from followback.model.response.features import FIELDS
from followback.storage import looks, vettings
from followback.storage.transaction import LISTED, Transaction

ALIVE = "added <= $1 AND (removed IS NULL OR removed > $1)"
_IN_GRAPH = "(SELECT account FROM accounts WHERE state = 'active' AND account IS DISTINCT FROM $1)"
"""The parameter is the agent."""
_OF_LISTS = f"side = ? AND account IN {LISTED}"


@dataclass(frozen=True)
class Snapshot:
    """A graph, and the account number of each of its rows, ascending."""

    graph: Graph
    accounts: Ints

    def names(self, accounts: Sequence[int]) -> tuple[str, ...]:
        """The ids of those accounts that are in the graph."""
        numbers = np.array(accounts, np.int64)
        present = numbers[np.isin(numbers, self.accounts)]
        return self.graph.ids_at(np.searchsorted(self.accounts, present))

    def numbers(self, names: Sequence[str]) -> list[int]:
        return list(self.accounts[self.graph.locate(names, "campaign")].tolist())

    @cached_property
    def digest(self) -> str:
        graph, digest = self.graph, hashlib.sha256()
        counts = (each[~np.isnan(each)] for each in graph.counts.values())
        for array in self.accounts, graph.friends.indptr, graph.friends.indices, *counts:
            digest.update(array.astype("<i8").tobytes())
        return digest.hexdigest()


@dataclass(frozen=True)
class ListState:
    """`cursor`, `started_at` and `members` are of a reading under way."""

    account: int
    fetched_at: datetime | None = None
    started_at: datetime | None = None
    cursor: str | None = None
    members: int = 0


@dataclass(frozen=True)
class Sizes:
    accounts: int
    follows: int
    lists: int


def snapshot(
    tx: Transaction, revision: int, weights: Mapping[int, float], *, with_agent: bool = False
) -> Snapshot:
    """`with_agent` gives the graph from before it was known which account is the agent's."""
    accounts = tx.arrays(
        f"""SELECT a.account, coalesce(id, username) AS id, username,
            {", ".join(f"{name}::DOUBLE AS {name}" for name in FIELDS)},
            a.account IN (SELECT account FROM lists
                          WHERE side = 'following' AND completed <= $1) AS listed
        FROM accounts a LEFT JOIN (FROM counts WHERE {ALIVE}) c USING (account)
        WHERE a.added <= $1 AND state = 'active' AND a.account IS DISTINCT FROM $2
        AND coalesce(id, username) IS NOT NULL ORDER BY a.account""",
        revision,
        None if with_agent else tx.state.agent,
    )
    if not len(accounts["account"]):
        raise InputError("The campaign has no account that can be approached. Add a target.")
    edges = tx.arrays(f"SELECT follower, followee FROM follows WHERE {ALIVE}", revision)
    numbers = np.asarray(accounts["account"])
    row_of = np.full(tx.next_number("accounts", "account"), -1, np.int32)
    row_of[numbers] = np.arange(len(numbers))
    follower, followee = row_of[edges["follower"]], row_of[edges["followee"]]
    inside = (follower >= 0) & (followee >= 0)
    weight: Floats = np.array([weights.get(number, 0.0) for number in numbers.tolist()])
    rough = {
        name: {row_of[n]: RANGES[name][each] for n, each in given.items() if row_of[n] >= 0}
        for name, given in vettings.ranges(tx, revision).items()
    }
    graph = Graph(
        ids=accounts["id"].tolist(),
        usernames=accounts["username"].tolist(),
        **{name: np.ma.filled(accounts[name], np.nan) for name in FIELDS},
        follower=follower[inside],
        followee=followee[inside],
        weight=weight,
        listed=np.ma.filled(accounts["listed"], False),
        rough=rough,
    )
    return Snapshot(graph, numbers)


def add(tx: Transaction, follower: Ints, followee: Ints) -> None:
    """Store the follows that are new and between accounts of the graph."""
    if not len(follower):
        return
    with tx.numbers("offered", follower=follower, followee=followee):
        added = tx.run(
            f"""INSERT INTO follows SELECT follower, followee, $2, NULL FROM (
                SELECT DISTINCT follower, followee FROM offered
                ANTI JOIN (FROM follows WHERE removed IS NULL) USING (follower, followee)
                WHERE follower != followee AND follower IN {_IN_GRAPH} AND followee IN {_IN_GRAPH}
            ) ORDER BY follower, followee""",
            tx.state.agent,
            tx.revision,
        )
    if added:
        tx.set_state(graph_revision=tx.revision)


def friends_of(tx: Transaction, account: int) -> list[int]:
    return tx.column("SELECT followee FROM follows WHERE removed IS NULL AND follower = ?", account)


def list_states(tx: Transaction, side: Side) -> dict[int, ListState]:
    rows = tx.records(
        ListState,
        "SELECT *, (SELECT count(*) FROM list_members m WHERE m.account = l.account "
        "AND m.side = l.side) AS members FROM lists l WHERE side = ?",
        side,
    )
    return {row.account: row for row in rows}


def last_read(tx: Transaction) -> list[int]:
    """The account, other than the agent, whose list the network gave last; or none."""
    return tx.column(
        f"SELECT account FROM lists WHERE side = 'following' AND source LIKE 'GET %' "
        f"AND account IN {_IN_GRAPH} ORDER BY fetched_at DESC, account LIMIT 1",
        tx.state.agent,
    )


def add_page(tx: Transaction, side: Side, owners: Ints, members: Ints) -> None:
    with tx.numbers("page", account=owners, member=members):
        tx.run(
            "INSERT INTO list_members SELECT account, ?, member FROM page WHERE member >= 0", side
        )


def hold_place(
    tx: Transaction, account: int, side: Side, cursor: str | None, started_at: datetime
) -> None:
    """Note where a reading stands. With no cursor it starts again, and drops what it had."""
    _open_lists(tx, [account], side)
    where = "WHERE account = ? AND side = ?"
    tx.run(
        f"UPDATE lists SET cursor = ?, started_at = ? {where}", cursor, started_at, account, side
    )
    if cursor is None:
        tx.run(f"DELETE FROM list_members {where}", account, side)


def members(tx: Transaction, account: int, side: Side) -> list[int]:
    return tx.column(
        "SELECT DISTINCT member FROM list_members WHERE account = ? AND side = ?", account, side
    )


def finish(
    tx: Transaction, accounts: Sequence[int], side: Side, source: str, started_at: datetime
) -> None:
    """End whole readings: a follow that they did not return is no longer true."""
    whole = _open_lists(tx, accounts, side)
    if side == "following" and tx.run(
        f"""UPDATE follows SET removed = ? WHERE removed IS NULL AND follower IN {LISTED}
        AND NOT EXISTS (FROM list_members
            WHERE account = follower AND member = followee AND side = 'following')""",
        tx.revision,
        whole,
    ):
        tx.set_state(graph_revision=tx.revision)
    tx.run(f"DELETE FROM list_members WHERE {_OF_LISTS}", side, whole)
    query = f"""UPDATE lists SET completed = coalesce(completed, ?), source = ?, cursor = NULL,
        fetched_at = coalesce(started_at, ?), started_at = NULL WHERE {_OF_LISTS}"""
    tx.run(query, tx.revision, source, started_at, side, whole)


def mark_complete(
    tx: Transaction, accounts: Sequence[int], side: Side, source: str, as_of: datetime
) -> None:
    if accounts:
        query = f"""UPDATE lists SET completed = ?, source = ?, fetched_at = ?
            WHERE completed IS NULL AND {_OF_LISTS}"""
        tx.run(query, tx.revision, source, as_of, side, _open_lists(tx, accounts, side))


def _open_lists(tx: Transaction, accounts: Sequence[int], side: Side) -> list[int]:
    """Give each account a row, and return them without the forgotten ones."""
    opened = [int(each) for each in accounts if each >= 0]
    query = """INSERT INTO lists (account, side) SELECT DISTINCT new, $1 FROM unnest($2) t(new)
        WHERE new NOT IN (SELECT account FROM lists WHERE side = $1)"""
    tx.run(query, side, opened)
    return opened


def overlaps(tx: Transaction, accounts: Sequence[int], moment: datetime) -> dict[int, int]:
    """How many of each account's friends were known by then to follow the agent.

    An account is left out if its list or the agent's followers are not known.
    """
    if not looks.has_list(tx, "followers", moment):
        return {}
    return tx.mapping(
        f"""SELECT account, count(followee) FROM lists LEFT JOIN (
            FROM follows WHERE removed IS NULL AND followee IN (
                SELECT account FROM relations
                WHERE side = 'followers' AND removed IS NULL AND first_seen_at <= ?)
        ) ON follower = account
        WHERE side = 'following' AND completed IS NOT NULL AND account IN {LISTED}
        GROUP BY account""",
        moment,
        [int(each) for each in accounts],
    )


def sizes(tx: Transaction) -> Sizes:
    return tx.records(
        Sizes,
        f"""SELECT (SELECT count(*) FROM {_IN_GRAPH}) AS accounts,
        (SELECT count(*) FROM follows WHERE removed IS NULL) AS follows,
        (SELECT count(completed) FROM lists
         WHERE side = 'following' AND account IN {_IN_GRAPH}) AS lists""",
        tx.state.agent,
    )[0]
