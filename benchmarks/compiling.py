"""CPU seconds that compiling adds to the first plan after an install."""

import os
import resource
import subprocess
import sys
import tempfile

CLOCKS = {"sittings or a calendar": "sitting=2", "a lag": "lag=2"}


def cpu_seconds(clock: str, cache: str) -> float:
    problem = f"fb.Problem(fb.generate_graph(), 20, {clock})"
    script = f"import followback as fb; fb.solve({problem}, iterations=1)"
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    for label, clock in CLOCKS.items():
        with tempfile.TemporaryDirectory() as cache:
            first, second = cpu_seconds(clock, cache), cpu_seconds(clock, cache)
        print(f"{label}: {first - second:.1f} s more than the next plan's {second:.1f} s")


if __name__ == "__main__":
    main()
