"""Using the page as its operator does, in Chromium or by plain HTTP."""

import re

import httpx
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from followback.cli.main import cli
from helpers import eventually

HOSTILE = "<img src=x onerror=alert(1)>$\\x$ [red]\x1b[2J"
SHOWN = "<img src=x onerror=alert(1)>"
PHONE, DESKTOP = 390, 1100
_NAMES = "|".join(cli.commands)
# The page cannot send steps, so it may name the two commands that do.
_COMMAND = re.compile(rf"`|\s--[a-z]|\bRun \w|followback (?!serve|tick)(?:{_NAMES})\b")
_LOOKS = {"runOnly": ["color-contrast", "link-in-text-block", "empty-table-header"]}
_VIOLATIONS = """async (options) => (await axe.run(options)).violations.map(
    (each) => [each.id, each.help, each.nodes.map((node) => node.html)])"""
expect.set_options(timeout=120_000)


def press(page, name, **options):
    """Click a button, and wait for the page's answer to it."""
    page.get_by_role("button", name=name, **options).first.click()
    expect(page.locator("body.sending")).to_have_count(0)


def settle(page):
    expect(page.locator("body.sending, #view[data-busy]")).to_have_count(0)


def go(page, name):
    with page.expect_navigation():
        page.get_by_role("link", name=name, exact=True).first.click()
    settle(page)


def commands_in(text):
    return [text[found.start() : found.end() + 40] for found in _COMMAND.finditer(text)]


def audit(page):
    """The view as it stands names no command, fits a phone, and passes axe-core in both schemes."""
    text = page.evaluate(
        """() => {
            const copy = document.body.cloneNode(true);
            copy.querySelectorAll("script").forEach((each) => each.remove());
            return copy.textContent;
        }"""
    )
    assert commands_in(text) == [], commands_in(text)
    assert page.locator("img, iframe, script[src], link:not([rel=icon])").count() == 0
    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
    for width, scheme, options in (DESKTOP, "light", _LOOKS), (PHONE, "dark", {}):
        page.set_viewport_size({"width": width, "height": 800})
        page.emulate_media(color_scheme=scheme)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate(_VIOLATIONS, {"resultTypes": ["violations"], **options}) == []


class Client:
    """The page without a browser, as it also works without JavaScript."""

    def __init__(self, address):
        self.origin, self.token = address.split("/?token=")
        self._http = httpx.Client(trust_env=False, timeout=120, follow_redirects=True)

    def request(self, method, path, query=None, **options):
        query = {"token": self.token} | (query or {})
        return self._http.request(method, self.origin + path, params=query, **options)

    def get(self, path, **query):
        return self.request("GET", path, query)

    def do(self, action, **form):
        return self.request("POST", f"/do/{action}", data=form)

    def upload(self, name, content, key="one"):
        return self.request("POST", "/upload", {"upload": key, "name": name}, content=content)

    def settled(self, path="/", **query):
        """The view's text once no work is under way."""

        def view():
            text = self.get(path, **query).text
            return None if re.search(r'<div id="view"[^>]* data-busy', text) else text

        return eventually(view)
