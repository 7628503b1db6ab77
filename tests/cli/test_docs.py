import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import click
import pytest

import followback as fb
from followback.cli.main import cli as commands
from helpers import ROOT, cli

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
REFERENCE = (ROOT / "docs" / "reference.md").read_text()


def run(line):
    """In this process where it can be, since starting Python takes longer than most commands."""
    program, *arguments = shlex.split(line, comments=True)
    if program == "followback" and arguments[0] != "demo":  # the demo starts its own Prefect
        ran = cli(*arguments)
        assert ran.status == 0, f"{line}\n{ran.err}"
        return ran.out
    environment = {name: value for name, value in os.environ.items() if "PREFECT" not in name}
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    # `make` only installs, and then runs the demo or these tests.
    script = ["bash", "-c", re.sub(r"^make ", f"make -n -C {ROOT} ", line)]
    ran = subprocess.run(script, env=environment, capture_output=True, text=True, check=False)
    assert ran.returncode == 0, f"{line}\n{ran.stderr}"
    return ran.stdout


def run_page(name):
    """Run the `sh` and `python` blocks in order, and give what the commands printed."""
    said = ""
    for language, block in re.findall(r"```(sh|python)\n(.*?)```", (ROOT / name).read_text(), re.S):
        if language == "python":
            exec(block, {})
        else:
            said += "".join(run(line) for line in block.splitlines())
    return said


@pytest.mark.slow
def test_the_guides_commands_run():
    assert "x.com/intent/follow" in run_page("docs/guide.md")


def test_the_readmes_commands_run():
    assert "followback demo" in run_page("README.md")


@pytest.mark.slow
def test_the_engineers_commands_run():
    said = run_page("docs/operating.md")
    assert "random baseline" in said
    assert "came out the same" in said
    assert Path("first/report.html").stat().st_size > 0


@pytest.mark.parametrize("name", commands.commands)
def test_every_command_and_option_is_documented(name):
    [row] = [
        line
        for line in REFERENCE.splitlines()
        if re.match(rf"\| `{name}[ `].* \|.* \|.* \|", line)
        and commands.commands[name].help.rstrip(".") in line
    ]
    paragraph = REFERENCE.split("*problem* stands for")[1].split("\n\n")[0]
    problem, reading = paragraph.split("*reading* stands for")
    shared = problem * ("*problem*" in row) + reading * ("*reading*" in row)
    for option in commands.commands[name].params:
        if isinstance(option, click.Option):
            assert f"`{option.opts[0]}`" in row + shared


def test_every_variable_is_documented():
    source = "".join(path.read_text() for path in (ROOT / "followback").rglob("*.py"))
    names = set(re.findall(r'"(FOLLOWBACK_\w+)"', source))
    assert names
    assert names - set(re.findall(r"`(\w+)`", REFERENCE)) == set()


@pytest.fixture(scope="module")
def generated():
    return runpy.run_path(str(ROOT / "tools" / "reference.py"))["pages"]()


def test_the_generated_pages_are_fresh(generated):
    stale = [path.name for path, text in generated.items() if path.read_text("utf-8") != text]
    assert stale == [], "Run `make reference`."


def test_every_public_name_has_an_entry_with_a_docstring(generated):
    page = generated[ROOT / "docs" / "python.md"]
    for module in fb, fb.campaign, fb.flows, fb.figures:
        for name in module.__all__:
            if callable(getattr(module, name)):
                entries = re.findall(rf"^### `{name}`\n\n(?:```py\n[^`]*```\n\n)?(.)", page, re.M)
                assert entries and "#" not in entries, name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / path if path else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
            ]
