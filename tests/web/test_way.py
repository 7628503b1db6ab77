"""The drawing of the way to a target, and the avatars in it."""

import re

import pytest
from playwright.sync_api import expect

import followback as fb
from browsing import HOSTILE, audit
from by_hand import MONDAY
from followback import campaign as cp
from followback.campaign.reports.circles import circles
from followback.web.rendering import _templates
from pasted_lists import FRIENDS, pasted

_SHEET = """{% extends "base.html" %}{% from "way.html" import way, way_names %}
{% block title %}Ways{% endblock %}
{% block body %}<main><h1>Ways</h1><ul class="cards">
{% for each in circles %}<li>{{ way(each) }}{{ way_names(each) }}</li>{% endfor %}
</ul></main>{% endblock %}"""
_SPILLED = """() => [...document.querySelectorAll(".lane")].filter(
    (lane) => lane.offsetWidth > lane.parentElement.offsetWidth).map((lane) => lane.textContent)"""


def circle(label, known, **sizes):
    kinds = "won", "waiting", "planned", "before"
    friends = {kind: [f"@{kind}{n}" for n in range(sizes.get(kind, 0))] for kind in kinds}
    return {"label": label, "known": known, **friends}


def test_a_friend_is_won_only_by_a_step(tmp_path_factory, clock):
    clock.now = MONDAY
    campaign = cp.Campaign(pasted(tmp_path_factory).folder, clock=clock)
    old, won, waiting, refusing, _ = FRIENDS[:5]
    cp.answered(campaign, old)
    clock.wait(hours=1)
    for each in refusing, won:
        cp.done(campaign, each, anyway=True)
    clock.wait(days=8)
    cp.done(campaign, waiting, anyway=True)
    cp.answered(campaign, won)
    found = circles(campaign)["inkfox"]
    assert (found.before, found.won, found.waiting) == ((old,), (won,), (waiting,))
    assert not {old, won, waiting, refusing} & set(found.planned)


def test_the_way_fits_a_small_phone_with_any_number_of_friends(page):
    crowd = {"won": 200, "waiting": 200, "planned": 200, "before": 200}
    shown = [
        circle("@unread", None),
        circle("@alone", 30),
        circle(HOSTILE, 9, won=1, planned=2),
        circle("@crowded", 800, **crowd),
    ]
    page.set_content(_templates.from_string(_SHEET).render(circles=shown))
    ways = page.get_by_role("img")
    labels = ways.evaluate_all("all => all.map(each => each.ariaLabel)")
    assert labels[0] == "The way from you to @unread. Friends not known yet."
    assert labels[1] == "The way from you to @alone. No friend on the way."
    assert labels[2].endswith("Their friends: 1 won, 2 planned.")
    assert labels[3].endswith("200 won, 200 waiting, 200 planned, 200 already yours.")
    expect(page.locator("dl").first).to_contain_text("@planned0, @planned1")
    lines = ways.last.locator(".lanes > svg path").evaluate_all(
        """all => all.map(getComputedStyle).map(
            (style) => style.strokeDasharray + style.strokeWidth)"""
    )
    assert len(set(lines)) == 4
    audit(page)
    page.set_viewport_size({"width": 320, "height": 800})
    assert page.evaluate(_SPILLED) == []
    assert ways.last.bounding_box()["height"] < 200


def test_an_avatar_depends_only_on_the_handle():
    avatar = _templates.get_template("parts.html").module.avatar

    def look(label):
        return re.search(r'data-initial="(.)"\s+style="(.*?)"', avatar(label)).groups()

    # A fixed value, since Python's own hash differs from run to run.
    assert look("@Salt_Heron") == look("@salt_heron") == ("S", "--hue: 229;--spot: 100% -5%")
    assert len({look(f"@wren{n}") for n in range(50)}) > 45


def test_the_released_figure_of_a_plan_has_a_row_for_each_target():
    graph = fb.Graph.from_follows([("1", "2"), ("1", "3"), ("4", "3")], ["1", "4"])
    [axes] = fb.figures.plan_dag(fb.Problem(graph, 5), ["2", "3", "1", "4"], [0, 1, 3, 4]).axes
    friends, targets = (sorted(each.get_offsets().tolist()) for each in axes.collections)
    assert (friends, targets) == ([[1, 0], [2, 0], [2, 1]], [[4, 0], [5, 1]])
    assert fb.figures.plan_dag(fb.Problem(graph, 5), []).axes
    with pytest.raises(fb.InputError):
        fb.figures.plan_dag(fb.Problem(graph, 5), ["nobody"])
