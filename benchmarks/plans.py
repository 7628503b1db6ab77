"""Plan quality: `best` over several seeds, beside the other policies and the best known value."""

import argparse
import csv
from pathlib import Path

import numpy as np

import clock
import followback as fb

OTHERS = ("random", "centrality-desc", "ip1", "ip2")


def cases(folder: Path) -> list[dict[str, str]]:
    with Path(__file__).with_name("cases.csv").open() as file:
        known = [row for row in csv.DictReader(file) if row["graph"] == folder.name]
    return known or [{"budget": "200", "lag": "1", "best_known": "nan", "seconds": "10"}]


def scored(problem: fb.Problem, result: fb.Result) -> float:
    forecast = fb.simulate(problem, result.plan, runs=400_000, seed=999, interval=False)
    return forecast.expected_target_follows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", type=Path, nargs="+")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--program-seconds", type=float, default=60)
    clock.add_option(parser)
    options, ratios = parser.parse_args(), []
    clock.count_cpu_time(options.cores)
    # HiGHS works on one core, so its seconds are CPU seconds.
    program_limit = options.program_seconds / (options.cores or 1)
    fb.solve(fb.Problem(fb.generate_graph(), 20), iterations=1)  # compiles the search
    for folder in options.graphs:
        graph, others = fb.read_graph(folder), {}
        for case in cases(folder):
            problem = fb.Problem(graph, int(case["budget"]), lag=int(case["lag"]))
            seeds, limit = range(options.seeds), float(case["seconds"])
            best = [scored(problem, fb.solve(problem, time_limit=limit, seed=s)) for s in seeds]
            ratio = np.array(best) / float(case["best_known"])
            ratios.append(ratio.mean())
            print(f"{folder.name}, budget {problem.budget}, lag {problem.lag}")
            print(
                f"  best {np.mean(best):.4f}; of best known "
                f"{ratio.mean():.3f}, worst {ratio.min():.3f}"
            )
            for policy in OTHERS:
                # The other policies ignore the lag, so one plan serves every lag.
                if (policy, problem.budget) not in others:
                    solved = fb.solve(problem, policy, time_limit=program_limit)
                    others[policy, problem.budget] = solved
                result = others[policy, problem.budget]
                proof = (
                    f"; {result.status}, gap {result.gap:.2%}, "
                    f"{result.seconds * (options.cores or 1):.1f} s"
                    if result.bound
                    else ""
                )
                print(f"  {policy} {scored(problem, result):.4f}{proof}", flush=True)
    print(f"Mean share of the best known: {np.nanmean(ratios):.3f}")


if __name__ == "__main__":
    main()
