from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

import followback as fb
from by_hand import MONDAY, fans, offered, start, visit
from followback import campaign as cp
from helpers import QUICK

TARGETS = {"t0", "t1", "t2"}
TWO_WEEKS = (MONDAY + timedelta(days=14)).date()


def test_a_visit_offers_the_days_steps_and_no_more_until_the_next_day():
    campaign, clock = start()
    assert len(visit(campaign)) == 6
    clock.wait(hours=5)
    assert offered(campaign) == []
    assert cp.today(campaign).next_at == MONDAY + timedelta(hours=15)
    clock.wait(hours=19)
    assert len(offered(campaign)) == 6


@pytest.mark.parametrize(("calendar_days", "steps"), [(True, 6), (None, 0)])
def test_an_evening_visit_leaves_the_next_morning_open_in_a_new_campaign(calendar_days, steps):
    campaign, clock = start(pace__time_zone="America/New_York")
    if not calendar_days:
        cp.configure(campaign, {"pace.calendar_days": None})
    clock.now = datetime(2027, 3, 13, 19, 43, tzinfo=ZoneInfo("America/New_York")).astimezone(UTC)
    assert len(visit(campaign)) == 6
    clock.wait(hours=11)
    assert (cp.today(campaign).next_at <= clock.now) is bool(steps)
    assert len(offered(campaign)) == steps


def test_two_sittings_share_the_days_steps():
    campaign, clock = start(pace__sittings_per_day=2)
    assert len(visit(campaign)) == 3
    assert offered(campaign) == []
    clock.wait(hours=8)
    assert len(visit(campaign)) == 3


def test_a_settings_file_without_sittings_keeps_one_step_at_a_time():
    campaign, _ = start()
    cp.configure(campaign, {"pace.sittings_per_day": None})
    assert len(offered(campaign)) == 1


def test_steps_are_planned_only_for_the_chosen_days():
    campaign, _ = start(pace__days="mon,thu")
    assert {step.due_at.weekday() for step in cp.plan(campaign).steps} == {0, 3}


def test_targets_wait_for_their_friends_answers_and_no_step_is_filler():
    campaign, _ = start(fans(1, 3), budget=20, deadline=TWO_WEEKS)
    *friends, target = cp.plan(campaign).steps
    assert target.account_id == "t0"
    assert all(step.helps for step in friends)
    assert target.due_at - friends[-1].due_at >= timedelta(days=3)
    assert "t0" not in visit(campaign)
    assert "waits for answers" in cp.today(campaign).waiting


@pytest.mark.parametrize(("every", "most"), [(1, None), (1, 2), (4, None), (4, 3)])
def test_whatever_their_pace_the_targets_are_offered_in_time_and_first(every, most):
    campaign, clock = start(
        fans(3, 8), pace__steps_per_day=4, deadline=MONDAY.date() + timedelta(days=5)
    )
    taken = []
    for _ in range(0, 6, every):
        steps = offered(campaign)
        is_target = [each in TARGETS for each in steps]
        assert is_target == sorted(is_target, reverse=True)
        with campaign.database.keep_open():
            taken += [each for each in steps[:most] if cp.done(campaign, each)]
        clock.wait(days=every)
    assert set(taken) >= TARGETS


def test_the_last_day_offers_every_open_target_even_to_a_slow_operator():
    campaign, clock = start(fans(3, 8), pace__steps_per_day=4, deadline=TWO_WEEKS)
    assert not TARGETS & set(visit(campaign, 1))
    clock.wait(days=14)
    assert set(offered(campaign)) == TARGETS


def test_a_slower_pace_is_forecast_and_said():
    campaign, clock = start(fans(3, 20), budget=60, deadline=TWO_WEEKS)
    visit(campaign, 2)
    hoped = cp.status(campaign)
    for _ in range(2):
        clock.wait(days=1)
        visit(campaign, 2)
    learnt = cp.status(campaign)
    assert hoped.pace_note is None
    assert "about 2 steps" in learnt.pace_note
    assert learnt.steps_planned <= 2 * 12
    assert learnt.expected_target_follows < 0.8 * hoped.expected_target_follows


def test_a_schedulers_ticks_are_no_visits():
    campaign, clock = start(pace__steps_per_day=2)
    for day in range(7):
        cp.tick(campaign, attended=False)
        if day % 3 == 0:
            visit(campaign)
        clock.wait(days=1)
    assert "every 3 days" in cp.status(campaign).pace_note


def test_a_week_more_is_worth_something_under_a_tight_deadline():
    campaign, _ = start(fans(3, 12), budget=40, deadline=MONDAY.date() + timedelta(days=2))
    cp.plan(campaign)
    worth = cp.weeks(campaign)
    assert worth.more > 0.05
    assert worth.less < 0


def test_a_simulated_campaign_runs_on_sittings_and_replays():
    changes = QUICK | {"pace.sittings_per_day": 1, "pace.steps_per_day": 4}
    campaign = cp.init("c", graph=fans(2, 5), budget=12, settings=changes)
    standing = cp.run(campaign, 20)
    times = [each.sent_at for each in cp.outcomes(campaign)]
    assert standing.steps_sent == 12
    assert times.count(times[0]) == 4
    assert isinstance(cp.overview(campaign).problem.model, fb.HedgedModel)
    assert cp.replay(campaign).difference is None
