"""Figures of who follows whom."""

from collections.abc import Sequence

import networkx as nx
import numpy as np
from matplotlib.figure import Figure

from followback.model.planning.problem import Problem
from followback.web.figures.style import ORANGE, PLUM, canvas, literal

_MOST_LABELS = 40


def plan_dag(problem: Problem, plan: Sequence[str], slots: Sequence[int] | None = None) -> Figure:
    """A row for each of the plan's last 40 targets, with the steps to their friends and their own.

    `plan` and `slots` are as for `simulate`, whose InputError it raises.
    """
    graph, rows = problem.graph, problem.rows_of(plan)
    places = np.asarray(problem.slots_of(len(plan), slots)) + 1
    own = np.flatnonzero(problem.weight[rows])[-_MOST_LABELS:]
    target, friend = graph.friends[rows[own]][:, rows].nonzero()
    figure, [axes] = canvas(1.5 + 0.25 * len(own))
    axes.scatter(places[friend], target, 14, PLUM, label="a friend of theirs")
    axes.scatter(places[own], range(len(own)), 40, ORANGE, marker="D", label="the target")
    axes.set_yticks(range(len(own)), [literal(graph.label(n)) for n in graph.ids_at(rows[own])])
    axes.set(xlabel="Place in the plan", ylim=(max(len(own), 1) - 0.5, -0.5))
    return figure.with_legend()


def target_graph(problem: Problem) -> Figure:
    """The follows among the `problem`'s targets, as a matrix ordered by cluster."""
    graph, rows = problem.graph, np.flatnonzero(problem.weight)
    among = graph.friends[rows][:, rows]
    ties = nx.from_scipy_sparse_array(among.astype(float))
    groups = sorted(nx.community.louvain_communities(ties, seed=0), key=len, reverse=True)
    order = [each for group in groups for each in sorted(group, key=lambda v: -ties.degree[v])]
    ordered = among[order][:, order].astype(float)
    side = min(2.8 + 0.2 * len(rows), 7.5)
    figure, [axes] = canvas(side, width=side)
    size = max((side * 50 / len(rows)) ** 2 / 2.5, 3.5)
    mutual = ordered * ordered.T
    for label, pairs, colour, marker in (
        ("mutual", mutual, PLUM, "s"),
        ("one way", ordered - mutual, ORANGE, "o"),
    ):
        follower, followee = pairs.nonzero()
        look = {"marker": marker, "label": label, "linewidths": 0, "rasterized": ordered.nnz > 3000}
        axes.scatter(followee, follower, min(size, 120), colour, **look)
    if len(rows) <= _MOST_LABELS:
        names = [literal(graph.label(name)) for name in graph.ids_at(rows[order])]
        axes.set_xticks(range(len(rows)), names, rotation=90, fontsize=8)
        axes.set_yticks(range(len(rows)), names, fontsize=8)
    else:
        axes.set(xticks=[], yticks=[])
    axes.set(xlabel="follows this target", ylabel="This target", aspect="equal")
    axes.set(xlim=(-0.7, len(rows) - 0.3), ylim=(len(rows) - 0.3, -0.7))
    for handle in figure.with_legend().legends[0].legend_handles:
        handle.set_sizes([40])  # type: ignore[union-attr]
    return figure
