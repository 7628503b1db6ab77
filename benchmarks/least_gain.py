"""What each least gain keeps of a plan's gain, and what it makes of each helper step.

Usage: least_gain.py GRAPH [--sets N] [--budget N]

The plan sees 40 accounts of each target's list and the targets' counts. It is scored on the whole
graph, which needs real counts. The first set of targets is the graph's, and the rest are drawn.
"""

import argparse
from dataclasses import replace

import numpy as np

import followback as fb
from followback.optimize.pruning import pruned
from playing import MEASURED, SITTING, daily

ROWS = 40
LEAST_GAINS = (0, 0.0005, 0.001, 0.0015, 0.002, 0.003)


def pasted(whole: fb.Graph, targets: list[str], *, with_counts: bool) -> fb.Graph:
    rng = np.random.default_rng(0)
    follows = [(t, str(f)) for t in targets for f in rng.permutation(whole.friends_of(t))[:ROWS]]
    known = [*targets, *(friend for _, friend in follows if with_counts)]
    counts = np.column_stack([whole.following_count, whole.followers_count])
    graph = fb.Graph.from_follows(
        follows, targets, dict(zip(known, counts[whole.locate(known, "known")], strict=True))
    )
    graph.listed[:] = False
    return graph


def gains(whole: fb.Graph, targets: list[str], budget: int, *, with_counts: bool) -> np.ndarray:
    """By least gain: the helper steps, and each world's gain over just approaching the targets."""
    graph, calendar = pasted(whole, targets, with_counts=with_counts), daily(budget + SITTING)
    problem = fb.Problem(graph, budget, model=fb.HedgedModel(), calendar=calendar)
    weights = dict.fromkeys(whole.targets, 0) | dict.fromkeys(targets, 1)
    truth = replace(problem, graph=whole, weights=weights)

    def values(plan: list[str], slots: list[int] | None) -> np.ndarray:
        forecasts = (
            fb.simulate(replace(truth, model=world), plan, slots=slots, runs=10_000, interval=False)
            for world in MEASURED.values()
        )
        return np.array([each.expected_target_follows for each in forecasts])

    result, rows = fb.solve(problem, iterations=10_000, runs=2, interval=False), []
    baseline = values(targets, None)
    for least in LEAST_GAINS:
        priced = replace(problem, least_gain=least)
        plan, slots = pruned(priced, problem.rows_of(result.plan), np.array(result.slots))
        gain = values(list(graph.ids_at(plan)), slots.tolist()) - baseline
        rows.append([np.count_nonzero(graph.weight[plan] == 0), *gain])
    return np.array(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph")
    parser.add_argument("--sets", type=int, default=8)
    parser.add_argument("--budget", type=int, default=100)
    options = parser.parse_args()
    whole, rng = fb.read_graph(options.graph), np.random.default_rng(0)
    with_lists = np.flatnonzero(np.diff(whole.friends.indptr) >= ROWS)
    drawn = (rng.choice(with_lists, 12, replace=False) for _ in range(options.sets - 1))
    sets = [list(whole.targets), *(list(whole.ids_at(rows)) for rows in drawn)]
    print("Simulated: the mean gain in target follows, and (for each helper step, against row 1)")
    print("| Helpers' counts | Least gain | Helper steps |", " | ".join(MEASURED), "|")
    first = None
    for with_counts in False, True:
        each_set = [gains(whole, each, options.budget, with_counts=with_counts) for each in sets]
        for least, (steps, *gain) in zip(LEAST_GAINS, np.mean(each_set, axis=0), strict=True):
            a_step = np.array(gain) / max(steps, 1)
            first = a_step if first is None else first
            cells = (f"{g:.3f} ({r:.1f})" for g, r in zip(gain, a_step / first, strict=True))
            counts = "Known" if with_counts else "Unknown"
            print(f"| {counts} | {least} | {steps:.0f} |", " | ".join(cells), "|")
        print("Helper steps by set:", *(each[:, 0].astype(int) for each in each_set))


if __name__ == "__main__":
    main()
