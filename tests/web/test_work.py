"""The page's background work."""

import re
import threading
from unittest import mock

import pytest

import followback as fb
from browsing import Client
from followback import campaign as cp
from followback.campaign.folder import SERVE_ADDRESS, exclusive
from followback.campaign.plans import make
from followback.storage import sittings
from followback.web import planner_thread
from followback.web.state import PageState
from helpers import approve_first, eventually


@pytest.fixture
def stalled_search(monkeypatch):
    """Plans go on reporting progress until they are cancelled, or this event is set."""
    released, solve = threading.Event(), make.solve

    def slow(*arguments, progress, **options):
        while not released.wait(0.02):
            progress("Searching", 1, 2)
        return solve(*arguments, progress=progress, **options)

    monkeypatch.setattr(make, "solve", slow)
    return released


def test_only_a_page_in_view_counts_as_a_visit(live, monkeypatch):
    def visits():
        with live.database.read() as tx:
            return [each.seen_at for each in sittings.history(tx) if each.seen_at]

    ticks = mock.Mock(wraps=cp.tick)
    monkeypatch.setattr(cp, "tick", ticks)
    monkeypatch.setattr(planner_thread, "_IDLE_SECONDS", 0.05)
    cp.configure(live, {"pace.sittings_per_day": 1})
    with fb.open_page(live) as address:
        client = Client(address)
        eventually(lambda: ticks.call_count >= 3)
        client.get("/")
        assert visits() == []
        client.do("check", visit="yes")
        assert eventually(visits) == [live.now()]


def test_planning_shows_progress_never_beside_nothing_is_waiting_and_cancels(live, stalled_search):
    with fb.open_page(live) as address:
        client = Client(address)
        eventually(lambda: client.get("/work").json()["share"] == 0.5)
        view = client.get("/").text
        assert "Working out your next steps" in view
        assert "Nothing is waiting" not in view
        client.do("cancel", planning="yes")
        assert "Planning has stopped" in client.settled()
        assert cp.current_plan(live) is None
        stalled_search.set()
        client.do("check")
        assert re.search(r"0 of \d+ done", client.settled())


def test_a_step_is_marked_while_a_plan_is_being_made(sitting, stalled_search):
    first, second, *_ = cp.today(sitting).steps
    with fb.open_page(sitting) as address:
        client = Client(address)
        client.do("plan")
        eventually(lambda: client.get("/work").json()["label"] == "Searching")
        view = client.do("done", account=first.account_id).text
    assert "1 of 4 done" in view
    assert second.label in view.partition("open data-current")[2].partition("</summary>")[0]


def test_a_cancelled_crawl_stops_spending(live, x):
    x.fail("slow", "following", lasting=True)
    with fb.open_page(live) as address:
        client = Client(address)
        client.do("cap", cap="50", confirmed="yes")
        eventually(lambda: any(each.fault for each in x.requests))
        assert "is still under way" in client.do("backup").text
        client.do("cancel")
        assert "Reading lists from X was cancelled" in client.settled()
    assert sum(bool(each.fault) for each in x.requests) < 3


def test_a_sign_in_can_be_cancelled(live):
    with fb.open_page(live) as address:
        client = Client(address)
        client.do("sign-in", client_id="an-app", port="0")
        eventually(lambda: "Allow access on X" in client.get("/connect").text)
        client.do("cancel", back="/connect")
        assert "Signing in was cancelled" in client.settled("/connect")


def test_approved_steps_warn_only_while_nothing_serves(by_api):
    approve_first(by_api)
    (by_api.folder / SERVE_ADDRESS).write_text("left by a serve that may have died")
    with fb.open_page(by_api) as address:
        client = Client(address)
        assert "Nothing is running to send" in client.settled()
        with exclusive(by_api.folder, "serve"):
            assert "Nothing is running to send" not in client.settled()


def test_a_played_back_step_does_not_speak_of_the_stand_in(live):
    cp.configure(live, {"x.record": True, "crawl.hops": 0, "plan.policy": "targets-only"})
    cp.tick(live)
    with fb.open_page(cp.playback("played", "c/recordings/x.jsonl")) as address:
        view = Client(address).settled()
    assert "Follow (played back)" in view
    assert "Follow on" not in view


def test_a_task_holds_plans_until_it_ends_even_if_the_set_up_ends_first(live):
    def work(task):
        may_end.wait()
        raise fb.InputError("It failed.")

    state, may_end = PageState(live.folder), threading.Event()
    state.open(live, setting_up=True)
    try:
        state.start("Adding", work, holds_plans=True)
        state.planner.end_set_up()
        assert not state.planner.busy
        may_end.set()
        eventually(lambda: cp.current_plan(live))
        assert state.task.result.failed
    finally:
        may_end.set()
        state.close()
