"""Internal. The command line: parse, call, print."""

import os

# The matrices are small, and OpenBLAS's idle threads spin: that was a fifth of a plan's CPU time.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
