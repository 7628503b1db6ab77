import math
import shutil
import tempfile
from bisect import insort
from collections import Counter
from datetime import UTC, datetime, timedelta
from itertools import accumulate, islice, pairwise
from zoneinfo import ZoneInfo

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import followback as fb
from followback import campaign as cp
from followback.campaign.calendar import pace, slots
from followback.campaign.calendar.habit import Habit
from followback.campaign.calendar.visits import SITTING, Visits
from followback.campaign.settings import PaceSettings, Settings
from followback.storage.sittings import Sitting
from helpers import OLD, Clock, sql

DAY = timedelta(hours=24)


def assert_paced(times, per_day, gap, sittings=0, zone=None):
    """With a `zone`, days are its calendar days."""
    together = math.ceil(per_day / sittings) if sittings else 1
    apart = zip(times, times[together:], strict=False)
    assert all(later - earlier >= timedelta(minutes=gap) for earlier, later in apart)
    most = 50 if zone else per_day
    assert all(last - first >= DAY for first, last in zip(times, times[most:], strict=False))
    if zone:
        assert max(Counter(e.astimezone(ZoneInfo(zone)).date() for e in times).values()) <= per_day


@given(
    st.integers(1, 50),
    st.sampled_from([0, 7, 120, 2000]),
    st.sampled_from([(0, 24), (9, 17), (22, 3), (2, 3)]),
    st.sampled_from(["UTC", "Europe/Berlin", "Australia/Lord_Howe", "Asia/Kathmandu"]),
    st.sampled_from([datetime(2027, 3, 27, tzinfo=UTC), datetime(2027, 10, 30, tzinfo=UTC)]),
    st.integers(0, 3),
)
def test_a_calendar_keeps_the_pace_through_a_change_of_the_clocks(
    per_day, gap, hours, zone, start, sittings
):
    active = "{}:00-{}:00".format(*hours)
    rules = PaceSettings(
        steps_per_day=per_day,
        gap_minutes=gap,
        active_hours=active,
        time_zone=zone,
        sittings_per_day=sittings,
    )
    times = pace.calendar(rules, [], start, 70)
    assert_paced(times, per_day, gap, sittings)
    length = (hours[1] - hours[0]) % 24 or 24
    assert all((each.astimezone(ZoneInfo(zone)).hour - hours[0]) % 24 < length for each in times)


ZONES = st.sampled_from(["Europe/Berlin", "America/Havana", "America/Santiago", "Asia/Kathmandu"])
# Each is just before the clocks change in one of those zones.
EVES = st.sampled_from(
    [
        datetime(2027, *day, tzinfo=UTC)
        for day in [(3, 13), (3, 27), (4, 3), (9, 4), (10, 30), (11, 6)]
    ]
)
ARRIVALS = st.lists(st.integers(1, 30 * 60), min_size=3, max_size=8)


def greedy(chosen, start, arrivals, sent=()):
    """The times of someone who comes after each of these minutes, and takes all they may."""
    sent, now = list(sent), start
    for minutes in arrivals:
        now += timedelta(minutes=minutes)
        while pace.next_slot(pace.rules(chosen), sent, now) == now:
            sent.append(now)
    return sent


def with_pace(mode="assisted", **changes):
    changes = {"sittings_per_day": 1, "gap_minutes": 0, "calendar_days": True} | changes
    return Settings(pace=changes, steps={"mode": mode})


@given(st.sampled_from([1, 12, 30, 50]), ZONES, EVES, ARRIVALS)
def test_calendar_days_keep_the_daily_limit_and_the_ceiling(per_day, zone, start, arrivals):
    times = greedy(with_pace(steps_per_day=per_day, time_zone=zone), start, arrivals)
    assert_paced(times, per_day, 0, 1, zone)
    if per_day <= 12:  # the ceiling is out of reach, so every day with a visit is a whole one
        came = accumulate((timedelta(minutes=each) for each in arrivals), initial=start)
        days = {each.astimezone(ZoneInfo(zone)).date() for each in list(came)[1:]}
        assert len(times) == per_day * len(days)


@given(st.integers(1, 50), ZONES, EVES, ARRIVALS)
def test_older_campaigns_count_any_24_hours(per_day, zone, start, arrivals):
    older = Settings(pace={"steps_per_day": per_day, "time_zone": zone, "gap_minutes": 0})
    assert_paced(greedy(older, start, arrivals), per_day, 0)


@given(st.integers(1, 50), ZONES, EVES, ARRIVALS, ARRIVALS)
def test_after_a_switch_the_api_counts_any_24_hours_with_the_steps_by_hand(
    per_day, zone, start, before, after
):
    by_hand = greedy(with_pace(steps_per_day=per_day, time_zone=zone), start, before)
    api = with_pace("api", steps_per_day=per_day, time_zone=zone, gap_minutes=7)
    times = greedy(api, by_hand[-1], after, by_hand)
    for at in range(len(by_hand), len(times)):
        assert times[at] - times[at - 1] >= timedelta(minutes=7)
        assert sum(times[at] - each < DAY for each in times[: at + 1]) <= per_day


@given(st.sampled_from([2, 12, 30, 50]), st.integers(0, 2), ZONES, EVES, ARRIVALS)
def test_the_guard_allows_every_slot_of_the_plans_calendar(per_day, parts, zone, start, arrivals):
    chosen = with_pace(steps_per_day=per_day, time_zone=zone, sittings_per_day=parts)
    sent, rules = greedy(chosen, start, arrivals), pace.rules(chosen)
    now = start + timedelta(minutes=sum(arrivals))
    came = Visits(Habit(), Sitting(now, now), now, sent.count(now), 1, is_over=False, is_live=True)
    planned = list(islice(slots._times(chosen, came, list(sent), now), 3 * per_day))
    for slot in planned:
        allowed = pace.next_slot(rules, sent, slot)
        assert allowed - slot <= SITTING
        assert pace.local_date(rules, allowed) == pace.local_date(rules, slot)
        insort(sent, allowed)
    days = sorted({pace.local_date(rules, each) for each in planned})
    assert per_day > 12 or all(b - a == DAY for a, b in pairwise(days))


def test_a_late_visit_is_planned_with_only_what_is_left_of_its_day():
    now = datetime(2027, 3, 1, 23, 30, tzinfo=UTC)
    came = Visits(Habit(), Sitting(now, now), now, 0, 1, is_over=False, is_live=True)
    planned = slots._times(with_pace(), came, [now - timedelta(hours=23)] * 5, now)
    assert list(islice(planned, 12)).count(now) == 7


@pytest.mark.parametrize("hour", [0, 23])
@pytest.mark.parametrize("eve", [(3, 26), (10, 29)])
def test_the_plan_keeps_the_operators_hour_when_the_clocks_change(eve, hour):
    chosen, zone = with_pace(steps_per_day=1, time_zone="Europe/Berlin"), ZoneInfo("Europe/Berlin")
    now = datetime(2027, *eve, hour, 30, tzinfo=zone).astimezone(UTC)
    came = Visits(Habit(), None, None, 0, 0, is_over=True, is_live=False)
    planned = islice(slots._times(chosen, came, [], now), 5)
    assert {f"{each.astimezone(zone):%H:%M}" for each in planned} == {f"{hour:02}:30"}


def test_no_setting_lifts_the_ceiling(simulated):
    with pytest.raises(fb.InputError, match="steps_per_day is 51"):
        cp.configure(simulated, {"pace.steps_per_day": 51})
    forced = PaceSettings.model_construct(steps_per_day=500, gap_minutes=0)
    assert_paced(pace.calendar(forced, [], datetime.now(UTC), 120), 50, 0)


EVENTS = st.lists(
    st.sampled_from(["tick"] * 5 + ["done"] * 4 + ["pause", "resume", "resume", "plan", "skip"])
    | st.sampled_from([1, 45, 130, 1500, 20_000, -90]),
    min_size=10,
    max_size=25,
)


@pytest.fixture(scope="module", params=["simulated", "x"])
def template(request, graph, tmp_path_factory):
    folder = tmp_path_factory.mktemp("paced")
    fb.write_graph(graph, files := folder / "graph")
    changes = {"pace.steps_per_day": 2, "plan.policy": "random"}
    made = cp.init(folder / "c", graph=files, connector=request.param, budget=5, settings=changes)
    if made.simulated:
        cp.crawl(made)
    return made.folder


@pytest.mark.parametrize("sittings", [0, 1, 2])
@settings(max_examples=3, phases=[Phase.generate])
@given(st.sampled_from([120, 0]), EVENTS)
def test_no_sequence_of_events_breaks_the_pace_or_the_budget(template, sittings, gap, events):
    clock, folder = Clock(), tempfile.mkdtemp(dir=".")
    campaign = cp.Campaign(shutil.copytree(template, folder, dirs_exist_ok=True), clock=clock)
    age = {"pace.sittings_per_day": sittings} if sittings else OLD
    cp.configure(campaign, age | {"pace.gap_minutes": gap})
    with campaign.database.keep_open():
        play(campaign, clock, events)
    log = cp.outcomes(campaign)
    assert 1 <= len({each.account_id for each in log}) == len(log) <= 5
    rules = pace.rules(campaign.settings)
    zone = rules.time_zone if rules.calendar_days else None
    assert_paced(sorted(each.sent_at for each in log), 2, gap, sittings, zone)


def play(campaign, clock, events):
    is_paused, sent = False, 0
    for event in ["tick", "done", "pause", 1500, "tick", "done", "resume", *events]:
        if isinstance(event, int):  # downtime, or a clock that is set back
            clock.wait(minutes=event)
            sql(campaign, "UPDATE campaign SET virtual_now = virtual_now + to_minutes(?)", event)
        elif event in ("done", "skip"):
            for step in cp.today(campaign).steps:
                getattr(cp, event)(campaign, step.account_id)
        else:
            getattr(cp, event)(campaign)
        before, sent = sent, len(cp.outcomes(campaign))
        assert not is_paused or sent == before
        is_paused = {"pause": True, "resume": False}.get(event, is_paused)
