"""Runs a module as `python -m` does, with less garbage collection, which slows Prefect's start."""

import atexit
import gc
import runpy
import sys

# These also hold in each flow run's process, which imports its parent's main module first.
gc.set_threshold(50_000)
atexit.register(gc.freeze)

if __name__ == "__main__":
    runpy.run_module(sys.argv.pop(1), run_name="__main__")
