"""From an empty folder to a recorded follow-back, with no command but `ui`."""

import contextlib
import os
import zipfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import pytest
from playwright.sync_api import expect

import followback as fb
from browsing import audit, go, press, settle
from followback import campaign as cp
from helpers import COMMAND, background, eventually
from lists import archive

pytestmark = pytest.mark.xdist_group("browser")


@contextlib.contextmanager
def ui(page):
    """Run the command, and follow the address that it gives to the system's browser."""
    opener, opened = Path("browser").resolve(), Path("opened").resolve()
    opener.write_text(f'#!/bin/sh\necho "$1" > "{opened}"\n')
    opener.chmod(0o700)
    with background([*COMMAND, "ui", "mine"], "ui.log", env=os.environ | {"BROWSER": str(opener)}):
        once = eventually(lambda: opened.exists() and opened.read_text().strip())
        page.goto(once)
        assert "token" not in once
        assert httpx.get(once, trust_env=False).status_code == 403
        yield
        page.goto("about:blank")
    assert Path("ui.log").read_text().splitlines()[1:] == ["Ctrl-C stops it.", "Stopped."]


def set_up(page, targets, handle):
    page.get_by_label("Who do you hope will follow you?").fill(targets)
    page.get_by_label("Your handle on X").fill(handle)
    page.get_by_label("Steps a day").fill("4")
    page.get_by_label("Until").fill(str(datetime.now().date() + timedelta(days=3)))
    press(page, "Continue")
    expect(page.get_by_role("heading", name="Add what you know")).to_be_visible()


def test_with_no_api(page):
    with ui(page):
        audit(page)
        set_up(page, "@inkfox\nhttps://x.com/moss_press\nquietkiln\npeople I like", "@me900")
        expect(page.locator("#notice")).to_contain_text("Added @inkfox, @moss_press and @quietkiln")
        expect(page.locator("#notice")).to_contain_text("people I like")
        campaign = cp.Campaign("mine")
        assert (campaign.settings.pace.steps_per_day, campaign.settings.budget) == (4, 16)

        made = datetime.now(UTC) - timedelta(days=1)
        page.locator("[type=file]").set_input_files(archive("twitter.zip", made, ["71", "72"]))
        expect(page.locator("#upload")).to_contain_text("the archive of @me900")
        assert cp.status(campaign).observed_at is None
        audit(page)
        press(page, "Add to the campaign")
        expect(page.locator("#result")).to_contain_text("Added")

        go(page, "Show my first steps")
        expect(page.locator("#progress")).to_have_text("0 of 3 done")
        first = page.locator(".step[open] .handle").inner_text()
        link = page.get_by_role("link", name="Follow on X").first
        expect(link).to_have_attribute(
            "href", f"https://x.com/intent/follow?screen_name={first[1:]}"
        )
        press(page, "Done")
        expect(page.locator("#progress")).to_have_text("1 of 3 done")

        go(page, "Waiting")
        press(page, f"Followed me: {first}")
        expect(page.get_by_text("No answer is outstanding")).to_be_visible()
        go(page, "History")
        expect(page.locator("#followed")).to_contain_text(first)

        go(page, "Campaign")
        expect(page.locator("#progress")).to_contain_text("Targets won1 of 3")
        press(page, "Make a backup")
        with page.expect_download() as backup:
            page.get_by_role("link", name="Download followback-backup").click()
        with zipfile.ZipFile(backup.value.path()) as saved:
            assert "followback.toml" in saved.namelist()
    assert [each.label for each in cp.status(campaign).targets if each.state == "follows you"] == [
        first
    ]
    assert list(Path("mine").glob(".followback-*")) == []


def test_against_the_stand_in(page, x, graph, clock, monkeypatch):
    monkeypatch.delenv("FOLLOWBACK_X_BEARER_TOKEN")
    x.api.world.model = fb.FollowModel(intercept=40)

    def open_tab(link):
        with page.context.expect_page() as tab:
            page.get_by_role("link", name=link).first.click()
        tab.value.wait_for_load_state()
        tab.value.close()

    with ui(page):
        set_up(page, "\n".join(map(graph.label, graph.targets)), "me")
        go(page, "Connect X")
        audit(page)
        page.get_by_label("Client ID").fill("an-app")
        page.get_by_label("Port of the callback").fill("0")
        press(page, "Sign in")
        open_tab("Allow access on X")
        expect(page.locator("#offer-1")).to_contain_text("Look up 3 targets")
        expect(page.locator("#rehearsal")).to_contain_text("no step or dollar in it is real")
        cap = 50
        page.get_by_label("Cap in dollars").fill(str(cap))
        press(page, "Set the cap")
        audit(page)
        press(page, "Spend up to $50.00")
        assert x.requests == []
        press(page, "Look up for $0.04")
        press(page, "Read for up to $")
        expect(page.locator("#result")).to_contain_text("3 lists for $")
        settle(page)
        audit(page)
        assert 0 < x.billed_usd <= cap

        go(page, "Show my first steps")
        expect(page.locator("#result")).to_have_count(0)
        card = page.locator(".step[open]")
        expect(card.locator(".facts")).to_contain_text("followers")
        first = card.locator(".handle").inner_text()
        open_tab("Follow on the stand-in")
        open_tab("Repost it")
        press(page, "Done")

        clock.wait(days=6)
        go(page, "Waiting")
        expect(page.locator("#open")).to_contain_text(first)
        press(page, "Check with X, for about $")
        expect(page.locator("#result")).to_contain_text("New follow-backs: 1.")
        settle(page)
        go(page, "History")
        expect(page.locator("#followed")).to_contain_text(first)
    status = cp.status(cp.Campaign("mine"))
    assert (status.follow_backs, status.max_spend_usd) == (1, cap)
    assert x.billed_usd <= status.spent_usd <= cap
