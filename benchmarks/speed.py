"""Seconds and peak memory of whole commands, on generated graphs or on a graph folder."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

import followback as fb
from followback.model.planning.simulator import Simulator


def timed(label: str, *arguments: object) -> None:
    began, command = time.monotonic(), [sys.executable, "-m", "followback", *map(str, arguments)]
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{label} failed")
    print(
        f"{label}: {time.monotonic() - began:.1f} s, {usage.ru_maxrss / 2**20:.2f} GB", flush=True
    )


def scale(work: Path) -> None:
    for accounts in 21_650, 216_500:
        # In another process, or its memory would count as the commands' own.
        folder = work / str(accounts)
        made = f"g = fb.generate_graph({accounts}, targets={accounts // 72}, friends=52)"
        script = f"import followback as fb; {made}; fb.write_graph(g, {str(folder)!r}); print(g)"
        subprocess.run([sys.executable, "-c", script], check=True)
        timed("  plan", "plan", "--graph", folder, "--budget", 400, "--iterations", 200_000)
        fb.campaign.init(work / f"c{accounts}")
        timed("  import", "-C", work / f"c{accounts}", "import", folder)


def campaign(work: Path, graph: str, budget: int) -> None:
    timed("plan", "plan", "--graph", graph, "--budget", budget)
    timed("init", "init", work, "--graph", graph, "--budget", budget, "--connector", "x")
    timed("first tick", "-C", work, "tick")
    timed("report", "-C", work, "report", "--no-compare", "--out", work / "report.html")
    print(f"report size: {(work / 'report.html').stat().st_size / 1e6:.2f} MB")
    timed("status", "-C", work, "status")
    with fb.open_page(fb.campaign.Campaign(work)) as address:
        for url in address, address.replace("/?", "/campaign?"):
            times = []
            for _ in range(9):
                began = time.monotonic()
                urllib.request.urlopen(url).read()
                times.append(time.monotonic() - began)
            print(f"page: median {statistics.median(times):.2f} s, worst {max(times):.2f} s")
    problem = fb.Problem(fb.read_graph(graph), 200)
    plan, began = fb.solve(problem, iterations=20_000).plan, time.monotonic()
    Simulator(problem, problem.rows_of(plan)).tally(100_000, 0)
    print(f"100,000 runs of 200 steps: {time.monotonic() - began:.3f} s")
    began = time.monotonic()
    fb.simulate(problem, plan, runs=100_000)
    print(f"with the interval's 80,000 more: {time.monotonic() - began:.3f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph", nargs="?")
    parser.add_argument("--budget", type=int, default=400)
    options = parser.parse_args()
    # An empty folder of tokens, and no bearer token, keep the campaign offline.
    os.environ.pop("FOLLOWBACK_X_BEARER_TOKEN", None)
    with tempfile.TemporaryDirectory() as work:
        os.environ["FOLLOWBACK_CONFIG_DIR"] = work
        timed("--help", "--help")
        if options.graph:
            campaign(Path(work, "c"), options.graph, options.budget)
        else:
            scale(Path(work))


if __name__ == "__main__":
    main()
