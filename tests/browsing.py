"""Using the page as its operator does, in Chromium or by plain HTTP."""

import re
import ssl
import time
from contextlib import suppress
from html import unescape

import httpx
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import Error, expect

from followback.cli.main import cli

HOSTILE = "<img src=x onerror=alert(1)>$\\x$ [red]\x1b[2J"
SHOWN = "<img src=x onerror=alert(1)>"
PHONE, DESKTOP = 390, 1100
_NAMES = "|".join(cli.commands)
# The page cannot send steps, so it may name the two commands that do.
_COMMAND = re.compile(rf"`|\s--[a-z]|\bRun \w|followback (?!serve|tick)(?:{_NAMES})\b")
_JARGON = re.compile(r"\b(sittings?|worlds?|hedged|the paper|ip[012]|log.follow(ers|ing))\b", re.I)
# "It" is right for a list or a step, so these are the turns that only fit a person.
_PERSON_AS_IT = re.compile(
    r"\bit ((already|now|does not|did not|may|will) )?follow(s|ed)?\b"
    r"|\bits (friends?|following|profile|bio|handle|outcome|list is)\b|\bgive its (counts|id)\b"
    r"|\b(follows?|approach(ed|ing)?|win(s|ning)?|won|contact) it\b",
    re.I,
)
_WORDS = """(part) => {
    const copy = document.querySelector(part).cloneNode(true);
    copy.querySelectorAll("script").forEach((each) => each.remove());
    const labels = [...copy.querySelectorAll("[aria-label]")].map((each) => each.ariaLabel);
    return [copy.textContent, ...labels].join(" ");
}"""
_GONE = """(selector) => new Promise((resolve) => {
    const check = () => document.querySelector(selector) ? setTimeout(check, 20) : resolve();
    check();
    setTimeout(resolve, 30000);
})"""
_BUSY = re.compile(r'<div id="view" data-stamp="([^"]*)"[^>]* data-busy')
_LOOKS = {"runOnly": ["color-contrast", "link-in-text-block", "empty-table-header"]}
_QUICKLY = {"resultTypes": ["violations"], "preload": False}
_VIOLATIONS = """async (options) => (await axe.run(options)).violations.map(
    (each) => [each.id, each.help, each.nodes.map((node) => node.html)])"""
# It has no certificates to load, and so trusts nobody. The page is plain HTTP.
_TLS = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
expect.set_options(timeout=120_000)


def press(page, name, **options):
    """Click a button, and wait for the page's answer to it."""
    page.get_by_role("button", name=name, **options).first.click()
    _wait_until_gone(page, "body.sending")


def settle(page):
    _wait_until_gone(page, "body.sending, #view[data-busy]")


def _wait_until_gone(page, selector):
    """`expect` alone looks only once a second. It takes over when a new view ends the script."""
    with suppress(Error):
        page.evaluate(_GONE, selector)
    expect(page.locator(selector)).to_have_count(0)


def go(page, name):
    with page.expect_navigation():
        page.get_by_role("link", name=name, exact=True).first.click()
    settle(page)


def commands_in(text):
    return [text[found.start() : found.end() + 40] for found in _COMMAND.finditer(text)]


def words_of(html):
    """A view's text, from its source."""
    return unescape(re.sub(r"<(style|script)>.*?</\1>|<[^>]*>", " ", html, flags=re.DOTALL))


def jargon_in(text):
    """The words of the research, and the places where a person is called "it"."""
    text = " ".join(text.split())
    found = [*_JARGON.finditer(text), *_PERSON_AS_IT.finditer(text)]
    return [text[max(each.start() - 30, 0) : each.end() + 30] for each in found]


def audit(page, plain="body"):
    """The view as it stands names no command, fits a phone, and passes axe-core in both schemes.

    The part `plain` has no jargon.
    """
    assert commands_in(page.evaluate(_WORDS, "body")) == []
    assert jargon_in(page.evaluate(_WORDS, plain)) == []
    assert page.locator("img, iframe, script[src], link:not([rel=icon])").count() == 0
    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
    for width, scheme, options in (DESKTOP, "light", _LOOKS), (PHONE, "dark", {}):
        page.set_viewport_size({"width": width, "height": 800})
        page.emulate_media(color_scheme=scheme)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate(_VIOLATIONS, _QUICKLY | options) == []


class Client:
    """The page without a browser, as it also works without JavaScript."""

    def __init__(self, address):
        self.origin, self.token = address.split("/?token=")
        self._http = httpx.Client(trust_env=False, timeout=120, follow_redirects=True, verify=_TLS)

    def request(self, method, path, query=None, **options):
        query = {"token": self.token} | (query or {})
        return self._http.request(method, self.origin + path, params=query, **options)

    def get(self, path, **query):
        return self.request("GET", path, query)

    def do(self, action, **form):
        return self.request("POST", f"/do/{action}", data=form)

    def upload(self, name, content, key="one"):
        return self.request("POST", "/upload", {"upload": key, "name": name}, content=content)

    def stamp(self):
        return self.get("/work").json()["stamp"]

    def settled(self, path="/", **query):
        """The view's text once no work is under way. Like the script, it polls the stamp."""
        deadline = time.monotonic() + 180
        while busy := _BUSY.search(text := self.get(path, **query).text):
            assert time.monotonic() < deadline, "the work never ended"
            for _ in range(20):  # before the set-up there is no stamp to change
                if self.stamp() != busy[1]:
                    break
                time.sleep(0.1)
        return text
