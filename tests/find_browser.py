"""Run as a script, it installs Playwright's Chromium unless the machine has one."""

import os
import shutil
import subprocess
import sys


def chromium():
    names = os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"
    return next(filter(None, map(shutil.which, names)), None)


if __name__ == "__main__":
    install = [sys.executable, "-m", "playwright", "install", "chromium"]
    if not chromium() and subprocess.call(install):
        sys.exit("The page's tests need Chromium. Install it, or set CHROMIUM to its path.")
