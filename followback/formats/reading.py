"""Graphs, targets, plans and outcomes from files."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from followback.errors import InputError
from followback.formats.contents import Contents, ReadOptions
from followback.formats.mismatches import mismatches
from followback.formats.recognising import check_columns_found, gather
from followback.formats.tables.columns import Kind
from followback.model.network.graph import Graph
from followback.model.records import Outcome, Profile
from followback.model.response.features import FIELDS

_Path = str | PathLike[str]

_log = logging.getLogger("followback")


def read_graph(
    *paths: _Path, targets: _Path | None = None, options: ReadOptions | None = None
) -> Graph:
    """Read a graph folder, or any files of follows and accounts, and return the graph.

    `paths` are files, folders or zips, `targets` a list that replaces theirs, and `options`
    override how they are read. What was understood goes to the `followback` logger. Raises
    InputError for a file that cannot be read or is unclear, an empty graph, and a target that is
    not in it.
    """
    contents = _read(paths, options)
    profiles, rows = contents.settle()
    follower, followee = contents.edges(rows)
    # A name that only a list of targets has is a typo, not a new account.
    is_kept = np.zeros(len(profiles), bool)
    is_kept[np.delete(rows, list(contents.places))] = True
    for mention in contents.places:
        is_kept[rows[mention]] |= contents.mentions[mention].followers_count is not None
    is_kept &= np.array([each.state in (None, "active") for each in profiles], bool)
    if not is_kept.any():
        named = ", ".join(map(str, paths))
        raise InputError(f"{named}: the graph is empty. Give a file of follows or of accounts.")
    kept = [each for each, ok in zip(profiles, is_kept, strict=True) if ok]
    row_of, inside = np.cumsum(is_kept, dtype=np.int32) - 1, is_kept[follower] & is_kept[followee]
    listed = np.ones(len(profiles), bool)
    listed[rows[[mention for mention, whole in contents.listed.items() if not whole]]] = False
    if self_follows := int((follower == followee).sum()):
        _log.warning("%d accounts follow themselves; those rows were left out.", self_follows)
    counts: dict[str, Any] = {
        name: np.array([getattr(each, name) for each in kept], float) for name in FIELDS
    }
    graph = Graph(
        ids=[each.id or each.username or "" for each in kept],
        usernames=[each.username for each in kept],
        **counts,
        follower=row_of[follower[inside]],
        followee=row_of[followee[inside]],
        weight=np.zeros(len(kept)),
        listed=listed[is_kept],
    )
    chosen = _read([targets], options, "targets") if targets else contents
    check_columns_found(contents.options, contents, chosen)
    for mention, weight in sorted(chosen.targets.items(), key=lambda each: each[1] is not None):
        graph.weight[_locate(graph, chosen, mention)] = 1.0 if weight is None else weight
    for line in mismatches(contents, graph):
        _log.warning("%s", line)
    return graph


def read_plan(path: _Path, graph: Graph, *, options: ReadOptions | None = None) -> tuple[str, ...]:
    """The ids of the accounts in the plan at `path`, in order.

    `options` override how it is read. Raises InputError for a file that cannot be read, and for an
    account that comes twice or is not in `graph`.
    """
    contents = _read([path], options, "plan")
    seen: dict[int, None] = {}
    for mention in contents.plan:
        row = _locate(graph, contents, mention)
        if row in seen:
            place = contents.places[mention]
            raise InputError(f"{place}: the account {graph.ids[row]} comes twice. Remove one.")
        seen[row] = None
    return tuple(graph.ids[row] for row in seen)


def read_outcomes(*paths: _Path, options: ReadOptions | None = None) -> list[Outcome]:
    """Read the logs of interactions at `paths`, such as an export's interactions.csv.

    Returns a row's outcome for each row, open ones included. `options` override how they are read.
    Raises InputError for a file or a cell that cannot be read.
    """
    contents = _read(paths, options, "interactions")
    check_columns_found(contents.options, contents)
    outcomes = []
    for at, each in contents.outcomes:
        who = Profile(None) if at is None else contents.mentions[at]
        outcomes.append(replace(each, account_id=who.id or who.username, username=who.username))
    return outcomes


def read_names(path: _Path) -> list[str]:
    """The ids, or else handles, in a list of accounts."""
    contents = _read([path], None, "targets")
    named = (contents.mentions[mention] for mention in contents.targets)
    return [each.id or f"@{each.username}" for each in named]


def _read(paths: Iterable[_Path], given: ReadOptions | None, kind: Kind | None = None) -> Contents:
    options = given or ReadOptions()
    contents = gather(paths, replace(options, kind=kind, of=None) if kind else options)
    contents.log()
    return contents


def _locate(graph: Graph, contents: Contents, mention: int) -> int:
    profile = contents.mentions[mention]
    name = profile.id or profile.username or ""
    return int(graph.locate([name], contents.places.get(mention, "targets"))[0])
