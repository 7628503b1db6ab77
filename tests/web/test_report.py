from pathlib import Path

import pytest
from playwright.sync_api import expect

import followback as fb
from browsing import HOSTILE, SHOWN, audit, go, jargon_in, press
from followback import campaign as cp
from helpers import cli

_CUT_OFF = """() => [...document.querySelectorAll(".chart text")].filter((text) => {
    const box = text.getBoundingClientRect(), frame = text.closest("svg").getBoundingClientRect();
    const right = Math.min(frame.right, innerWidth);
    return box.width && (box.left < frame.left - 2 || box.right > right + 2);
}).map((text) => text.textContent)"""


def test_the_report_leads_with_who_followed_and_fits_a_phone(page):
    graph = fb.generate_graph(60, targets=3, friends=7)
    graph.usernames = tuple(f"{HOSTILE}{each}" for each in graph.ids)
    changes = {"plan.iterations": 100, "simulation.intercept": 1.5}
    campaign = cp.init("c", graph=graph, budget=12, settings=changes)
    cp.run(campaign, 12)
    ran = cli(
        "-C", "c", "report", "--time-limit", 0.1, "--figures", "figures", "--figure-format", "png"
    )
    assert ran.status == 0, ran.err
    page.goto(Path("report.html").resolve().as_uri())
    lead = page.locator("section").first
    won = [each.account_id for each in cp.status(campaign).targets if each.state == "follows you"]
    expect(lead).to_contain_text(f"{len(won)} of the 3 targets followed")
    assert won
    for account in won:
        expect(lead.locator("li", has_text=account)).to_contain_text(SHOWN)
    expect(page.locator("main")).to_contain_text("The model is hedged")
    drawn = page.locator("section:has(.chart)").evaluate_all("all => all.map(each => each.id)")
    assert sorted(drawn) == sorted(each.stem for each in Path("figures").iterdir())
    assert drawn[0] == "forecast-and-actual"
    assert "plan-dag" in drawn  # scripts may read the released file
    # One agent, and one kind of step.
    assert not {"conversion-by-agent", "conversion-by-kind"} & set(drawn)
    assert "@<img src=x" in page.locator("#target-chances .narrow").text_content()
    audit(page, plain="#story")
    assert page.locator(".chart:visible").count() == len(drawn)
    assert (page.evaluate(_CUT_OFF), page.locator("script").count()) == ([], 0)
    expect(page.locator(".chart text").first).to_have_css("fill", "rgb(244, 234, 230)")
    printed = cli("-C", "c", "status").out
    assert SHOWN in printed
    assert "\x1b" not in printed


def test_the_page_gives_a_rehearsals_report_labelled_so(page, address):
    page.goto(address)
    go(page, "Campaign")
    press(page, "Make the report")
    with page.expect_download() as report:
        page.get_by_role("link", name="Download report.html").click()
    report.value.save_as("report.html")
    page.goto(Path("report.html").resolve().as_uri())
    expect(page.locator("h1")).to_have_text("Campaign report (rehearsal)")
    expect(page.locator("#ways li")).to_have_count(3)


def test_the_comparison_opens_with_the_answer(page, graph):
    comparison = fb.compare(
        fb.Problem(graph, 20, sitting=5), [5, 20], iterations=200, policies=["best", "random"]
    )
    fb.write_report(comparison, "compared.html")
    page.goto(Path("compared.html").resolve().as_uri())
    expected = f"{comparison.winner.forecast.expected_target_follows:.2f}"
    expect(page.locator(".big")).to_contain_text(f"Expect about {expected} of the 3 targets")
    expect(page.locator("main")).to_contain_text("Steps go 5 at a sitting")
    assert jargon_in(page.locator("#story").text_content()) == []
    expect(page.locator("#ways .way")).to_have_count(3)
    assert "<svg" in fb.figures.follows_by_budget(comparison)._repr_svg_()


def test_a_figure_simulates_the_plan_in_its_slots():
    counts = dict.fromkeys("12", (500, 50))
    problem = fb.Problem(fb.Graph.from_follows([("1", "2")], ["1"], counts), 4, sitting=2)

    def drawn(slots):
        figure = fb.figures.target_chances(problem, {"plan": ["2", "1"]}, {"plan": slots})
        return figure.axes[0].patches[0].get_width()

    for slots in [0, 1], [0, 2]:
        expected = fb.simulate(problem, ["2", "1"], slots=slots).target_chances["1"]
        assert drawn(slots) == pytest.approx(expected, rel=0.01)
    assert drawn([0, 2]) > 1.02 * drawn([0, 1])
