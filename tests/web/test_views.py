import re

from playwright.sync_api import expect

import followback as fb
from browsing import DESKTOP, HOSTILE, SHOWN, audit, go, press, settle
from followback import campaign as cp
from followback.web.views import VIEWS
from helpers import cli, sql


def test_every_view_is_accessible_and_shows_other_peoples_text_as_text(page, sitting, clock):
    first, second, third, _ = cp.today(sitting).steps
    for step in first, second:
        cp.done(sitting, step.account_id)
    cp.answered(sitting, first.account_id)
    cp.skip(sitting, third.account_id)
    hostile = "UPDATE accounts SET username = ? || id, name = ?, bio = ? WHERE username != 'me'"
    sql(sitting, hostile, *[HOSTILE] * 3)
    target = cp.status(sitting).targets[0].account_id
    with fb.open_page(sitting) as address:
        for path in VIEWS:
            page.goto(address.replace("/?", f"{path}?account={target}&"))
            settle(page)
            page.evaluate(
                "document.querySelectorAll('details:not(.step)').forEach(d => d.open = true)"
            )
            expect(page.locator("#rehearsal")).to_be_visible()
            if path not in ("/add", "/connect"):
                expect(page.locator("main")).to_contain_text(SHOWN)
            assert page.locator("script").count() == 1
            assert "\x1b" not in page.content()
            audit(page)
        page.goto(address.replace("/?", f"/target?account={SHOWN}&"))
        expect(page.get_by_role("alert")).to_contain_text("<img src=x")
        audit(page)
    for command in "today", "targets", "discover img":
        printed = cli("-C", "c", *command.split()).out
        assert "<img src=x" in printed
        assert "\x1b" not in printed


def test_a_sitting_by_keys_with_undo(page, address, sitting):
    steps = cp.today(sitting).steps
    page.set_viewport_size({"width": DESKTOP, "height": 800})
    page.goto(address)
    settle(page)
    card, progress = page.locator(".step[open]"), page.locator("#progress")
    expect(card.locator("blockquote")).to_contain_text(SHOWN)
    aim = page.locator("#nearest .big").inner_text()
    assert aim == steps[0].label or aim in card.locator(".why").inner_text()
    expect(card.locator(".why")).to_contain_text(re.compile(r"@user\d+.* follows? them"))
    expect(card.locator(".facts")).to_contain_text(re.compile(r"\d followers\s*\d+ following"))
    for key, done, current in ("d", 1, 1), ("u", 0, 1), ("j", 0, 2), ("o", 1, 0):
        page.keyboard.press(key)
        expect(progress).to_have_text(f"{done} of 4 done")
        expect(card.locator(".handle")).to_have_text(steps[current].label)
        settle(page)
    assert [(each.account_id, each.kind) for each in cp.outcomes(sitting)] == [
        (steps[2].account_id, "follow")
    ]

    page.get_by_label("Use keys").uncheck()
    page.keyboard.press("d")
    page.get_by_role("button", name="Done", exact=True).first.dblclick()
    settle(page)
    expect(progress).to_have_text("2 of 4 done")
    for _ in range(2):
        press(page, "Done", exact=True)
    expect(page.get_by_role("heading", name="That is all for now")).to_be_visible()
    expect(page.locator("#rest")).to_contain_text("Come back on")
    assert len(cp.outcomes(sitting)) == 4


def test_a_refused_step_comes_back_and_a_skip_leads_to_a_new_plan_and_can_be_taken_back(
    page, address, sitting
):
    first, second, *_ = cp.today(sitting).steps
    page.goto(address)
    settle(page)
    card = page.locator(".step[open]")
    with sitting.database.keep_open():  # so the next step shows before the server answers
        page.get_by_role("button", name="Done", exact=True).first.click()
        expect(card.locator(".handle")).to_have_text(second.label)
        cp.never(sitting, [first.account_id])
    expect(card.get_by_role("alert")).to_contain_text("so no step is due")
    expect(card.get_by_role("alert")).to_contain_text("record it under History")
    expect(card.locator(".handle")).to_have_text(first.label)
    assert cp.outcomes(sitting) == []

    go(page, "Today")
    left_out = [first.label]
    for button in "Skip", "Never contact":
        left_out.append(label := card.locator(".handle").inner_text())
        press(page, button)
        settle(page)
        expect(page.locator("#checklist")).not_to_contain_text(label)
        assert label in cp.current_plan(sitting).dropped
    go(page, "History")
    for label in left_out:
        press(page, f"Allow again: {label}")
    expect(page.locator("#aside")).to_have_count(0)


def test_approve_pause_resume_and_plan_again(page, by_api, x):
    with fb.open_page(by_api) as address:
        page.goto(address)
        press(page, "Approve follow and repost")
        expect(page.locator("#unsent")).to_contain_text("Nothing is running to send")
        settle(page)
        audit(page)
        go(page, "Campaign")
        press(page, "Pause")
        expect(page.get_by_text("Paused: you paused it")).to_be_visible()
        press(page, "Resume")
        press(page, "Plan again")
        expect(page.get_by_text("Plan 2, made on")).to_be_visible()
        settle(page)
    assert x.api.world.actions == []


def test_targets_are_added_described_weighted_removed_and_read_from_an_unclear_file(
    page, address, sitting
):
    def weights():
        return {each.label: each.weight for each in cp.status(sitting).targets}

    before = weights()
    page.goto(address)
    go(page, "Targets")
    page.get_by_text("Add targets").click()
    page.get_by_label("Who do you hope").fill("not a handle at all")
    press(page, "Add", exact=True)
    expect(page.get_by_role("alert")).to_contain_text("No account was found")
    expect(page.get_by_label("Who do you hope")).to_have_value("not a handle at all")
    # With no room under the cap, nobody asks X about this account, which it does not have.
    cp.configure(sitting, {"x.max_spend_usd": cp.status(sitting).spent_usd})
    page.get_by_label("Who do you hope").fill("@inkfox")
    press(page, "Add", exact=True)
    go(page, "Paste their list")
    page.get_by_label("Their Following page").fill("@moss_press\n@quietkiln")
    follows = cp.status(sitting).follows
    press(page, "Preview")
    expect(page.locator(".preview")).to_contain_text("@moss_press, @quietkiln")
    assert cp.status(sitting).follows == follows
    press(page, "Store this")
    expect(page.locator("#status")).to_contain_text("2 of them known")
    page.get_by_label("Weight").fill("2.5")
    press(page, "Save the weight")
    assert weights() == before | {"@inkfox": 2.5}
    press(page, "Remove this target")
    expect(page.locator("#notice")).to_contain_text("no longer a target")
    assert weights() == before
    press(page, "Undo")
    assert weights() == before | {"@inkfox": 2.5}

    go(page, "Add data")
    file = {"name": f"{SHOWN} friends.txt", "mimeType": "text/plain", "buffer": b"@fern\n@kiln\n"}
    page.locator("[type=file]").set_input_files(file)
    expect(page.locator("#upload")).to_contain_text(f"{SHOWN} friends.txt is a list of accounts")
    audit(page)
    press(page, "Your targets")
    expect(page.locator("#upload")).to_contain_text("2 targets")
    assert len(weights()) == 4
    press(page, "Add to the campaign")
    expect(page.locator("#result")).to_contain_text("Added")
    assert len(weights()) == 6


def test_the_page_and_status_agree_and_a_used_up_cap_is_red(page, sitting):
    cp.configure(sitting, {"x.max_spend_usd": cp.status(sitting).spent_usd})
    with fb.open_page(sitting) as address:
        page.goto(address)
        settle(page)
        today = page.locator("#beside").text_content()
        go(page, "Campaign")
        shown, status = page.locator("#forecast").text_content(), cp.status(sitting)
        ran = cli("-C", "c", "status")
        printed = " ".join((ran.out + ran.err).split())
        assert status.warnings
        assert page.locator("#rehearsal").inner_text() in printed
        for line in *status.warnings, f"{status.forecast.targets_only:.2f}":
            assert line in today
            assert line in shown
            assert line in printed
        for line in fb.describe_forecast(status.forecast)[:2]:
            assert line in shown
            assert line in printed
        expect(page.locator("#progress")).to_contain_text("the cap is used up")
        expect(page.get_by_label("Spend against the cap")).to_have_css("color", "rgb(179, 38, 30)")

        page.get_by_label("Time zone").fill("Mars/Olympus")
        press(page, "Save the settings")
        expect(page.get_by_role("alert")).to_contain_text("Mars/Olympus")
        page.get_by_label("Time zone").fill("Europe/Berlin")
        page.get_by_label("Steps a day").fill("3")
        page.get_by_label("Sun").uncheck()
        press(page, "Save the settings")
    pace = sitting.settings.pace
    assert (pace.time_zone, pace.steps_per_day, len(pace.days)) == ("Europe/Berlin", 3, 6)


def test_overdue_answers_are_settled_at_once_and_taken_back(page, sitting, clock):
    steps = cp.today(sitting).steps
    for step in steps:
        cp.done(sitting, step.account_id)
    clock.wait(days=8)
    with fb.open_page(sitting) as address:
        page.goto(address.replace("/?", "/waiting?"))
        press(page, f"Followed me: {steps[0].label}")
        press(page, "None of these followed me")
        expect(page.get_by_text("No answer is outstanding")).to_be_visible()
        answers = {each.account_id: each.followed_back for each in cp.outcomes(sitting)}
        assert [answers[step.account_id] for step in steps[1:]] == [False] * 3
        press(page, "Undo")
        expect(page.locator("#overdue li")).to_have_count(3)
