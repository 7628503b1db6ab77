"""Campaigns in a world whose overlap coefficient is 0.14, with and without refitting.

Both arms meet the same luck and plan again at 60% and 80% of the budget. Follows and errors are
expectations under the true model, taken at the second re-plan.
"""

import argparse
from collections import defaultdict
from dataclasses import replace

import followback as fb
from playing import LAG, WEEK, Play, mean_and_error

TRUTH = fb.FollowModel(overlap=0.14)


def play_out(
    start: fb.Problem, plan: tuple[str, ...], world: int, refit: bool
) -> tuple[Play, dict]:
    play, model = Play(start, TRUTH, world), start.model
    for share in 0.6, 0.8:
        due = round(share * start.budget) - len(play.log)
        play.send(plan[:due])
        fitted = fb.fit(play.log[:-WEEK])
        if refit and fitted.n >= 30 and fitted.held_out.log_loss <= fitted.published.log_loss:
            model = fitted.model
        result = fb.solve(
            play.problem(model), iterations=4000, seed=world, start=plan[due:], runs=4000
        )
        plan, forecast = result.plan, result.forecast
    true = fb.simulate(play.problem(TRUTH), plan, runs=4000).expected_target_follows
    play.send(plan)
    return play, {
        "target follows": true,
        "absolute forecast error": abs(forecast.expected_target_follows - true),
        "forecast's interval covers": forecast.interval[0] <= true <= forecast.interval[1],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph")
    parser.add_argument("--campaigns", type=int, default=100)
    options, figures = parser.parse_args(), defaultdict(list)
    problem = fb.Problem(fb.read_graph(options.graph), 200, lag=LAG)
    first = fb.solve(problem, iterations=200_000)
    true = fb.simulate(replace(problem, model=TRUTH), first.plan).expected_target_follows
    print(f"First forecast {first.forecast.expected_target_follows:.2f}; truly {true:.2f}")
    for world in range(options.campaigns):
        for arm in "without refitting", "with refitting":
            play, measured = play_out(problem, first.plan, world, arm == "with refitting")
            for name, value in measured.items():
                figures[f"{arm}: {name}"].append(value)
        final = fb.fit(play.log)
        overlap = final.coefficients["overlap"]
        forecast = fb.simulate(replace(problem, model=final.model), first.plan, runs=2000)
        low, high = forecast.interval
        covered = abs(overlap.estimate - TRUTH.overlap) <= 1.96 * overlap.standard_error
        figures["final fit: overlap's interval covers"].append(covered)
        figures["final fit: interval for the first plan covers"].append(low <= true <= high)
        figures["final fit: absolute error for the first plan"].append(
            abs(forecast.expected_target_follows - true)
        )
    for name, values in figures.items():
        print("{}: {:.3f} ± {:.3f}".format(name, *mean_and_error(values)))


if __name__ == "__main__":
    main()
