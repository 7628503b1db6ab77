"""Figures of what plans are expected to win."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from followback.model.planning.problem import Problem
from followback.model.planning.simulate import simulate
from followback.optimize.comparison import Comparison, sensitivity
from followback.optimize.solving import solve
from followback.web.figures.style import GREY, INK, ORANGE, PLUM, SERIES, canvas, literal

MOST_TARGETS = 25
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
