"""The offers and the reserve, against what a whole campaign on the stand-in is billed."""

import argparse
import os
import tempfile
import threading
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx

import followback as fb
from followback import campaign as cp
from followback.connectors.x.standin.api import outsider

DAYS, TARGETS, FOLLOWERS = 21, 11, 300


def allow(address: str) -> None:
    options = {"follow_redirects": True, "trust_env": False}
    threading.Thread(target=httpx.get, args=[address], kwargs=options).start()


def play(
    graph: fb.Graph, cap: float, iterations: int, intercept: float, *, signed_in: bool
) -> None:
    """The operator takes every offer, and then comes daily, takes every step and checks."""
    now = datetime.now(UTC).replace(hour=9)

    def clock() -> datetime:
        return now

    with fb.StandIn(graph, pad=True) as server, tempfile.TemporaryDirectory() as folder:
        os.environ["FOLLOWBACK_X_API_URL"] = server.url
        os.environ["FOLLOWBACK_X_BEARER_TOKEN"] = "rehearsal"
        os.environ["FOLLOWBACK_CONFIG_DIR"] = str(Path(folder, "config"))
        server.api.clock = lambda: clock().timestamp()
        server.api.world.model = fb.FollowModel(intercept=intercept)
        server.api.older_posts = dict.fromkeys(graph.ids, 4)  # X bills a full page of five
        server.api.world.follows_from = {outsider(10**6 + n): n for n in range(FOLLOWERS)}
        if signed_in:
            fb.login("app", allow, port=0)
        settings = {"deadline": now.date() + timedelta(DAYS - 1), "pace.time_zone": "UTC"}
        settings |= {"x.max_spend_usd": cap, "plan.iterations": iterations}
        made = cp.init(Path(folder, "c"), account="me", budget=12 * DAYS, settings=settings)
        campaign = cp.Campaign(made.folder, clock=clock)
        cp.set_targets(campaign, {graph.label(each): 1 for each in graph.targets[:TARGETS]})
        while (offer := cp.quote(campaign).caps[0]).buys != "nothing":
            paid = cp.buy(campaign, offer).spent_usd
            gain = f", to add {offer.gain:.2f}" if offer.gain else ""
            print(f"{offer.buys}: offered at ${offer.crawl_usd:.2f}{gain}; cost ${paid:.2f}")
        before, checks = server.billed_usd, []
        for _ in range(DAYS + 7):
            price, billed = cp.quote_check(campaign), server.billed_usd
            if cp.observe(campaign).method:
                checks.append((price.likely_usd, server.billed_usd - billed, price.most_usd))
            cp.tick(campaign)
            for step in cp.today(campaign).steps:
                server.api.act("follow", step.account_id)
                cp.done(campaign, step.account_id)
            now += timedelta(days=1)
        print(
            f"Reserve ${offer.reserve_usd:.2f}; {cp.status(campaign).steps_sent} steps and "
            f"{len(checks)} checks cost ${server.billed_usd - before:.2f}."
        )
        likely, cost, most = (sum(each) / len(checks) for each in zip(*checks, strict=True))
        print(f"A mean check: quoted ${likely:.3f}, at most ${most:.2f}; cost ${cost:.3f}.")
        print(f"Checks over their ceiling: {sum(paid > top + 1e-9 for _, paid, top in checks)}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph")
    parser.add_argument("--cap", type=float, default=50)
    parser.add_argument("--iterations", type=int, default=500)
    parser.add_argument("--intercept", type=float, default=fb.FollowModel().intercept)
    parser.add_argument("--signed-in", action="store_true")
    options = parser.parse_args()
    graph = fb.read_graph(options.graph)
    play(graph, options.cap, options.iterations, options.intercept, signed_in=options.signed_in)


if __name__ == "__main__":
    main()
