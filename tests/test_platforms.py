"""What differs on Windows and on a fresh machine. `make test-wine` runs a Windows Python itself."""

from pathlib import Path
from types import SimpleNamespace

import pytest

import find_browser
import followback as fb
from followback import disk
from followback.campaign.upkeep import doctor
from followback.connectors.x import credentials
from followback.flows import serving
from helpers import cli, sign_in

WINDOWS = SimpleNamespace(platform="win32")


def test_serve_refuses_on_windows_before_it_starts_anything(monkeypatch):
    monkeypatch.setattr(serving, "sys", WINDOWS)
    monkeypatch.setattr(serving, "child_process", None)
    fb.campaign.init("c")
    ran = cli("-C", "c", "serve")
    assert ran.status == 1
    assert ran.err.startswith("Error: Serving needs Linux or macOS.")
    assert "followback ui" in ran.err


def test_doctor_advises_chmod_only_where_there_is_one(x, monkeypatch):
    sign_in()
    credentials.grant_path().chmod(0o666)
    assert "chmod 600" in str(fb.campaign.doctor())
    monkeypatch.setattr(doctor, "sys", WINDOWS)
    assert "chmod" not in str(fb.campaign.doctor())


@pytest.mark.parametrize(("refusals", "text"), [(3, "new"), (100, "old")])
def test_a_file_that_windows_holds_is_waited_for_and_never_lost(monkeypatch, refusals, text):
    path, replace, left = Path("held.csv"), Path.replace, [None] * refusals
    path.write_text("old")

    def held(draft, target):
        if left:
            raise PermissionError(left.pop())
        return replace(draft, target)

    monkeypatch.setattr(disk, "sys", WINDOWS)
    monkeypatch.setattr(disk, "time", SimpleNamespace(sleep=lambda seconds: None))
    monkeypatch.setattr(Path, "replace", held)
    if text == "new":
        disk.write_text(path, "new")
    else:
        with pytest.raises(fb.InputError, match=r"held\.csv\. Close the program"):
            disk.write_text(path, "new")
    assert [each.read_text() for each in Path().glob("*held.csv")] == [text]


def test_chromium_comes_from_the_next_source_when_one_fails(monkeypatch):
    ways = [["false"], ["no-such-program"], ["touch", "second"], ["touch", "third"]]
    monkeypatch.setattr(find_browser, "ways_to_install", lambda: ways)
    find_browser.install()
    assert [each.name for each in Path().iterdir()] == ["second"]
    del ways[2:]
    with pytest.raises(SystemExit, match="set CHROMIUM"):
        find_browser.install()
