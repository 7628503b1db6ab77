"""Whole campaigns that are not told their world, against the hedged plan followed to its end.

At each re-plan the new plan and the old one's remainder are simulated in the true world, from the
same state and with the same luck. A campaign's differences add up to an unbiased estimate of its
whole gain, with far less noise than its count of follows has.
"""

import argparse
from dataclasses import replace

import followback as fb
from playing import SITTING, WORLDS, Play, mean_and_error, true_value

BARE = {"runs": 2, "interval": False}


def gain(play: Play, plan: tuple[str, ...], options: argparse.Namespace) -> float:
    total, steps = 0.0, options.every * SITTING
    while len(plan) > steps:
        play.send(plan[:steps])
        problem = play.problem(play.start.model.updated(play.outcomes()))
        old, seed = plan[steps:], 1000 * play.seed + len(plan)
        limits = {"iterations": options.iterations, "margin": options.margin}
        plan = fb.solve(problem, seed=seed, start=old, **limits, **BARE).plan
        new_value, old_value = (
            true_value(problem, p, play.truth, 10_000, seed) for p in (plan, old)
        )
        total += new_value - old_value
    return total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph")
    parser.add_argument("--budget", type=int, default=200)
    parser.add_argument("--campaigns", type=int, default=12, help="in each world")
    parser.add_argument("--every", type=int, default=1, help="sittings between plans")
    parser.add_argument("--iterations", type=int, default=20_000, help="of a re-plan")
    parser.add_argument("--margin", type=float, default=0.05)
    parser.add_argument("--worlds", nargs="+", choices=WORLDS, default=WORLDS)
    options = parser.parse_args()
    graph = fb.read_graph(options.graph)
    problem = fb.Problem(graph, options.budget, sitting=SITTING, model=fb.HedgedModel())
    fixed = fb.solve(problem, iterations=160_000, **BARE).plan
    for name in options.worlds:
        truth = WORLDS[name]
        knowing = fb.solve(replace(problem, model=truth), iterations=160_000, **BARE).plan
        base, top = (true_value(problem, plan, truth) for plan in (fixed, knowing))
        plays = (Play(problem, truth, seed) for seed in range(options.campaigns))
        mean, error = mean_and_error([gain(play, fixed, options) for play in plays])
        print(
            f"{name}: fixed {base:.3f}, learning {base + mean:.3f} ({mean / base:+.1%} ± "
            f"{error / base:.1%}), knowing {top:.3f} ({(base + mean) / top:.1%} of it)",
            flush=True,
        )


if __name__ == "__main__":
    main()
