"""From an empty folder to a second round, on the page alone."""

import contextlib
import os
import zipfile
from datetime import UTC, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import httpx
import pytest
from playwright.sync_api import expect

import followback as fb
from browsing import Client, audit, go, jargon_in, press, settle, words_of
from followback import campaign as cp
from followback.campaign import folder
from followback.web.server import open_folder
from followback.web.views import VIEWS
from helpers import COMMAND, background, eventually
from lists import archive
from pages import Entry, list_text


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


def set_up(page, targets, handle, days=3):
    page.get_by_label("Who do you hope will follow you?").fill(targets)
    page.get_by_label("Your handle on X").fill(handle)
    page.get_by_label("Steps a day").fill("4")
    page.get_by_label("Until").fill(str(datetime.now().date() + timedelta(days=days)))
    press(page, "Continue")
    expect(page.get_by_role("heading", name="Add what you know")).to_be_visible()


@pytest.fixture
def travel(monkeypatch):
    """Move every campaign's clock, which runs on, to the morning of a later day."""
    start, ahead = datetime.now().date(), timedelta()

    class Later(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) + ahead

    def to(day, zone):
        nonlocal ahead
        morning = datetime.combine(start + timedelta(days=day), time(9), ZoneInfo(zone))
        ahead = morning - datetime.now(UTC)

    monkeypatch.setattr(folder, "datetime", Later)
    return to


def assert_plain_words(address):
    client = Client(address)
    for path in VIEWS:
        assert jargon_in(words_of(client.get(path, account="inkfox").text)) == [], path


def begin_with_an_archive_and_a_paste(page, friends):
    audit(page)
    set_up(page, "@inkfox\nhttps://x.com/moss_press\nquietkiln\npeople I like", "@me900", 13)
    expect(page.locator("#notice")).to_contain_text("Added @inkfox, @moss_press and @quietkiln")
    expect(page.locator("#notice")).to_contain_text("people I like")
    campaign = cp.Campaign("mine")
    assert (campaign.settings.pace.steps_per_day, campaign.settings.budget) == (4, 56)

    made = datetime.now(UTC) - timedelta(days=1)
    page.locator("[type=file]").set_input_files(archive("twitter.zip", made, ["71", "72"]))
    expect(page.locator("#upload")).to_contain_text("the archive of @me900")
    assert cp.status(campaign).observed_at is None
    audit(page)
    press(page, "Add to the campaign")
    expect(page.locator("#result")).to_contain_text("Added")

    go(page, "@inkfox")
    page.get_by_label("Their Following page").fill(list_text("inkfox", friends))
    page.get_by_label("Following", exact=True).fill("400")
    page.get_by_label("Followers", exact=True).fill("350")
    press(page, "Preview")
    press(page, "Store this")
    expect(page.locator("#status")).to_contain_text(f"{len(friends)} of them known")
    return campaign


def look_at_a_profile_and_win_a_friend(page):
    """Return the friend."""
    shown = page.locator("#shortlist .handle")
    looked_at = shown.inner_text()
    press(page, f"0-500: followers of {looked_at}, who follows 2K+")
    expect(page.locator("#shortlist h3", has_text=looked_at)).to_have_count(0)
    settle(page)
    steps = page.locator(".step").count()
    expect(page.locator("#progress")).to_have_text(f"0 of {steps} done")
    step = page.locator(".step", has_text="Your target @inkfox follows them").first
    step.evaluate("step => step.open = true")
    friend = step.locator(".handle").inner_text()
    link = page.get_by_role("link", name="Follow on X").first
    expect(link).to_have_attribute("href", f"https://x.com/intent/follow?screen_name={friend[1:]}")
    press(page, "Done")
    expect(page.locator("#progress")).to_have_text(f"1 of {steps} done")
    go(page, "Waiting")
    press(page, f"Followed me: {friend}")
    expect(page.get_by_text("No answer is outstanding")).to_be_visible()
    return friend


def unfold_the_sizes(step):
    step.evaluate("step => step.open = true")
    expect(step.locator(".sizes")).to_be_hidden()
    profile = step.get_by_role("link", name="Open their profile")
    profile.evaluate("link => { link.onclick = () => false }")  # so that X is not opened
    profile.click()
    expect(step.locator(".sizes")).to_be_visible()


def take_every_step(page):
    while page.locator(".step").count():
        press(page, "Done", exact=True)


def test_from_an_empty_folder_through_a_win_and_the_end_into_a_second_round(page, travel):
    friends = [Entry(f"{word}_wren") for word in ("salt", "ochre", "cedar", "birch")]
    with open_folder(Path("mine")) as addresses:
        page.goto(addresses.page)
        campaign = begin_with_an_archive_and_a_paste(page, friends)
        zone = campaign.settings.pace.time_zone
        travel(1, zone)
        go(page, "Show my first steps")
        friend = look_at_a_profile_and_win_a_friend(page)
        go(page, "Today")
        take_every_step(page)

        travel(13, zone)  # the last day, so the targets are due
        go(page, "Today")
        expect(page.locator("#news")).to_contain_text(f"{friend} followed you")
        expect(page.locator("#news")).to_contain_text("@inkfox follows them")
        expect(page.locator("#checklist")).to_contain_text("@inkfox target")
        settle(page)
        audit(page)
        take_every_step(page)
        go(page, "Waiting")
        press(page, "Followed me: @inkfox")
        go(page, "Targets")
        expect(page.get_by_label("The way from you to @inkfox, who follows")).to_contain_text(
            "1 won"
        )
        go(page, "History")
        for each in friend, "@inkfox":
            expect(page.locator("#followed")).to_contain_text(each)
        go(page, "Campaign")
        expect(page.locator("#progress")).to_contain_text("Targets won1 of 3")

        travel(14, zone)
        go(page, "Today")
        expect(page.locator("#ending")).to_contain_text("@inkfox followed you")
        expect(page.locator("#to-check")).to_contain_text("@moss_press")
        page.get_by_text("Start another round").click()
        audit(page)
        assert_plain_words(addresses.page)
        page.get_by_label("New targets").fill("@linen_atlas")
        press(page, "Start round 2")
        expect(page.locator("#checklist")).to_contain_text("@linen_atlas")
        expect(page.locator("#ending")).to_have_count(0)
        unfold_the_sizes(page.locator(".step", has_text="@linen_atlas").first)

        go(page, "Campaign")
        expect(page.locator("#round-1")).to_contain_text("You won 1 target")
        assert_plain_words(addresses.page)
        press(page, "Make a backup")
        with page.expect_download() as backup:
            page.get_by_role("link", name="Download followback-backup").click()
        with zipfile.ZipFile(backup.value.path()) as saved:
            assert "followback.toml" in saved.namelist()
        page.goto("about:blank")
    first, second = cp.status(campaign).rounds
    assert ([each.label for each in first.won], second.steps) == (["@inkfox", friend], 0)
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
        expect(page.locator("#result")).to_contain_text(f"{first} followed you.")
        settle(page)
        go(page, "History")
        expect(page.locator("#followed")).to_contain_text(first)
    status = cp.status(cp.Campaign("mine"))
    assert (status.follow_backs, status.max_spend_usd) == (1, cap)
    assert x.billed_usd <= status.spent_usd <= cap
    assert list(Path("mine").glob(".followback-*")) == []
