"""Operators who come daily, do two steps a day, or come every fourth day, in a real campaign.

Each has the defaults, 100 steps and a two-week deadline, and imports their followers at each
visit. Answers come after about a day. Where several worlds are named, the seeds take them in turn.
"""

import argparse
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
from scipy.stats import lognorm

import followback as fb
from followback import campaign as cp
from followback.connectors.simulated.world import SimulatedNetwork
from followback.model.response.curves import Curve

OPERATORS = {"daily": (1, None), "two a day": (1, 2), "every fourth day": (4, None)}
START, DAYS, BUDGET = datetime(2027, 3, 1, 9, tzinfo=UTC), 14, 100
WORLDS = {
    "paper": ("linear", 0.28),
    "half": ("linear", 0.14),
    "plateau": ("plateau", 0.28),
    "log": ("log", 0.7 * np.log(5) / 4),
}
SHOWN_VISITS, CHECKED_VISIT = (1, 2, 3, 4), 3


def play(folder, world, every, most, model):
    """Each step with its true overlap and day, and the forecast after each visit."""
    graph, now = world.graph, [START]
    settings = {"deadline": (START + timedelta(days=DAYS)).date(), "pace.time_zone": "UTC"}
    with tempfile.TemporaryDirectory() as scratch:
        made = cp.init(
            Path(scratch, "c"),
            connector="x",
            graph=folder,
            budget=BUDGET,
            seed=world.seed,
            settings=settings | {"model.kind": model, "plan.least_gain": 0},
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
                steps.append((step.account_id, won, day))
            forecasts.append(cp.status(campaign).expected_target_follows)
    return steps, forecasts


def true_chances(world, steps):
    """Each approached target's true chance and day. Their sum is less noisy than the count."""
    graph, found = world.graph, {}
    for name, overlap, day in steps:
        if name in graph.targets:
            row = graph.ids.index(name)
            counts = graph.following_count[row], graph.followers_count[row]
            effective = float(Curve(world.shape, strength=1).effect(overlap))
            found[name] = world.model.chance(effective, *counts), day
    return found


def true_after(world, chances, today):
    """What the operator really gets, given the targets' answers so far, as a forecast is."""
    won, total = world.followers((START + timedelta(days=today)).timestamp()), 0.0
    for name, (chance, day) in chances.items():
        waited = lognorm.cdf(24 * (today - day), world.delay_spread, scale=world.delay_hours)
        total += 1 if name in won else chance * (1 - waited) / (1 - chance * waited)
    return total


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--model", choices=["hedged", "published"], default="hedged")
    parser.add_argument("--operator", choices=OPERATORS, action="append")
    parser.add_argument("--worlds", choices=WORLDS, nargs="+", default=["paper"])
    options = parser.parse_args()
    graph = fb.read_graph(options.graph)
    direct = fb.solve(fb.Problem(graph, BUDGET, sitting=12), "targets-only").forecast
    print(f"targets-only: {direct.expected_target_follows:.3f}")
    print(
        "operator | steps | targets | true | worst | forecast after visits", *SHOWN_VISITS, end=""
    )
    print(f" | true after visit {CHECKED_VISIT} | that forecast's error: mean, range")
    for name in options.operator or OPERATORS:
        rows, (every, most) = [], OPERATORS[name]
        for seed in range(options.first_seed, options.first_seed + options.seeds):
            shape, strength = WORLDS[options.worlds[seed % len(options.worlds)]]
            world = SimulatedNetwork(graph, fb.FollowModel(overlap=strength), seed, shape=shape)
            steps, forecasts = play(options.graph, world, every, most, options.model)
            chances = true_chances(world, steps)
            value = sum(chance for chance, _ in chances.values())
            known = true_after(world, chances, every * (CHECKED_VISIT - 1))
            shown = [forecasts[n - 1] for n in SHOWN_VISITS]
            rows.append([len(steps), len(chances), value, *shown, known])
            print(f"  seed {seed}:", np.round(rows[-1], 3).tolist(), flush=True)
        table = np.array(rows)
        mean, error = table.mean(axis=0), table[:, 2].std() / max(len(rows) - 1, 1) ** 0.5
        checked = 3 + SHOWN_VISITS.index(CHECKED_VISIT)
        misses = table[:, checked] / table[:, -1] - 1
        print(
            f"{name} | {mean[0]:.0f} | {mean[1]:.1f} | {mean[2]:.3f} ± {error:.3f}"
            f" | {table[:, 2].min():.3f} |",
            *(f"{each:.3f}" for each in mean[3:-1]),
            f"| {mean[-1]:.3f} | {mean[checked] / mean[-1] - 1:+.0%},"
            f" {misses.min():+.0%} to {misses.max():+.0%}",
        )


if __name__ == "__main__":
    main()
