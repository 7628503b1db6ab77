import os
import re
import runpy
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import click
import pytest

import followback as fb
from followback.cli.main import cli as commands
from helpers import ROOT, cli

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
REFERENCE = (ROOT / "docs" / "reference.md").read_text()
SMALL_DEMO = """
from followback.cli import demo, main
demo._ACCOUNTS, demo._TARGETS, demo._FRIENDS = 40, 2, 6
demo._BUDGET, demo._DAYS = 4, 2
demo._ITERATIONS, demo._COMPARE_SECONDS = 100, 0.02
main.main()
"""


def run(line):
    """In this process where it can be, since starting Python takes longer than most commands."""
    program, *arguments = shlex.split(line, comments=True)
    if program != "followback":
        # `make` only installs, and then runs the demo or these tests.
        command = ["bash", "-c", re.sub(r"^make ", f"make -n -C {ROOT} ", line)]
    elif arguments[0] == "demo":  # it is also the only test of Prefect's embedded server
        command = [sys.executable, "-c", SMALL_DEMO, *arguments]
    else:
        ran = cli(*arguments)
        assert ran.status == 0, f"{line}\n{ran.err}"
        return ran.out
    environment = {name: value for name, value in os.environ.items() if "PREFECT" not in name}
    ran = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert ran.returncode == 0, f"{line}\n{ran.stderr}"
    return ran.stdout


def run_pages(*names):
    """Run the `sh` and `python` blocks in order, and give what the commands printed."""
    text = "".join((ROOT / name).read_text() for name in names)
    blocks = re.findall(r"```(sh|python)\n(.*?)```", text, re.DOTALL)
    said, demos = "", []
    with ThreadPoolExecutor() as pool:
        for language, block in blocks:
            if language == "python":
                exec(block, {})
            elif block.startswith("followback demo"):  # the rest need not wait for Prefect to start
                demos.append(pool.submit(run, block))
            else:
                said += "".join(run(line) for line in block.splitlines())
    return said + "".join(each.result() for each in demos)


@pytest.mark.slow
def test_the_commands_in_the_manual_run():
    said = run_pages("docs/operating.md", "docs/guide.md", "README.md")
    assert "x.com/intent/follow" in said
    assert "followback demo" in said
    assert "random baseline" in said
    assert "came out the same" in said
    assert Path("first/report.html").stat().st_size > 0
    # The demo's server registers no blocks, so it must not tell a later `serve` that it has.
    assert Path("first/prefect/prefect.db").exists()
    assert not Path("first/prefect/memo_store.toml").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_in_the_text_have_their_options(page):
    """Also those that cannot run here, since they need X, a server or the reader's own names."""
    examples = r"(?:`|\bfollowback (?:-C \w+ )?)([a-z-]+) ([^`\n]*)"
    for name, rest in re.findall(examples, page.read_text()):
        if name in commands.commands:
            options = commands.commands[name].params
            known = {flag for each in options for flag in [*each.opts, *each.secondary_opts]}
            assert set(re.findall(r"--[a-z-]+", rest)) <= known, f"{name} {rest}"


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
