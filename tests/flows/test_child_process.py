import subprocess
import sys
from pathlib import Path

import psutil

from helpers import eventually

PARENT = """
import os, pathlib, time
from followback.flows.child_process import child_process
child = "import os, time; print(os.getpid()); time.sleep(99)"
with child_process(["-uc", child], os.environ, pathlib.Path("log")):
    time.sleep(99)
"""


def test_a_child_does_not_outlive_a_killed_parent():
    with subprocess.Popen([sys.executable, "-c", PARENT]) as parent:
        child = int(eventually(lambda: Path("log").exists() and Path("log").read_text()))
        assert psutil.pid_exists(child)
        parent.kill()
    eventually(lambda: not psutil.pid_exists(child), 30)
