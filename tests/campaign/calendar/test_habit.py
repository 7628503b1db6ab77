from datetime import date, timedelta

from followback.campaign.calendar.habit import Day, learn
from followback.campaign.settings import WEEKDAYS

MONDAY = date(2027, 3, 1)


def day(number, done=12, **rest):
    return Day(MONDAY + timedelta(days=number), done, **rest)


def habit(*days, today=None, weekdays=WEEKDAYS, is_owed=False):
    last = days[-1].date if today is None else MONDAY + timedelta(days=today)
    return learn(days, weekdays, last, is_owed=is_owed)


def test_daily_full_visits_are_the_set_pace():
    assert not habit(day(0), day(1), day(2)).is_slower


def test_the_gap_between_visits_is_learnt():
    assert habit(day(0), day(4), day(8)).every == 4


def test_days_that_were_not_chosen_are_no_absence():
    assert habit(day(3), day(4), day(7), weekdays=WEEKDAYS[:5]).every == 1


def test_a_pause_is_no_absence():
    assert habit(day(0), day(1, excused=True), day(9)).every == 1


def test_an_absence_counts_before_it_ends_only_while_a_step_waits():
    assert habit(day(0), day(1), today=6, is_owed=True).longest == 5
    assert habit(day(0), day(1), today=6).longest == 1


def test_steps_left_over_show_a_limit_until_a_fuller_day():
    short = day(0, 2, left_over=True), day(1, 2, left_over=True)
    assert habit(*short).steps == 2
    assert habit(*short, day(2, 9)).steps is None


def test_a_short_day_that_the_plan_chose_is_no_limit():
    assert habit(day(0, 2), day(1, 1)).steps is None
