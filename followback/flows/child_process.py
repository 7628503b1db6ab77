"""Child processes that end, with their own children, when their parent does, however it dies.

Run as a script, it starts a command and waits for its own standard input to close.
"""

import contextlib
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path

_GRACE_SECONDS = 8


@contextlib.contextmanager
def child_process(
    arguments: list[str], environment: Mapping[str, str], log: Path
) -> "Iterator[subprocess.Popen[bytes]]":
    """Run Python with `arguments` for as long as the block lasts."""
    command = [sys.executable, "-P", "-m", __name__, sys.executable, "-P", *arguments]
    with (
        log.open("wb") as output,
        subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            env=environment,
            start_new_session=True,
        ) as process,
    ):
        yield process


def _supervise(command: list[str]) -> None:
    child, over = subprocess.Popen(command, stdin=subprocess.DEVNULL), threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: over.set())

    def watch_parent() -> None:
        os.read(0, 1)
        over.set()

    threading.Thread(target=watch_parent, daemon=True).start()
    while child.poll() is None and not over.wait(0.2):
        pass
    os.killpg(0, signal.SIGTERM)
    with contextlib.suppress(subprocess.TimeoutExpired):
        child.wait(_GRACE_SECONDS)
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    _supervise(sys.argv[1:])
