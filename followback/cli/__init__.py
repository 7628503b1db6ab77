"""Internal. The command line: parse, call, print."""

import atexit
import gc
import os

# The matrices are small, and OpenBLAS's idle threads spin: that was a fifth of a plan's CPU time.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Imports make many lasting objects. Collecting them, then and on the way out, would take 0.6 s.
gc.set_threshold(50_000)
atexit.register(gc.freeze)
