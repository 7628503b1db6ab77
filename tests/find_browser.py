"""Run as a script, it installs a Chromium for the page's tests unless the machine has one."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

APT = (
    "apt-get update -qq; DEBIAN_FRONTEND=noninteractive "
    "apt-get install -y -qq --no-install-recommends chromium-headless-shell >/dev/null"
)
# The shell comes first, since it draws no window around the page and so takes far less time.
NAMES = "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"


def chromium():
    names = os.environ.get("CHROMIUM", ""), *NAMES
    return next(filter(None, map(shutil.which, names)), None)


def ways_to_install():
    """Commands to try in turn. One that may ask for a password comes last."""
    download = [sys.executable, "-m", "playwright", "install", "chromium"]
    release = Path("/etc/os-release")
    # Ubuntu's package only points to a snap.
    if not (release.exists() and "ID=debian" in release.read_text().split()):
        return [download]
    if os.geteuid() == 0:
        return [["sh", "-c", APT], download]
    return [download, ["sudo", "sh", "-c", APT]]


def install():
    for command in ways_to_install():
        print("Getting Chromium for the page's tests:", *command, flush=True)
        if shutil.which(command[0]) and subprocess.call(command) == 0:
            return
    sys.exit("The page's tests need Chromium. Install it, or set CHROMIUM to its path.")


if __name__ == "__main__" and not chromium():
    install()
