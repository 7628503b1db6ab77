"""Figures of plans: what they are expected to win, and the follows that they rest on."""

from collections.abc import Mapping, Sequence

import networkx as nx
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from followback.model.planning.problem import Problem
from followback.model.planning.simulate import simulate
from followback.optimize.comparison import Comparison, sensitivity
from followback.optimize.solving import solve
from followback.web.figures.style import GREY, INK, ORANGE, PLUM, SERIES, canvas, literal

MOST_TARGETS = 25
_MOST_LABELS = 40
_FOLLOWS = "Expected target follows (simulated)"


def follows_by_budget(comparison: Comparison) -> Figure:
    """Simulated target follows against budget, with a line for each policy of the `comparison`."""
    figure, [axes] = canvas(4.4)
    for at, (policy, results) in enumerate(comparison.results.items()):
        colour, marker = SERIES[at % len(SERIES)]
        follows = [result.forecast.expected_target_follows for result in results.values()]
        [line] = axes.plot(
            list(results), follows, color=colour, marker=marker, label=policy, lw=1.3
        )
        if policy == "best":
            line.set(linewidth=2.4, zorder=3)
    axes.axhline(comparison.zero_overlap_sum, color=GREY, linestyle=":", label="zero overlap")
    axes.set(xlabel="Budget (steps)", ylabel=_FOLLOWS, ylim=(0, None), xlim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure.with_legend()


def target_chances(
    problem: Problem,
    plans: Mapping[str, Sequence[str]],
    slots: Mapping[str, Sequence[int]] | None = None,
) -> Figure:
    """Each target's chance, and its friends in the plan, for the first plan's likeliest targets.

    `plans` maps a name for the legend to a plan's accounts, and `slots` are as for `simulate`, by
    the same names. Chances are simulated. Raises InputError for a plan that `simulate` refuses.
    """
    graph, slots = problem.graph, slots or {}
    chances = {
        name: simulate(
            problem, plan, runs=10_000, slots=slots.get(name), interval=False
        ).target_chances
        for name, plan in plans.items()
    }
    leading = next(iter(chances.values()))
    shown = sorted(leading, key=lambda target: -leading[target])[:MOST_TARGETS]
    figure, [left, right] = canvas(1.3 + 0.13 * len(shown) * max(len(plans), 2), 2, sharey=True)
    for at, (name, plan) in enumerate(plans.items()):
        planned = set(graph.ids_at(problem.rows_of(plan)))
        friends = [len(planned.intersection(graph.friends_of(target))) for target in shown]
        rows = np.arange(len(shown)) + (at + 0.5) * 0.8 / len(plans) - 0.4
        height, colour = 0.8 / len(plans), SERIES[at % len(SERIES)][0]
        widths = [chances[name][target] for target in shown]
        left.barh(rows, widths, height, color=colour, label=literal(name, 30))
        right.barh(rows, friends, height, color=colour)
    left.set_yticks(range(len(shown)), [literal(graph.label(target)) for target in shown])
    left.set(xlabel="Chance of following (simulated)", ylim=(len(shown) - 0.5, -0.5))
    left.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    left.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    right.set(xlabel="Their friends in the plan")
    right.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    for axes in left, right:
        axes.grid(visible=False, axis="y")
    return figure.with_legend()


def overlap_sensitivity(
    problem: Problem, plan: Sequence[str], slots: Sequence[int] | None = None
) -> Figure:
    """How a plan's forecast moves if the overlap coefficient is not what it was planned for.

    Under a hedged model, every world's curve is scaled. `plan` and `slots` are as for `simulate`,
    whose InputError it raises.
    """
    figure, [axes] = canvas()
    factors, overlap = np.linspace(0, 1.5, 7).tolist(), problem.model.overlap
    direct = solve(problem, "targets-only", runs=2, interval=False)
    for label, steps, places, look in (
        ("this plan", plan, slots, {"color": PLUM, "marker": "o", "linewidth": 2.4}),
        ("targets only", direct.plan, direct.slots, {"color": ORANGE, "marker": "s"}),
    ):
        follows = sensitivity(problem, steps, factors, runs=10_000, slots=places)
        axes.plot([overlap * each for each in follows], list(follows.values()), label=label, **look)
    axes.axvline(overlap, color=INK, linestyle=":", label=f"the model's {overlap:.2f}")
    axes.set(xlabel="Overlap coefficient", ylabel=_FOLLOWS, ylim=(0, None))
    return figure.with_legend()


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
