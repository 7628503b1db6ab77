"""Operators who come daily, do two steps a day, or come every fourth day, in a real campaign.

Each has the defaults, 100 steps and a two-week deadline, and imports their followers at each
visit. The world is the paper's, with answers after about a day.
"""

import argparse
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

import followback as fb
from followback import campaign as cp
from followback.connectors.simulated.world import World

OPERATORS = {"daily": (1, None), "two a day": (1, 2), "every fourth day": (4, None)}
START, DAYS, BUDGET = datetime(2027, 3, 1, 9, tzinfo=UTC), 14, 100
SHOWN_VISITS = 1, 2, 3, 4


def play(folder, graph, every, most, seed, model):
    """The steps with their hours, and the forecast after each visit."""
    world, now = World(graph, seed=seed), [START]
    settings = {"deadline": (START + timedelta(days=DAYS)).date(), "pace.time_zone": "UTC"}
    with tempfile.TemporaryDirectory() as scratch:
        made = cp.init(
            Path(scratch, "c"),
            connector="x",
            graph=folder,
            budget=BUDGET,
            seed=seed,
            settings=settings | {"model.kind": model},
        )
        campaign, steps, forecasts = cp.Campaign(made.folder, clock=lambda: now[0]), [], []
        for day in range(0, DAYS + 1, every):
            now[0] = START + timedelta(days=day)
            listed = Path(scratch, "followers.csv")
            listed.write_text("\n".join(["id", "999999999", *world.followers(now[0].timestamp())]))
            cp.import_files(campaign, listed, options=fb.ReadOptions(as_of=now[0]))
            cp.tick(campaign)
            for step in cp.today(campaign).steps[:most]:
                won = len(
                    set(world.followers(now[0].timestamp()))
                    & set(graph.friends_of(step.account_id))
                )
                for action in "follow", "repost":
                    world.act(action, step.account_id, now[0].timestamp())
                cp.done(campaign, step.account_id)
                steps.append((step.account_id, won))
            forecasts.append(cp.status(campaign).expected_target_follows)
    return steps, forecasts


def true_value(graph, steps):
    """The sum of the targets' true chances when approached, which is less noisy than the count."""
    model, targets = fb.FollowModel(), set(graph.targets)
    rows = [(graph.ids.index(name), overlap) for name, overlap in steps if name in targets]
    counts = graph.following_count, graph.followers_count
    chances = [model.chance(overlap, counts[0][row], counts[1][row]) for row, overlap in rows]
    return sum(chances), len(rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--model", choices=["hedged", "published"], default="hedged")
    parser.add_argument("--operator", choices=OPERATORS, action="append")
    options = parser.parse_args()
    graph = fb.read_graph(options.graph)
    direct = fb.solve(fb.Problem(graph, BUDGET, sitting=12), "targets-only").forecast
    print(f"targets-only: {direct.expected_target_follows:.3f}")
    print("operator | steps | targets | true | worst | forecast after visits", *SHOWN_VISITS)
    for name in options.operator or OPERATORS:
        rows = []
        for seed in range(options.first_seed, options.first_seed + options.seeds):
            steps, forecasts = play(options.graph, graph, *OPERATORS[name], seed, options.model)
            value, targets = true_value(graph, steps)
            rows.append([len(steps), targets, value, *(forecasts[n - 1] for n in SHOWN_VISITS)])
            print(f"  seed {seed}:", np.round(rows[-1], 3).tolist(), flush=True)
        table = np.array(rows)
        mean, error = table.mean(axis=0), table[:, 2].std() / max(len(rows) - 1, 1) ** 0.5
        print(
            f"{name} | {mean[0]:.0f} | {mean[1]:.1f} | {mean[2]:.3f} ± {error:.3f}"
            f" | {table[:, 2].min():.3f} |",
            *(f"{each:.3f}" for each in mean[3:]),
        )


if __name__ == "__main__":
    main()
