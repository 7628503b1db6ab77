"""Guessing against not guessing, and the advice on lists, on target sets cut from one graph."""

import argparse
from dataclasses import replace

import numpy as np

import followback as fb
from followback.optimize.list_value import best_buys, next_batch, value_unread_lists

BUDGET, SITTING, SHARE = 200, 12, 0.1


def cut(whole: fb.Graph, seed: int) -> fb.Graph:
    """Some targets and their friends. With an odd seed they share friends; else they are random."""
    rng, targets = np.random.default_rng(seed), np.flatnonzero(whole.weight)
    order = rng.random(len(targets))
    if seed % 2:
        friends = whole.friends[targets].astype(float)
        order += (friends @ friends[[rng.integers(len(targets))]].T).toarray().ravel()
    chosen = targets[np.argsort(-order)[: rng.choice([4, 8, 15, 30])]]
    rows = np.union1d(chosen, whole.friends[chosen].indices)
    follows = whole.friends[rows][:, rows].tocoo()
    return fb.Graph(
        ids=whole.ids_at(rows),
        usernames=[None] * len(rows),
        following_count=whole.following_count[rows],
        followers_count=whole.followers_count[rows],
        follower=follows.row,
        followee=follows.col,
        weight=np.isin(rows, chosen).astype(float),
    )


def with_only(problem: fb.Problem, listed: np.ndarray) -> fb.Problem:
    """The problem with every other list hidden."""
    graph, follows = problem.graph, problem.graph.friends.tocoo()
    seen = listed[follows.row]
    hidden = fb.Graph(
        ids=graph.ids,
        usernames=graph.usernames,
        following_count=graph.following_count,
        followers_count=graph.followers_count,
        follower=follows.row[seen],
        followee=follows.col[seen],
        weight=graph.weight,
        listed=listed.copy(),
    )
    return replace(problem, graph=hidden)


def crawled(problem: fb.Problem) -> tuple[list[np.ndarray], list[float]]:
    """What is read before each batch of a crawl with a share of the full price, and the advice."""
    cost, listed = np.maximum(problem.graph.following_count, 1), problem.graph.weight > 0
    money, spent, plan = SHARE * cost.sum() - cost[listed].sum(), 0, ()
    stages, advice = [], []
    while True:
        appraisal, unread = (
            value_unread_lists(with_only(problem, listed), 0, plan),
            np.flatnonzero(~listed),
        )
        stages.append(listed.copy())
        advice.append(appraisal.gains[unread].sum())
        buys, plan = best_buys(appraisal.gains, unread, cost, money - spent, 0), appraisal.plan
        if not len(buys):
            return stages, advice
        batch = next_batch(buys, cost, spent)
        listed[batch] = True
        spent += cost[batch].sum()


def said_and_true(problem: fb.Problem, truth: fb.Problem, iterations: int) -> tuple[float, float]:
    result = fb.solve(problem, iterations=iterations, runs=20_000, interval=False)
    true = fb.simulate(truth, result.plan, runs=20_000, interval=False)
    return result.forecast.expected_target_follows, true.expected_target_follows


def summary(label: str, values: list[float]) -> None:
    low, middle, high = np.quantile(values, [0, 0.5, 1])
    print(f"  {label:40} median {middle:.3f}, from {low:.3f} to {high:.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph")
    parser.add_argument("--sets", type=int, default=20)
    parser.add_argument("--iterations", type=int, default=6000)
    options = parser.parse_args()
    whole, found = fb.read_graph(options.graph), {}
    for seed in range(options.sets):
        graph = cut(whole, seed)
        hedged = fb.Problem(graph, BUDGET, sitting=SITTING, model=fb.HedgedModel())
        stages, advice = crawled(hedged)
        best = said_and_true(hedged, hedged, options.iterations)[1]
        # With no wait for answers a search is quicker, and needs longer to find a cascade.
        cases = [
            ("hedged", hedged, options.iterations),
            ("published", fb.Problem(graph, BUDGET), 4 * options.iterations),
        ]
        places = {"targets' lists": 0, "first batch": min(1, len(stages) - 1), "a tenth": -1}
        for stage, at in places.items():
            for model, truth, iterations in cases:
                partial = with_only(truth, stages[at])
                said, true = said_and_true(partial, truth, iterations)
                bare = replace(partial, guess_unread=False)
                figures = {
                    "guessing over not": true / said_and_true(bare, truth, iterations)[1],
                    "forecast over true": said / true,
                }
                if truth is hedged:
                    figures["share of the best"] = true / best
                    figures["share that the rest is said to add"] = advice[at] / best
                    figures["said less real"] = (advice[at] - (best - true)) / best
                for name, value in figures.items():
                    found.setdefault(f"{model}, {stage}", {}).setdefault(name, []).append(value)
    for case, figures in sorted(found.items()):
        print(case)
        for name, values in figures.items():
            summary(name, values)


if __name__ == "__main__":
    main()
