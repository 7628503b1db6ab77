"""Time limits that mean the same on a busy machine as on an idle one."""

import argparse
import time


def add_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--cores",
        type=float,
        help="count a limit in CPU time, as if the search kept so many free cores busy",
    )


def count_cpu_time(cores: float | None) -> None:
    """None leaves the wall clock."""
    if cores:
        time.monotonic = lambda: time.process_time() / cores
