"""Figures of who follows whom."""

import math
from collections.abc import Sequence

import networkx as nx
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from followback.model.arrays import Floats
from followback.model.planning.explain import influence
from followback.model.planning.problem import Problem
from followback.model.planning.simulator import Simulator
from followback.web.figures import style
from followback.web.figures.style import BLUE, GREY, ORANGE, canvas, legend, literal

MOST_STEPS = 600
MOST_LABELS = 40
_COLUMNS = 10
_ALL_LINKS = 80


def plan_dag(problem: Problem, plan: Sequence[str], slots: Sequence[int] | None = None) -> Figure:
    """The steps in columns, in order, each joined to the step that it helps most.

    It draws the last 600. `plan` and `slots` are as for `simulate`, whose InputError it raises.
    """
    rows, places = problem.rows_of(plan), problem.slots_of(len(plan), slots)
    simulator = Simulator(problem.with_guessed_edges, rows, places)
    tally, skipped = simulator.tally(5_000, 0), max(len(plan) - MOST_STEPS, 0)
    first = simulator.first + skipped
    links = influence(simulator, tally)[first:, first:]
    rows, chance = simulator.rows[first:], tally.chance[first:]
    graph, is_target = problem.graph, problem.weight[rows] > 0
    depth = max(math.ceil(len(rows) / _COLUMNS), min(math.ceil(math.sqrt(len(rows))), 6), 1)
    x, y = np.divmod(np.arange(len(rows)), depth)
    figure, [axes] = canvas(1.2 + 0.34 * depth, width=9.6)
    # A link matters by how much it raises a step, and by how much that step leads on to targets.
    strength, worth = links.toarray(), problem.weight[rows].copy()
    for step in reversed(range(len(rows))):
        worth[step] += strength[:, step] @ worth
    strength *= worth[:, None]
    if links.nnz <= _ALL_LINKS:
        helped, helper = np.nonzero(strength)
    else:
        helper = np.flatnonzero(strength.max(axis=0) > 0)
        helped = strength.argmax(axis=0)[helper]
    for to_target, colour in (False, GREY), (True, ORANGE):
        pairs = zip(helper, helped, strict=True)
        arcs = [_arc(x[j], y[j], x[i], y[i]) for j, i in pairs if is_target[i] == to_target]
        axes.add_collection(
            LineCollection(arcs, colors=colour, linewidths=0.6, alpha=0.4, zorder=1)
        )
    for chosen, label, colour, marker in (
        (~is_target, "step", BLUE, "o"),
        (is_target, "target", ORANGE, "D"),
    ):
        size = 10 + 70 * chance[chosen]
        axes.scatter(x[chosen], y[chosen], size, colour, marker=marker, label=label, zorder=3)
    backing = {"facecolor": style.PAPER, "alpha": 0.75, "linewidth": 0, "pad": 0.5}
    for at, row in enumerate(rows.tolist()):
        name = literal(graph.label(graph.ids[row]).removeprefix("@"), 14)
        text = axes.text(x[at], y[at] + 0.2, name, ha="center", va="top", bbox=backing)
        weight = "bold" if is_target[at] else "normal"
        text.set(color=style.INK, fontsize=7, fontweight=weight, in_layout=False, gid=style.DETAIL)
    spans = [f"{at + 1}-{min(at + depth, len(plan))}" for at in range(skipped, len(plan), depth)]
    axes.set_xticks(range(len(spans)), spans)
    axes.set(yticks=[], xlim=(-0.55, max(len(spans), 1) - 0.45), ylim=(depth - 0.2, -0.6))
    axes.set_xlabel(
        "Steps, down each column and from left to right. A larger mark is likelier to follow."
    )
    axes.grid(visible=False)
    axes.spines["left"].set_visible(False)
    legend(figure, axes)
    return figure


def _arc(x0: int, y0: int, x1: int, y1: int) -> Floats:
    """An S-curve between columns, which bows out within one."""
    t = np.linspace(0, 1, 12)
    bow = 0.2 * np.sin(np.pi * t) * (x0 == x1)
    return np.column_stack([x0 + (x1 - x0) * t + bow, y0 + (y1 - y0) * (3 - 2 * t) * t**2])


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
        ("mutual", mutual, BLUE, "s"),
        ("one way", ordered - mutual, ORANGE, "o"),
    ):
        follower, followee = pairs.nonzero()
        look = {"marker": marker, "label": label, "linewidths": 0, "rasterized": ordered.nnz > 3000}
        axes.scatter(followee, follower, min(size, 120), colour, **look)
    if len(rows) <= MOST_LABELS:
        names = [literal(graph.label(name)) for name in graph.ids_at(rows[order])]
        axes.set_xticks(range(len(rows)), names, rotation=90, fontsize=8)
        axes.set_yticks(range(len(rows)), names, fontsize=8)
    else:
        axes.set(xticks=[], yticks=[])
    axes.set(xlabel="follows this target", ylabel="This target", aspect="equal")
    axes.set(xlim=(-0.7, len(rows) - 0.3), ylim=(len(rows) - 0.3, -0.7))
    legend(figure, axes)
    for handle in figure.legends[0].legend_handles:
        handle.set_sizes([40])  # type: ignore[union-attr]
    return figure
