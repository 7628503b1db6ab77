import re
import shutil
from contextlib import ExitStack
from functools import cache
from types import SimpleNamespace

import pytest
from playwright.sync_api import sync_playwright

import followback as fb
from browsing import HOSTILE, PHONE
from find_browser import chromium
from followback import campaign as cp

_running = ExitStack()


@cache
def _browser():
    playwright = _running.enter_context(sync_playwright())
    _running.callback(_browser.cache_clear)
    quiet = ["--disable-background-networking", "--disable-quic", "--disable-gpu"]
    # No script lives long enough to repay being optimised.
    brief = ["--js-flags=--no-opt --no-maglev"]
    return playwright.chromium.launch(executable_path=chromium(), args=quiet + brief)


@pytest.hookimpl(trylast=True)
def pytest_runtest_teardown(item, nextitem):
    """This folder shares one browser. Playwright's event loop would trouble the other tests."""
    if not nextitem or nextitem.path.parent != item.path.parent:
        _running.close()


@pytest.fixture
def page():
    """It fails on a console error, a dialog or an outside request, which is never sent."""
    # Drawing a moving progress bar would take a core from the work that it waits for.
    looks = {"viewport": {"width": PHONE, "height": 800}, "reduced_motion": "reduce"}
    context, faults = _browser().new_context(**looks), []
    context.set_default_timeout(120_000)
    outside = re.compile(r"^(?!file:|data:|http://127\.0\.0\.1:)")

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    def note(message):
        # 409 is how the page refuses bad input.
        if message.type == "error" and "status of 409" not in message.text:
            faults.append(message.text)

    context.route(outside, refuse)
    page = context.new_page()
    page.on("console", note)
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("dialog", lambda dialog: faults.append(dialog.message))
    yield page
    found = list(faults)
    context.close()
    assert found == []


@pytest.fixture(scope="session")
def first_sitting(tmp_path_factory):
    """A copy of the first `sitting`, and its time. The others start from it, to save a crawl."""
    return SimpleNamespace(folder=tmp_path_factory.mktemp("sitting") / "c", now=None)


@pytest.fixture
def sitting(request, first_sitting, x, graph, clock, tmp_path):
    """A rehearsal with a sitting of four steps on offer, whose posts are hostile."""
    x.api.texts = dict.fromkeys(graph.ids, HOSTILE)
    if first_sitting.now:
        clock.now = first_sitting.now
        return cp.Campaign(shutil.copytree(first_sitting.folder, tmp_path / "c"), clock=clock)
    live = request.getfixturevalue("live")
    cp.configure(live, {"crawl.hops": 0, "pace.sittings_per_day": 1, "pace.steps_per_day": 4})
    cp.crawl(live)
    cp.tick(live)
    shutil.copytree(live.folder, first_sitting.folder)
    first_sitting.now = clock.now
    return live


@pytest.fixture
def address(sitting):
    with fb.open_page(sitting) as address:
        yield address
