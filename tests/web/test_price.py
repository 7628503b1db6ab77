from playwright.sync_api import expect

import followback as fb
from browsing import go, press, settle
from followback import campaign as cp
from helpers import QUICK


def test_the_operator_weighs_budgets_holds_a_target_and_insists(page):
    campaign = cp.init("c", account="me", budget=30, settings=QUICK)
    cp.set_targets(campaign, {"ann": 1, "bob": 1})
    cp.describe(campaign, "ann", follows="@star", following_count=50, followers_count=9000)
    cp.describe(campaign, "bob", following_count=900, followers_count=400)
    cp.describe(campaign, "star", following_count=200, followers_count=200_000)
    with fb.open_page(campaign) as address:
        page.goto(address)
        settle(page)
        expect(page.get_by_text("could raise their chance from")).to_be_visible()
        press(page, "Wait until I have it")
        expect(page.get_by_text("has no step until you")).to_be_visible()
        settle(page)
        press(page, "See what 20, 50 and 100 steps are worth")
        expect(page.locator("#budgets .note")).to_have_count(3)
        press(page, "Choose 50 steps")
        go(page, "Campaign")
        page.get_by_text("How this was worked out").click()
        press(page, "Take those steps anyway")
        settle(page)
        assert [step.account_id for step in cp.today(campaign).steps] == ["star"]
        press(page, "Approach just the targets")
        settle(page)
        go(page, "Targets")
        press(page, "Go on without the list")
        settle(page)
    assert campaign.settings.budget == 50
    assert sorted(step.account_id for step in cp.today(campaign).steps) == ["ann", "bob"]
