"""What planning again each day gains over a fixed plan.

At each re-plan the new plan and the old one's remainder are simulated from the same state with the
same luck. A world's differences add up to an unbiased estimate of the whole gain, with far less
noise than its count of follows has.
"""

import argparse

import followback as fb
from playing import LAG, Play, mean_and_error


def gain(start: fb.Problem, plan: tuple[str, ...], world: int) -> float:
    play, total = Play(start, start.model, world), 0.0
    while len(plan) > LAG:
        play.send(plan[:LAG])
        problem, plan, seed = play.problem(start.model), plan[LAG:], 1000 * world + len(plan)
        fresh = fb.solve(problem, iterations=20_000, seed=seed, start=plan, runs=10_000)
        kept = fb.simulate(problem, plan, seed=seed, runs=10_000)
        total += fresh.forecast.expected_target_follows - kept.expected_target_follows
        plan = fresh.plan
    return total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph")
    parser.add_argument("--budget", type=int, default=200)
    parser.add_argument("--worlds", type=int, default=16)
    options = parser.parse_args()
    problem = fb.Problem(fb.read_graph(options.graph), options.budget, lag=LAG)
    fixed = fb.solve(problem, iterations=600_000)
    value = fixed.forecast.expected_target_follows
    mean, error = mean_and_error([gain(problem, fixed.plan, w) for w in range(options.worlds)])
    print(f"Fixed plan {value:.3f}; planning again {mean / value:+.1%} ± {error / value:.1%}")


if __name__ == "__main__":
    main()
