"""Warnings for targets and follows that do not match each other."""

import difflib

import numpy as np

from followback.formats.contents import Contents
from followback.model.arrays import Flags
from followback.model.network.graph import Graph
from followback.model.records import label
from followback.text import abridged

_WRONG_FILES = "Check that they are the right files."
_MISSPELT = "Check the spelling, or add whom they follow."


def mismatches(contents: Contents, graph: Graph) -> list[str]:
    """Warnings about targets that match nobody, and about follows that have no target in them.

    `graph` is everything known, with `contents` in it and its targets weighted. Nothing is said
    while it has no follows, as with a typed list alone.
    """
    if not graph.friends.nnz or not (contents.targets or len(contents.follower)):
        return []
    linked = np.diff(graph.friends.indptr) > 0
    linked[graph.friends.indices] = True
    targets = np.flatnonzero(graph.weight).tolist()
    if len(contents.follower) and targets:
        ends = np.unique(np.concatenate([contents.follower, contents.followee]))
        named = {_key(contents, mention) for mention in ends.tolist()}
        # The list of a target's friend helps too, though it may name no target.
        near = np.union1d(targets, graph.friends[targets].indices).tolist()
        if not any(named & _keys(graph, row) for row in near):
            cause = _ids_against_handles(graph, targets, linked) or _WRONG_FILES
            if len(targets) == 1:
                return [f"The target is not in these follows. {cause}"]
            return [f"None of the {len(targets):,} targets is in these follows. {cause}"]
    new = {_key(contents, mention) for mention in contents.targets}
    # A target with a count is a known account, whose follows are only not known yet.
    unknown = ~linked & graph.following_estimated & graph.followers_estimated
    unmatched = [row for row in targets if unknown[row] and new & _keys(graph, row)]
    if not unmatched:
        return []
    handles = [(graph.usernames[row] or "").lower() for row in np.flatnonzero(linked)[:50_000]]
    shown = abridged(unmatched, show=lambda row: _with_suggestion(graph, row, handles))
    cause = _ids_against_handles(graph, unmatched, linked) or _MISSPELT
    return [f"Targets that match nobody in the known follows: {shown}. {cause}"]


def _key(contents: Contents, mention: int) -> str:
    profile = contents.mentions[mention]
    return (profile.id or profile.username or "").lower()


def _keys(graph: Graph, row: int) -> set[str]:
    return {name.lower() for name in (graph.ids[row], graph.usernames[row]) if name}


def _with_suggestion(graph: Graph, row: int, handles: list[str]) -> str:
    handle = graph.usernames[row]
    near = difflib.get_close_matches(handle.lower(), handles, 1, 0.85) if handle else []
    return label(graph.ids[row], handle) + (f" (is it @{near[0]}?)" if near else "")


def _ids_against_handles(graph: Graph, targets: list[int], linked: Flags) -> str | None:
    """An explanation if one side has only ids and the other only handles."""
    ours, theirs = _named_by(graph, targets), _named_by(graph, np.flatnonzero(linked).tolist())
    if len(ours) == len(theirs) == 1 and ours != theirs:
        remedy = "Import a file that has both for each account."
        return f"The targets have only {ours[0]}, and the follows only {theirs[0]}. {remedy}"
    return None


def _named_by(graph: Graph, rows: list[int]) -> list[str]:
    has_ids = any(graph.ids[row].isdigit() for row in rows)
    has_handles = any(graph.usernames[row] for row in rows)
    return [name for name, has in (("ids", has_ids), ("handles", has_handles)) if has]
