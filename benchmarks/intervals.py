"""How often the hedged 95% interval holds the true expectation, at the start and halfway."""

import argparse
from dataclasses import replace

import numpy as np

import followback as fb
from playing import MEASURED, SITTING, Play, daily, mean_and_error, true_value

PRIOR = fb.HedgedModel()


def drawn_world(rng: np.random.Generator) -> fb.HedgedModel:
    def pick(weights: dict) -> object:
        shares = np.array(list(weights.values()))
        return list(weights)[rng.choice(len(shares), p=shares / shares.sum())]

    return fb.HedgedModel(
        curves={pick(PRIOR.curves): 1},
        levels={pick(PRIOR.levels): 1},
        slopes=[replace(each, amounts={pick(each.amounts): 1}) for each in PRIOR.slopes],
        delays={pick(PRIOR.delays): 1},
    )


def covers(interval: tuple[float, float], value: float) -> bool:
    return interval[0] <= value <= interval[1]


def covers_halfway(play: Play, plan: tuple[str, ...]) -> bool:
    half = len(plan) // 2 // SITTING * SITTING
    play.send(plan[:half])
    problem = play.problem(PRIOR.updated(play.outcomes()))
    interval = fb.simulate(problem, plan[half:], runs=1000).interval
    return covers(interval, true_value(problem, plan[half:], play.truth, 10_000))


def report(label: str, problem: fb.Problem, plan: tuple[str, ...], truths: list) -> None:
    interval = fb.simulate(problem, plan).interval
    start = [covers(interval, true_value(problem, plan, truth, 5000)) for truth in truths]
    halfway = [covers_halfway(Play(problem, each, seed), plan) for seed, each in enumerate(truths)]
    print(
        "{}: at the start {:.1%} ± {:.1%}, halfway {:.1%} ± {:.1%}".format(
            label, *mean_and_error(start), *mean_and_error(halfway)
        ),
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph")
    parser.add_argument("--budget", type=int, default=200)
    parser.add_argument("--drawn", type=int, default=600, help="worlds from the prior")
    parser.add_argument("--campaigns", type=int, default=60, help="in each measured world")
    options, rng = parser.parse_args(), np.random.default_rng(0)
    graph, budget = fb.read_graph(options.graph), options.budget
    in_sittings = fb.Problem(graph, budget, sitting=SITTING, model=PRIOR)
    plan = fb.solve(in_sittings, iterations=40_000).plan
    delayed = fb.Problem(graph, budget, calendar=daily(budget), model=PRIOR)
    report("drawn from the prior", delayed, plan, [drawn_world(rng) for _ in range(options.drawn)])
    for name, truth in MEASURED.items():
        report(name, in_sittings, plan, [truth] * options.campaigns)


if __name__ == "__main__":
    main()
