"""Plans for sittings of 12, by the hedged and the published model, scored in several worlds."""

import argparse
import csv
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import clock
import followback as fb
from playing import MEASURED, SITTING, WORLDS, true_value

EVERY_WORLD = WORLDS | MEASURED


def case(folder: Path) -> dict[str, str]:
    with Path(__file__).with_name("sittings.csv").open() as file:
        known = [row for row in csv.DictReader(file) if row["graph"] == folder.name]
    return (
        known[0] if known else {"budget": "200", "seconds": "10", "paper": "nan", "hedged": "nan"}
    )


def in_each_world(problem: fb.Problem, plan: tuple[str, ...]) -> np.ndarray:
    """Then the geometric mean of the four worlds that differ only in overlap."""
    values = [true_value(problem, plan, truth, 20_000) for truth in EVERY_WORLD.values()]
    return np.append(values, np.exp(np.mean(np.log(values[: len(WORLDS)]))))


def show(label: str, values: np.ndarray, note: str = "") -> None:
    print(f"  {label:13}", *(f"{each:7.3f}" for each in values), note, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", type=Path, nargs="+")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--plans", type=Path, help="a folder to write the plans to")
    parser.add_argument("--seconds", type=float, help="for every policy")
    parser.add_argument("--rivals", nargs="*", default=["centrality-desc", "ip1", "ip2"])
    clock.add_option(parser)
    options = parser.parse_args()
    clock.count_cpu_time(options.cores)
    fb.solve(fb.Problem(fb.generate_graph(), 20, sitting=2), iterations=1)  # compiles the search
    for folder in options.graphs:
        known = case(folder)
        problem = fb.Problem(fb.read_graph(folder), int(known["budget"]), sitting=SITTING)
        print(f"{folder.name}, budget {problem.budget}:", *EVERY_WORLD, "geometric mean")
        direct = in_each_world(problem, fb.solve(problem, "targets-only").plan)
        show("targets-only", direct)
        seconds = options.seconds or float(known["seconds"])
        for policy in options.rivals:
            result = fb.solve(problem, policy, time_limit=seconds, runs=2, interval=False)
            show(policy, in_each_world(problem, result.plan))
        for name, column, reference in ("published", 0, "paper"), ("hedged", -1, "hedged"):
            modelled = replace(problem, model=fb.read_model(name))
            for seed in range(options.seeds):
                began = time.process_time()
                result = fb.solve(modelled, time_limit=seconds, seed=seed)
                used, values = time.process_time() - began, in_each_world(problem, result.plan)
                note = (
                    f"{values[column] / float(known[reference]):.3f} of the reference, at least "
                    f"{(values / direct).min():.2f} of targets-only, forecast "
                    f"{result.forecast.expected_target_follows:.3f}; {result.seconds:.1f} s, "
                    f"{used:.0f} CPU-s, {result.iterations:,} iterations"
                )
                show(name, values, note)
                if options.plans:
                    path = options.plans / f"{folder.name}-{name}-{seed}.csv"
                    fb.write_plan(fb.explain(modelled, result.plan), path)


if __name__ == "__main__":
    main()
