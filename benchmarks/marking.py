"""Forecasts after answers are marked by hand, against the forecast after a whole list.

The operator takes the first 96 of a plan's 200 steps in eight days with no look, and marks answers
on the ninth. The seeds take the worlds in turn. It runs without the database, for speed.
"""

import argparse
from dataclasses import replace
from datetime import timedelta

import numpy as np

import followback as fb
from by_hand import START, Operator
from followback.model.evidence.predictors import with_predictors
from followback.model.evidence.reporting import with_reporting
from playing import MEASURED, SITTING, WEEK, daily

TAKEN, BUDGET = 96, 200
NOW = START + timedelta(days=TAKEN // SITTING)
# From whether it followed, the step's day and a random share, to whether it is marked.
WAYS = {
    "a whole list": lambda yes, day, luck: True,
    "the yeses": lambda yes, day, luck: yes,
    "the yeses and one no": lambda yes, day, luck: yes or luck == 0,
    "the yeses and half the noes": lambda yes, day, luck: yes or luck < 0.5,
    "the first four days": lambda yes, day, luck: day < 4,
    "a random half": lambda yes, day, luck: luck < 0.5,
    "half the yeses": lambda yes, day, luck: yes and luck < 0.5,
}


def marked(operator: Operator, way: str) -> list[fb.Outcome]:
    won, log = operator.followers(), []
    luck = dict(
        zip(operator.steps, np.random.default_rng(operator.seed).random(TAKEN), strict=True)
    )
    luck[min(luck.keys() - won, key=luck.get)] = 0
    for name, sent_at in operator.steps.items():
        hours, yes = (NOW - sent_at) / timedelta(hours=1), name in won
        outcome = fb.Outcome(followed_back=None, account_id=name, sent_at=sent_at)
        if WAYS[way](yes, (sent_at - START).days, luck[name]):
            look = {"seen_hours" if yes else "silent_hours": hours}
            outcome = replace(outcome, followed_back=yes if hours >= WEEK else None, **look)
        log.append(outcome)
    rows = operator.graph.locate(operator.steps, "steps").tolist()
    return with_predictors(with_reporting(log, NOW), rows, operator.graph, {})


def forecast(problem: fb.Problem, rest: tuple[str, ...], log: list) -> float:
    pending = [
        fb.Pending(
            each.account_id,
            hours=(NOW - each.sent_at) / timedelta(hours=1),
            silent_hours=each.silent_hours or 0,
            unreported_hours=each.unreported_hours,
        )
        for each in log
        if each.followed_back is None and not each.seen_hours
    ]
    now = replace(
        problem,
        model=problem.model.updated(log),
        sitting=None,
        calendar=daily(len(rest)),
        followers=[each.account_id for each in log if each.seen_hours],
        pending=pending,
    )
    return fb.simulate(now, rest, runs=10_000, interval=False).expected_target_follows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph")
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--worlds", nargs="+", choices=MEASURED, default=list(MEASURED))
    options = parser.parse_args()
    problem = fb.Problem(
        fb.read_graph(options.graph), BUDGET, sitting=SITTING, model=fb.HedgedModel()
    )
    plan, rows = fb.solve(problem, iterations=20_000, runs=2, interval=False).plan, []
    for seed in range(options.seeds):
        operator = Operator(
            problem.graph, MEASURED[options.worlds[seed % len(options.worlds)]], seed
        )
        for step, name in enumerate(plan[:TAKEN]):
            operator.now = START + timedelta(days=step // SITTING)
            operator.approach(name)
        operator.now = NOW
        rows.append([forecast(problem, plan[TAKEN:], marked(operator, way)) for way in WAYS])
    table = np.array(rows)
    for way, values in zip(WAYS, table.T, strict=True):
        gaps = (values - table[:, 0]) / table[:, 0].mean()
        error = gaps.std() / len(gaps) ** 0.5
        print(
            f"{way}: {values.mean():.2f}, {gaps.mean():+.0%} ± {error:.0%}; "
            f"within 15% for {(abs(values / table[:, 0] - 1) < 0.15).mean():.0%} of the seeds"
        )


if __name__ == "__main__":
    main()
