"""Copying an invented page in a real browser, and pasting it on ours."""

from playwright.sync_api import expect

import followback as fb
from browsing import SHOWN, audit, press
from followback import campaign as cp
from helpers import QUICK, sql
from pages import UNKNOWN, Entry, list_html

# What happens whenever a plan is finished in the background.
REFRESH = "async () => show(parse(await (await fetch(location.href)).text()))"


def copy(page, html):
    page.set_content(html)
    page.keyboard.press("ControlOrMeta+A")
    page.keyboard.press("ControlOrMeta+C")


def test_copied_screens_add_up_and_followed_targets_are_ticked(page):
    campaign = cp.init("c", account="me900", settings=QUICK)
    cp.set_targets(campaign, {"ann": 1, "bob": 1})
    cp.describe(campaign, "ann", following_count=47)
    pat, quinn = Entry("pat", "Pat -", f"Paints at @guild {SHOWN}"), Entry("quinn", "Q", "", True)
    with fb.open_page(campaign) as address:
        page.goto(address.replace("/?", "/target?account=ann&"))
        box = page.get_by_label("Their Following page")
        other = page.context.new_page()
        for screen in [pat], [pat, quinn], [Entry("deleted")]:
            copy(other, list_html("ann", screen, words=UNKNOWN))
            box.press("ControlOrMeta+V")
        other.close()
        page.evaluate(REFRESH)
        assert box.input_value() == "[Copied page 1]\n[Copied page 2]\n[Copied page 3]\n"
        box.fill("[Copied page 1]\n[Copied page 2]\n@typed")
        press(page, "Preview")
        expect(page.locator(".preview")).to_contain_text("@pat, @quinn, @typed")
        expect(page.locator(".preview")).to_contain_text("3 of 47 known so far")
        expect(page.locator(".preview")).to_contain_text("These follow you: @quinn")
        press(page, "Store this")
        expect(page.locator("#status")).to_contain_text("3 of them known")
        assert sql(campaign, "SELECT name, bio FROM accounts WHERE username = 'pat'") == [
            {"name": pat.name, "bio": pat.bio}
        ]

        page.goto(address.replace("/?", "/add?"))
        page.get_by_text("Which of your targets do you follow already?").click()
        page.get_by_label("@bob").check()
        audit(page)
        press(page, "Save whom I follow")
        expect(page.locator("#notice")).to_contain_text("You follow 1 target already.")
        expect(page.get_by_label("@bob")).to_be_checked()
    assert [each.label for each in cp.status(campaign).targets if each.repost_only] == ["@bob"]
