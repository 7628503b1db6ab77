"""A short journey through an installed followback, as its user would take it, with no network.

`make wheel-check` runs it on the built wheel, and `make test-wine` under Wine.
"""

import json
import os
import platform
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path
from urllib.parse import urlencode

COMMAND = [sys.executable, "-I", "-m", "followback"]
CAMPAIGN = "Zoë's campaign"
TARGETS = "@inkwell_press\r\n@mossy_kiln\r\n@tin_heron\r\n"
PATIENCE_SECONDS = 300

browser = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def followback(*arguments, status=0):
    print("followback", ascii(" ".join(arguments))[1:-1], flush=True)
    # Files, since Wine's desktop can inherit a pipe and keep it open.
    logs = Path("out.log"), Path("err.log")
    with logs[0].open("wb") as out, logs[1].open("wb") as err:
        ran = subprocess.run([*COMMAND, *arguments], stdout=out, stderr=err, check=False)
    out, err = (each.read_text(encoding="utf-8", errors="replace") for each in logs)
    assert ran.returncode == status and "Traceback" not in err, out + err
    return err if status else out


def in_campaign(*arguments, status=0):
    return followback("-C", CAMPAIGN, *arguments, status=status)


def in_the_terminal():
    Path("targets.txt").write_bytes(TARGETS.encode("utf-8-sig"))
    followback("init", CAMPAIGN, "--account", "me", "--targets", "targets.txt", "--budget", "12")
    in_campaign("config", "plan.iterations", "500")
    Path("follows.csv").write_bytes(b"follower,followee\r\nmossy_kiln,clay_guild\r\n")
    in_campaign("import", "follows.csv")
    assert "mossy_kiln" in in_campaign("today")
    in_campaign("done", "inkwell_press")
    in_campaign("backup", "saved.zip")
    in_campaign("answered", "inkwell_press")
    in_campaign("restore", "saved.zip")
    status = json.loads(in_campaign("status", "--json"))
    assert (status["interactions"], status["target_follows"]) == (1, 1), status
    in_campaign("report", "--out", "report.html", "--no-compare")
    assert "inkwell_press" in Path("report.html").read_text(encoding="utf-8")
    in_campaign("export", "exported")
    assert len(Path("exported/interactions.csv").read_bytes().splitlines()) == 2


def on_the_page():
    """Set a campaign up on the page, and use the terminal while the page runs."""
    print("followback ui by-page", flush=True)
    command = [sys.executable, "-I", "-c", _PAGE]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as page:
        try:
            _set_up_and_step(page.stdout.readline().decode().split()[-1])
        finally:
            Path("stop").touch()
            said, _ = page.communicate()
    assert page.returncode == 0 and b"Stopped." in said, said


# `followback ui`, with a Ctrl-C once a file appears: Windows cannot send one to another process.
_PAGE = """
import os, signal, threading, time
from followback.cli.main import main
def interrupt():
    while not os.path.exists("stop"):
        time.sleep(0.2)
    signal.raise_signal(signal.SIGINT)
threading.Thread(target=interrupt, daemon=True).start()
main(["ui", "by-page", "--no-browser"])
"""


def _set_up_and_step(home):
    form = {"handle": "me", "steps": "12", "targets": TARGETS}
    browser.open(home.replace("/?", "/do/start?"), urlencode(form).encode()).close()
    browser.open(home.replace("/?", "/do/check?"), b"visit=yes").close()  # as Today's script does
    deadline = time.monotonic() + PATIENCE_SECONDS
    while "intent/follow?screen_name=mossy_kiln" not in (seen := _read(home)):
        assert time.monotonic() < deadline, seen
        time.sleep(2)
    followback("-C", "by-page", "done", "mossy_kiln")
    assert "mossy_kiln" in _read(home.replace("/?", "/waiting?"))


def _read(address):
    with browser.open(address) as reply:
        return reply.read().decode()


def simulated():
    generate = "import followback as fb; fb.write_graph(fb.generate_graph(300), 'graph')"
    subprocess.run([sys.executable, "-I", "-c", generate], check=True)
    followback("init", "trial", "--graph", "graph", "--budget", "24")
    followback("-C", "trial", "config", "plan.iterations", "500")
    assert (
        json.loads(followback("-C", "trial", "run", "--days", "10", "--json"))["steps_sent"] == 24
    )


def on_windows():
    assert "followback ui" in in_campaign("serve", status=1)
    grant = {
        "client_id": "",
        "scopes": [],
        "expires_at": 0,
        "access_token": "",
        "refresh_token": "",
    }
    Path("tokens.json").write_text(json.dumps(grant))
    said = followback("doctor", "--json")  # with no campaign, it calls nothing
    assert "your sign-in" in said and "chmod" not in said, said


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.environ["FOLLOWBACK_CONFIG_DIR"] = folder
        for name in "FOLLOWBACK_X_BEARER_TOKEN", "FOLLOWBACK_X_API_URL":
            os.environ.pop(name, None)
        os.chdir(folder)
        try:
            in_the_terminal()
            on_the_page()
            simulated()
            if sys.platform == "win32":
                on_windows()
        finally:
            os.chdir(Path(folder).parent)  # Windows cannot remove the current folder
    print(f"The journey passed on {platform.platform()}, Python {platform.python_version()}.")
