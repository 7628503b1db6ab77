"""Value against spend: capped crawls of a stand-in whose lists cost what X's would."""

import argparse
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

import followback as fb
from followback import campaign as cp
from followback.connectors.x.standin.api import outsider
from playing import WORLDS

RUNS = 40_000


@contextmanager
def rehearsal(whole: fb.Graph, budget: int, seed: int) -> Iterator[tuple[cp.Campaign, fb.StandIn]]:
    """A new campaign with no reserve, so that its cap is all for lists."""
    with fb.StandIn(whole, pad=True) as server, tempfile.TemporaryDirectory() as folder:
        os.environ["FOLLOWBACK_X_API_URL"] = server.url
        os.environ["FOLLOWBACK_X_BEARER_TOKEN"] = "rehearsal"
        os.environ["FOLLOWBACK_CONFIG_DIR"] = str(Path(folder, "config"))
        settings = {"crawl.reserve_usd": 0, "crawl.least_gain": 0, "plan.least_gain": 0}
        campaign = cp.init(
            Path(folder, "campaign"), account="me", budget=budget, seed=seed, settings=settings
        )
        cp.set_targets(campaign, dict.fromkeys(whole.targets, 1))
        yield campaign, server


def scores(problem: fb.Problem, whole: fb.Graph, iterations: int, seed: int) -> list[float]:
    """The forecast, the true value under the same model and by world, and the worlds' mean."""
    result = fb.solve(problem, iterations=iterations, seed=seed, runs=RUNS, interval=False)
    real = set(whole.ids)
    steps = [step for step in zip(result.plan, result.slots, strict=True) if step[0] in real]
    plan, slots = zip(*steps, strict=True)
    values = [
        fb.simulate(
            replace(problem, graph=whole, model=model), plan, slots=slots, runs=RUNS, interval=False
        ).expected_target_follows
        for model in [problem.model, *WORLDS.values()]
    ]
    return [result.forecast.expected_target_follows, *values, np.exp(np.log(values[1:]).mean())]


def show(label: str, by_seed: list[list[float]], best: list[list[float]], note: str = "") -> None:
    rows, top = np.array(by_seed), np.mean(best, axis=0)
    means, errors = rows.mean(axis=0), rows[:, 0] / rows[:, 1] - 1
    print(
        f"  {label:24}",
        *(f"{each:6.3f}" for each in means),
        f"| {means[1] / top[1]:.1%} and {means[-1] / top[-1]:.1%} of the best;",
        f"forecasts err by {errors.min():+.1%} to {errors.max():+.1%}{note}",
        flush=True,
    )


def value_against_spend(whole: fb.Graph, budget: int, seeds: range, iterations: int) -> None:
    targets = np.flatnonzero(whole.weight)
    near = np.union1d(targets, whole.friends[targets].indices)
    full, first = (0.01 * whole.following_count[rows].sum() for rows in (near, targets))
    first += 0.01 * (len(targets) + 2)  # the lookups, and a look at each of the operator's lists
    with rehearsal(whole, budget, 0) as (campaign, _):
        cp.configure(campaign, {"crawl.least_gain": None})
        known = replace(cp.overview(campaign).problem, graph=whole)
        for when, cap in ("counts", 0.01 * (len(targets) + 1)), ("lists", first):
            cp.crawl(campaign, max_spend=cap)
            offers = cp.quote(campaign).caps
            said = (f"${each.cap_usd:.0f}: {each.expected_target_follows:.2f}" for each in offers)
            print(f"  Offered once the targets' {when} are read:", ", ".join(said))
    advised = next(each.cap_usd for each in offers if each.recommended)
    best = [scores(known, whole, iterations, seed) for seed in seeds]
    print("  Forecast, true value,", *WORLDS, "and geometric mean:")
    for name, cap in ("targets' lists", first), ("recommended", advised), ("a tenth", full / 10):
        rows, facts = [], []
        for seed in seeds:
            with rehearsal(whole, budget, seed) as (campaign, server):
                crawl = cp.crawl(campaign, max_spend=cap)
                assert server.billed_usd <= round(cap, 6)
                facts.append([crawl.lists_read, crawl.likely_gain or 0])
                rows.append(scores(cp.overview(campaign).problem, whole, iterations, seed))
        lists, gain = np.mean(facts, axis=0)
        show(f"{name}, ${cap:.0f}", rows, best, f"; {lists:.0f} lists, the rest to add {gain:.2f}")
    show(f"every list, ${full:.0f}", best, best)


def daily_looks(followers: int = 3000, days: int = 8) -> None:
    """With a bearer token. Each day two followers come and one leaves."""
    now = datetime.now(UTC)

    def clock() -> datetime:
        return now

    with rehearsal(fb.generate_graph(), 20, 0) as (made, server):
        campaign = cp.Campaign(made.folder, clock=clock)
        server.api.clock = lambda: clock().timestamp()
        fans = server.api.world.follows_from = {outsider(each): each for each in range(followers)}
        cp.configure(campaign, {"crawl.hops": 0, "plan.policy": "targets-only"})
        cp.crawl(campaign, max_spend=1000)
        cp.tick(campaign)
        cp.done(campaign, cp.today(campaign).steps[0].account_id)
        before = server.billed_usd
        for day in range(days):
            del fans[outsider(day)]
            for each in range(2):
                fans[outsider(followers + 2 * day + each)] = now.timestamp()
            now += timedelta(hours=23)  # the outcome closes at the last look
            assert cp.observe(campaign).method
        print(f"{days} daily looks at {followers:,} followers: ${server.billed_usd - before:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph", nargs="?", help="without one, it prices the daily looks")
    parser.add_argument("--budget", type=int, default=200)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--iterations", type=int, default=30_000)
    options = parser.parse_args()
    if options.graph:
        whole = fb.read_graph(options.graph)
        value_against_spend(whole, options.budget, range(options.seeds), options.iterations)
    else:
        daily_looks()


if __name__ == "__main__":
    main()
