"""The cards that ask for a look at a profile."""

from playwright.sync_api import expect

import followback as fb
from browsing import DESKTOP, SHOWN, audit, go, press, settle
from followback import campaign as cp
from helpers import propose_the_targets, sql
from pasted_lists import pasted, profile


def test_one_tap_brings_the_next_profile_and_can_be_undone(page, tmp_path_factory):
    campaign = pasted(tmp_path_factory)
    sql(campaign, "UPDATE accounts SET name = $1, bio = $1", SHOWN)
    first, second, *_ = cp.today(campaign).profiles
    shown, checklist = page.locator("#shortlist .handle"), page.locator("#checklist")
    with fb.open_page(campaign) as address:
        page.goto(address)
        settle(page)
        expect(page.locator("#shortlist")).to_contain_text(SHOWN)
        expect(page.locator("#shortlist a")).to_have_attribute("href", first.profile_url)
        expect(page.locator(".step[open]")).to_contain_text("Look at the profiles above first")
        audit(page)
        page.set_viewport_size({"width": DESKTOP, "height": 800})
        press(page, f"Inactive: {first.label}")
        expect(shown).to_have_text(second.label)
        page.keyboard.press("u")
        expect(shown).to_have_text(first.label)

        press(page, f"0-500: followers of {first.label}, who follows 2K+")
        expect(shown).to_have_text(second.label)
        expect(checklist).to_contain_text("0-500 followers")
        expect(checklist).to_contain_text("2K+ following")
        page.locator("#shortlist").get_by_text("Paste their profile").click()
        page.locator("#shortlist textarea").fill(profile(second.label))
        press(page, "Record the counts")
        expect(page.locator("#notice")).to_contain_text("312 followers, 1,840 following")
        third = shown.inner_text()
        press(page, f"Not for me: {third}")
        go(page, "History")
        expect(page.locator("#aside")).to_contain_text(f"{third} Skipped: not for you")
    assert cp.outcomes(campaign) == []


def test_another_post_is_chosen_and_a_long_silence_is_flagged(page, live, x, graph):
    x.api.older_posts, x.api.idle_days = (dict.fromkeys(graph.ids, n) for n in (2, 200))
    step = cp.today(propose_the_targets(live)).steps[0]
    card = page.locator(".step[open]")
    with fb.open_page(live) as address:
        page.goto(address)
        expect(card).to_contain_text("Their last post, apart from reposts and replies, is from")
        card.get_by_text("Choose another post").click()
        audit(page)
        press(page, "Use this post")
        expect(card.locator(".handle")).to_have_text(step.label)
    assert cp.today(live).steps[0].post_id == step.posts[1].id
