"""Value against spend: capped crawls of a stand-in whose lists cost what X's would."""

import argparse
import os
import tempfile
from dataclasses import replace

import followback as fb


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph")
    parser.add_argument("--caps", type=float, nargs="+", default=[24, 90, 187, 400])
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    whole = fb.read_graph(options.graph)
    for cap in options.caps:
        with fb.StandIn(whole, pad=True) as server, tempfile.TemporaryDirectory() as folder:
            os.environ["FOLLOWBACK_X_API_URL"] = server.url
            os.environ["FOLLOWBACK_X_BEARER_TOKEN"] = "rehearsal"
            campaign = fb.campaign.init(folder, account="me", seed=options.seed)
            fb.campaign.set_targets(campaign, dict.fromkeys(whole.targets, 1))
            crawl = fb.campaign.crawl(campaign, max_spend=cap)
            plan = fb.campaign.plan(campaign)
            instant = replace(fb.campaign.overview(campaign).problem, lag=1, lag_spread=0)
        direct = fb.solve(instant, iterations=160_000, seed=options.seed).plan
        direct = fb.simulate(fb.Problem(whole, 200), [each for each in direct if each in whole.ids])
        steps = [step.account_id for step in plan.steps if step.account_id in whole.ids]
        paper = fb.simulate(fb.Problem(whole, 200), steps)
        paced = fb.simulate(fb.Problem(whole, 200, lag=12, lag_spread=0.5), steps)
        print(
            f"Cap ${cap:.0f}: billed ${server.billed_usd:.2f} for {crawl.lists_read} lists. "
            f"On the whole graph its {len(steps)} steps give "
            f"{paper.expected_target_follows:.2f} at "
            f"lag 1 and {paced.expected_target_follows:.2f} at its own pace, where it forecast "
            f"{plan.expected_target_follows:.2f}. A plan made for lag 1 gives "
            f"{direct.expected_target_follows:.2f}.",
            flush=True,
        )


if __name__ == "__main__":
    main()
