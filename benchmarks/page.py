"""Seconds from a click on Today until Chromium shows the next step, on a graph folder."""

import argparse
import os
import shutil
import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

import followback as fb

_CLICK = """async (name) => {
    const card = () => document.querySelector(".step[open]"), before = card();
    const began = performance.now();
    before.querySelector(`form[action^="/do/${name}?"] button`).click();
    while (card() === before) await new Promise(requestAnimationFrame);
    await new Promise(requestAnimationFrame);
    const shown = performance.now();
    while (before.isConnected) await new Promise(requestAnimationFrame);
    return [shown - began, performance.now() - began].map((each) => each / 1000);
}"""
_PAUSE_SECONDS = 1


def clicks(page: Page, label: str, action: str, count: int) -> None:
    times = []
    for _ in range(count):
        time.sleep(_PAUSE_SECONDS)
        times.append(page.evaluate(_CLICK, action))
    for what, each in zip(("next shown", "ticked off"), zip(*times, strict=True), strict=True):
        print(f"{label}, {what}: median {statistics.median(each):.2f} s, worst {max(each):.2f} s")


def measure(campaign: fb.campaign.Campaign) -> None:
    with fb.open_page(campaign) as address, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(address)
        time.sleep(_PAUSE_SECONDS)
        page.wait_for_selector("#view:not([data-busy])", timeout=0)
        clicks(page, "Done", "done", 7)
        clicks(page, "Skip, which starts a plan", "skip", 1)
        clicks(page, "Done, during that plan", "done", 3)
        page.wait_for_selector("#view:not([data-busy])", timeout=0)
        for view in "", "waiting", "history", "targets", "campaign":
            began = time.monotonic()
            page.goto(address.replace("/?", f"/{view}?"))
            print(f"Opening /{view}: {time.monotonic() - began:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph")
    parser.add_argument("--budget", type=int, default=400)
    options = parser.parse_args()
    # An empty folder of tokens, and no bearer token, keep the campaign offline.
    os.environ.pop("FOLLOWBACK_X_BEARER_TOKEN", None)
    with tempfile.TemporaryDirectory() as work:
        os.environ["FOLLOWBACK_CONFIG_DIR"] = work
        campaign = fb.campaign.init(
            Path(work, "c"), graph=options.graph, budget=options.budget, connector="x"
        )
        fb.campaign.tick(campaign)
        measure(campaign)


if __name__ == "__main__":
    main()
