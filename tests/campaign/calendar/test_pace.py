import math
import shutil
import tempfile
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import followback as fb
from followback import campaign as cp
from followback.campaign.calendar import pace
from followback.campaign.settings import PaceSettings
from helpers import OLD, Clock, sql

DAY = timedelta(hours=24)


def assert_paced(times, per_day, gap, sittings=0):
    together = math.ceil(per_day / sittings) if sittings else 1
    apart = zip(times, times[together:], strict=False)
    assert all(later - earlier >= timedelta(minutes=gap) for earlier, later in apart)
    assert all(last - first >= DAY for first, last in zip(times, times[per_day:], strict=False))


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


@pytest.fixture(params=["simulated", "x"])
def template(request, graph, sittings):
    fb.write_graph(graph, "graph")
    changes = {"pace.steps_per_day": 2, "plan.policy": "random"}
    changes |= {"pace.sittings_per_day": sittings} if sittings else OLD
    made = cp.init("c", graph="graph", connector=request.param, budget=5, settings=changes)
    if made.simulated:
        cp.crawl(made)
    return made.folder


@pytest.mark.parametrize("sittings", [0, 1, 2])
@settings(max_examples=3, phases=[Phase.generate])
@given(st.sampled_from([120, 0]), EVENTS)
def test_no_sequence_of_events_breaks_the_pace_or_the_budget(template, sittings, gap, events):
    clock, folder = Clock(), tempfile.mkdtemp(dir=".")
    campaign = cp.Campaign(shutil.copytree(template, folder, dirs_exist_ok=True), clock=clock)
    cp.configure(campaign, {"pace.gap_minutes": gap})
    with campaign.keep_open():
        play(campaign, clock, events)
    log = cp.outcomes(campaign)
    assert 1 <= len({each.account_id for each in log}) == len(log) <= 5
    assert_paced(sorted(each.sent_at for each in log), 2, gap, sittings)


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
