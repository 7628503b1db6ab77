"""`best` under a short time limit, as a share of the strongest other policy under that limit."""

import argparse
from dataclasses import replace
from pathlib import Path

import followback as fb

CLOCKS = {"lag 1": {}, "lag 12": {"lag": 12}, "sitting 12": {"sitting": 12}}


def scored(problem: fb.Problem, plan: tuple[str, ...]) -> float:
    forecast = fb.simulate(problem, plan, runs=60_000, seed=999, interval=False)
    return forecast.expected_target_follows


def shares(problem: fb.Problem, seconds: float) -> list[tuple[float, str]]:
    """For each clock: the share, and the case in words."""
    limits = {"time_limit": seconds, "runs": 2, "interval": False}
    # The other policies ignore the clock, so one plan of each serves all three.
    rivals = {p: fb.solve(problem, p, **limits).plan for p in fb.POLICIES if p != "best"}
    found = []
    for clock, fields in CLOCKS.items():
        timed = replace(problem, **fields)
        best = scored(timed, fb.solve(timed, **limits).plan)
        top, policy = max((scored(timed, plan), policy) for policy, plan in rivals.items())
        found.append((best / top, f"{clock}: best {best:.4f}, {policy} {top:.4f}"))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", type=Path, nargs="+")
    parser.add_argument("--budgets", type=int, nargs="+", default=[25, 100])
    parser.add_argument("--seconds", type=float, default=0.5)
    options, every = parser.parse_args(), []
    for folder in options.graphs:
        graph = fb.read_graph(folder)
        for budget in options.budgets:
            for model in "published", "hedged":
                problem = fb.Problem(graph, budget, model=fb.read_model(model))
                for share, case in shares(problem, options.seconds):
                    print(f"{share:.3f} {folder.name}, {budget}, {model}, {case}", flush=True)
                    every.append(share)
    print(f"The least of {len(every)} shares is {min(every):.3f}.")


if __name__ == "__main__":
    main()
