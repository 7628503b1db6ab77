"""CPU seconds that compiling adds to the first plan after an install."""

import os
import resource
import subprocess
import sys
import tempfile


def cpu_seconds(cache: str) -> float:
    script = "import followback as fb; fb.solve(fb.Problem(fb.generate_graph(), 20), iterations=1)"
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    with tempfile.TemporaryDirectory() as cache:
        first, second = cpu_seconds(cache), cpu_seconds(cache)
    print(f"{first - second:.1f} s more than the next plan's {second:.1f} s")


if __name__ == "__main__":
    main()
