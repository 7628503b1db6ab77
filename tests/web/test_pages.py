import re
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

import followback as fb
from find_browser import chromium
from followback import campaign as cp
from helpers import cli, eventually

pytestmark = pytest.mark.xdist_group("browser")
HOSTILE = "<img src=x onerror=alert(1)>$\\x$ [red]\x1b[2J"
SHOWN = "<img src=x onerror=alert(1)>"
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-quic"]
        yield playwright.chromium.launch(executable_path=chromium(), args=quiet)


@pytest.fixture
def page(browser):
    """At phone width. It fails on a console error, a dialog or an outside request."""
    page, faults = browser.new_page(viewport={"width": 375, "height": 700}), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("dialog", lambda dialog: faults.append(dialog.message))
    local = re.compile(r"file:|data:|http://127\.0\.0\.1:")
    page.route(lambda url: not local.match(url), lambda route: faults.append(route.abort()))
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert (faults, page.locator("img, script").count()) == ([], 0)
    page.close()


@pytest.fixture
def address(live, x, graph):
    x.api.texts = dict.fromkeys(graph.ids, HOSTILE)
    cp.configure(live, {"crawl.hops": 0})
    cp.crawl(live)
    cp.tick(live)
    with fb.open_page(live) as address:
        yield address


def settled(page):
    expect(page.get_by_text("reloads by itself")).to_have_count(0)


def test_a_step_goes_from_due_to_done_by_keyboard(page, address, live):
    [step] = cp.today(live).steps
    page.goto(address)
    settled(page)
    expect(page.locator("blockquote")).to_contain_text(SHOWN)
    expect(page.get_by_role("link", name="Follow on X")).to_have_attribute("href", step.follow_url)
    for _ in range(12):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.textContent") == "Done":
            page.keyboard.press("Enter")
            break
    expect(page.get_by_text("Nothing is waiting for you")).to_be_visible()
    settled(page)
    assert [each.account_id for each in cp.outcomes(live)] == [step.account_id]
    assert "\x1b" not in cli("-C", "c", "discover", "img").out


@pytest.mark.parametrize("button", ["Skip", "Never contact"])
def test_a_skip_leads_to_a_new_plan(page, address, live, button):
    [step] = cp.today(live).steps
    page.goto(address)
    page.get_by_role("button", name=button).click()
    settled(page)
    [following] = cp.today(live).steps
    expect(page.get_by_role("heading", level=2)).to_contain_text(following.label)
    assert step.label in cp.current_plan(live).dropped


def test_approve_pause_resume_and_plan_again(page, by_api, x):
    with fb.open_page(by_api) as address:
        page.goto(address)
        page.get_by_role("button", name="Approve follow and repost").first.click()
        expect(page.get_by_text("Approved until")).to_have_count(1)
        page.get_by_role("link", name="Campaign").click()
        page.get_by_role("button", name="Pause").click()
        expect(page.get_by_text("Paused: you paused it")).to_be_visible()
        page.get_by_role("button", name="Resume").click()
        page.get_by_role("button", name="Plan again").click()
        expect(page.get_by_text("Plan 2, made because")).to_be_visible()
        settled(page)
    assert x.api.world.actions == []


def test_only_the_operator_can_act_and_twice_is_once(address, live):
    origin, token = address.split("/?token=")
    [step] = cp.today(live).steps

    def post(token=token, method="POST", **headers):
        form = {"account": step.account_id}
        return httpx.request(
            method, f"{origin}/do/done?token={token}", data=form, headers=headers
        ).status_code

    assert httpx.get(origin).status_code == post(token="") == post(token="%C3%A9") == 403
    assert post(origin="https://example.invalid") == post(origin="null") == 403
    assert post(host=f"example.invalid:{urlsplit(origin).port}") == 403
    assert post(method="GET") == 405
    assert cp.outcomes(live) == []
    assert post(origin=origin) == post() == 303
    assert len(cp.outcomes(live)) == 1


def test_a_get_changes_nothing_and_an_empty_campaign_says_what_to_do():
    campaign = cp.init("empty")
    with fb.open_page(campaign) as address:
        eventually(lambda: "There are no targets" in httpx.get(address).text)
        before = campaign.database.path.read_bytes()
        assert "targets add" in httpx.get(address.replace("/?", "/campaign?")).text
        assert campaign.database.path.read_bytes() == before


def test_the_report_needs_no_network_and_shows_names_as_text(page):
    graph = fb.generate_graph(60, targets=3, friends=7)
    graph.usernames = tuple(f"{HOSTILE}{each}" for each in graph.ids)
    changes = {"plan.iterations": 100, "simulation.intercept": -0.5}
    campaign = cp.init("c", graph=graph, budget=12, settings=changes)
    cp.run(campaign, 9)
    ran = cli(
        "-C", "c", "report", "--time-limit", 0.1, "--figures", "figures", "--figure-format", "png"
    )
    assert ran.status == 0, ran.err
    page.goto(Path("report.html").resolve().as_uri())
    expect(page.locator(".lead")).to_contain_text("of the 3 targets followed")
    assert page.locator("section svg").count() == len(list(Path("figures").iterdir())) == 10
    assert "@<img src=x" in page.locator("#target-chances svg").text_content()
    inks = []
    for scheme in "light", "dark":
        page.emulate_media(color_scheme=scheme)
        inks.append(page.locator("svg text").first.evaluate("text => getComputedStyle(text).fill"))
    assert inks == ["rgb(34, 38, 43)", "rgb(230, 233, 237)"]
    assert "\x1b" not in cli("-C", "c", "status").out


def test_the_comparison_opens_with_the_answer(page, graph):
    comparison = fb.compare(
        fb.Problem(graph, 20), [5, 20], iterations=200, policies=["best", "random"]
    )
    fb.write_report(comparison, "compared.html")
    page.goto(Path("compared.html").resolve().as_uri())
    expected = f"{comparison.winner.forecast.expected_target_follows:.2f}"
    expect(page.locator(".lead")).to_contain_text(f"Expect about {expected} of the 3 targets")
    assert "<svg" in fb.figures.follows_by_budget(comparison)._repr_svg_()
