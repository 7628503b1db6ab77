"""What a plan is worth after the first plan's first answers, against one that knows its world."""

import argparse
from dataclasses import replace

import followback as fb
from playing import DAY, MEASURED, SITTING, WEEK, Play, mean_and_error, true_value


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph")
    parser.add_argument("--budget", type=int, default=200)
    parser.add_argument("--answers", type=int, default=60)
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--iterations", type=int, default=40_000)
    options = parser.parse_args()
    prior = fb.HedgedModel()
    problem = fb.Problem(fb.read_graph(options.graph), options.budget, sitting=SITTING, model=prior)

    def plan(model: fb.FollowModel, seed: int = 0) -> tuple[str, ...]:
        limits = {"iterations": options.iterations, "seed": seed, "runs": 2, "interval": False}
        return fb.solve(replace(problem, model=model), **limits).plan

    first, direct = plan(prior), fb.solve(problem, "targets-only", runs=2, interval=False).plan
    for name, truth in MEASURED.items():
        values = []
        for seed in range(options.seeds):
            play = Play(problem, truth, seed)
            play.send(first[: options.answers])
            play.now += WEEK + DAY
            learnt = plan(prior.updated(play.outcomes()), seed)
            values.append(true_value(problem, learnt, truth, 20_000))
        least, before, top = (
            true_value(problem, each, truth) for each in (direct, first, plan(truth))
        )
        mean, error = mean_and_error(values)
        print(
            f"{name}: targets only {least:.3f}, first plan {before:.3f}, after {mean:.3f} ± "
            f"{error:.3f}, knowing {top:.3f} ({mean / top:.0%} of it)",
            flush=True,
        )


if __name__ == "__main__":
    main()
