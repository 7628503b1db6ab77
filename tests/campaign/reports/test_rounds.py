import re
import shutil
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import pytest
from dateutil.rrule import rrulestr
from hypothesis import given
from hypothesis import strategies as st

import followback as fb
from browsing import Client
from by_hand import MONDAY, fans, offered, start
from followback import campaign as cp
from followback.campaign.reports import rounds, sentences
from followback.cli.steps import show_agenda
from followback.storage import ledger
from helpers import cli

FRIDAY = MONDAY.date() + timedelta(days=4)


@pytest.fixture(scope="module")
def yesterday(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("begun"))
        patch.setenv("FOLLOWBACK_CONFIG_DIR", str(folder / "config"))
        campaign, clock = start(fans(4, 2), deadline=FRIDAY, plan__iterations=20)
        with campaign.database.keep_open():
            cp.describe(campaign, "me", followed_by="@t3 @f0_0", complete=True)
            cp.tick(campaign)
            clock.wait(minutes=5)
            for name in "f0_1", "t1", "t2":
                cp.done(campaign, name, anyway=True)
    return folder / "c"


@pytest.fixture
def campaign(yesterday, clock):
    """@t3 and @f0_0 followed before the campaign, and @f0_1, @t1 and @t2 have had their steps."""
    clock.now = MONDAY + timedelta(days=1, minutes=5)
    return cp.Campaign(shutil.copytree(yesterday, "c"), clock=clock)


def labels(people):
    return [each.label for each in people]


def today(campaign, capsys):
    show_agenda(campaign, cp.tick(campaign))
    return capsys.readouterr().out


def charge(campaign, dollars):
    with campaign.database.write() as tx:
        ledger.reserve(tx, "lookup", dollars, 10**6, campaign.now(tx))


def test_good_news_comes_first_by_name_and_leaves_out_earlier_followers(campaign, clock, capsys):
    for name in "f0_1", "t1":
        cp.answered(campaign, name)
    printed, status = today(campaign, capsys), cp.status(campaign)
    assert printed.splitlines()[:2] == [
        "Your target @t1 followed you.",
        "@f0_1 followed you. @t0 follows them, so that step now has a better chance.",
    ]
    assert not re.search("100%|world|sitting|`wait", printed)
    assert (status.target_follows, status.targets_won) == (2, 1)
    assert "1 of 4 targets won" in str(status)
    assert re.search(r"Forecast: +(Probably no|0 or 1) more targets?\.", printed)
    for _ in range(2):
        clock.wait(days=1)
        cp.tick(campaign)
    assert rounds.news(cp.status(campaign).rounds) == []


def test_a_target_who_comes_unasked_is_won_only_if_a_list_lacked_them(campaign):
    cp.answered(campaign, "t0")
    assert labels(cp.status(campaign).rounds[0].won) == ["@t0"]
    cp.undo_import(campaign, "pasted")
    assert cp.status(campaign).rounds[0].won == ()


def test_the_end_and_another_round_outlast_a_restore_and_replay(campaign, clock, capsys):
    cp.configure(campaign, {"x.max_spend_usd": 5})
    charge(campaign, 2)
    cp.answered(campaign, "t1")
    cp.never(campaign, ["f0_0", "f1_0"])
    with pytest.raises(fb.InputError, match="has not ended"):
        cp.start_round(campaign, steps=2, deadline=None)
    clock.wait(days=4)
    assert "from the open answers" in today(campaign, capsys)
    clock.wait(days=4)
    printed = today(campaign, capsys)
    assert "Followed you: @t1 (target)\nAnswers to check: @t2 (target), @f0_1\n" in printed
    assert "It took 3 steps, 1 day and $2.00. You won 1 target so far" in printed
    assert "Forecast" not in printed
    assert cp.status(campaign).expected_target_follows == 2

    cp.backup(campaign, "ended.zip")
    until, before = clock.now.date() + timedelta(days=1), cp.status(campaign)
    for wrong, said in [
        ({"steps": 0}, "steps is 0"),
        ({"deadline": FRIDAY}, "has passed"),
        ({"deadline": "soon"}, "deadline is 'soon'"),
        ({"remove": ["t0"], "add": ["t2"]}, "nobody is approached twice"),
    ]:
        with pytest.raises(fb.InputError, match=said):
            cp.start_round(campaign, **{"steps": 2, "deadline": until} | wrong)
    assert cp.status(campaign) == before

    cp.start_round(campaign, steps=2, deadline=until, add=["@new"], remove=["t1"])
    assert sorted(offered(campaign)) == ["new", "t0"]
    assert "t2" not in cp.status(campaign).forecast.target_chances
    for name in "new", "t0":
        cp.done(campaign, name)  # at the very instant at which the round began
    charge(campaign, 1)
    clock.wait(hours=1)
    for name in "new", "t2":
        cp.answered(campaign, name)

    def figures():
        found = cp.status(campaign).rounds
        return [(e.steps, e.spent_usd, e.targets_won, labels(e.won)) for e in found]

    expected = [(3, 2, 2, ["@t1", "@t2"]), (2, 1, 1, ["@new"])]
    assert figures() == expected
    assert cp.status(campaign).rounds[1].ended == "All its steps are taken."
    assert campaign.settings.x.max_spend_usd == 5
    assert cp.replay(campaign).difference is None
    cp.restore(campaign.folder, "ended.zip")
    assert [each[:2] for each in figures()] == [each[:2] for each in expected]


def test_a_dropped_target_loses_their_place_and_forgetting_keeps_the_rounds_steps(campaign, clock):
    cp.keep(campaign, ["t0"])
    cp.answered(campaign, "t1")
    clock.wait(days=30)
    cp.start_round(campaign, steps=5, deadline=None, add="@new", remove="t0")
    assert offered(campaign) == ["new"]
    assert "about every" not in str(cp.status(campaign).pace_note)  # the break is no habit
    cp.forget(campaign, "t1")
    first, _ = cp.status(campaign).rounds
    assert (first.steps, first.won) == (3, ())


def test_the_page_tells_the_news_and_the_end_and_starts_a_round(campaign):
    cp.answered(campaign, "t1")
    with fb.open_page(campaign) as address:
        page = Client(address)
        assert "<bdi>@t1</bdi> followed you" in page.settled()
        page.do("reminder", at="19:30")
        page.settled()
        reminder = page.get("/download").text
        assert "DTSTART:20270302T193000" in reminder
        assert page.token not in reminder
        cp.done(campaign, "t0", anyway=True)
        page.do("plan")
        assert "No target is left to approach." in page.settled()
        assert page.do("start-round", steps="2.5", targets="@new").status_code == 409
        page.do("start-round", steps="3", until=str(FRIDAY), targets="@new")
        shown = page.settled()
        assert 'id="due-new"' in shown
        assert "Paste that list first" in shown
        assert "Wait until I have it" not in shown
        assert "It took 4 steps, 2 days and no money." in page.settled("/campaign")
    assert (campaign.settings.budget, campaign.settings.deadline) == (7, FRIDAY)


def test_the_reminder_comes_on_the_chosen_days_until_the_last_and_text_stays_text():
    name = "a,b;c " + "é😀" * 20
    changes = {"deadline": "2100-01-31", "pace.days": "tue,sat"}
    campaign = cp.init(name, account="me", settings=changes)
    assert cli("-C", name, "reminder", "--at", "25:00").status == 2
    assert cli("-C", name, "reminder", "--at", "7:05").status == 0
    content = Path("followback.ics").read_bytes()
    assert all(len(line) <= 75 and b"\n" not in line for line in content.split(b"\r\n"))
    fields = dict(e.split(":", 1) for e in content.decode().replace("\r\n ", "").splitlines())
    assert fields["SUMMARY"].endswith(rf"(a\,b\;c {'é😀' * 20})")
    first = datetime.fromisoformat(fields["DTSTART"])
    times = list(rrulestr(fields["RRULE"], dtstart=first))
    assert (times[0], times[-1]) == (first, datetime(2100, 1, 30, 7, 5))
    assert {each.weekday() for each in times} == {1, 5}
    cp.configure(campaign, {"deadline": "2020-01-01"})
    assert "No day of steps is left" in cli("-C", name, "reminder").err
    assert cli("-C", name, "start-round", "--steps", 5, "--add", "@ann,@bo").status == 0
    assert (campaign.settings.budget, campaign.settings.deadline) == (5, None)


@given(st.floats(0, 1), st.integers(0, 3), st.integers(0, 3), st.integers(0, 3))
def test_the_forecast_is_in_whole_people_and_never_certain(chance, following, fewest, width):
    figures = replace(
        fb.Forecast(
            expected_target_follows=0, standard_error=0, interval=(0, 0), weighted_value=0, runs=9
        ),
        already_following=following,
        chance_of_more=chance,
        likely_range=(following + fewest, following + fewest + width),
    )
    count, odds = sentences.forecast(figures)
    numbers = [int(each) for each in re.findall(r"\d+", count)] or [0]
    assert (numbers[0], numbers[-1]) == (fewest, fewest + width)
    part, whole = map(int, re.findall(r"\d+", odds))
    assert 0 < part < whole
    assert abs(part / whole - chance) <= 0.1


def answers(yeses, noes, *, unchecked=0, fair=True):
    def step(followed):
        return SimpleNamespace(
            mode="assisted",
            moot=False,
            predicted=0.2,
            followed_back=followed,
            said_yes=bool(followed),
            closed_fairly=fair,
            silent_at=followed is False,
            first_seen_at=followed,
        )

    return [step(each) for each in [True] * yeses + [False] * noes + [None] * unchecked]


@pytest.mark.parametrize(
    ("log", "said"),
    [
        (answers(0, 0, unchecked=12), "nothing yet"),
        (answers(3, 2, unchecked=7), "Of 12 approached, 3 followed back so far: too few"),
        (answers(12, 0, unchecked=48, fair=False), "too few answers are final"),
        (answers(12, 38), "12 followed back, which is in line with the 10"),
        (answers(20, 30), "more than the 10"),
        (answers(2, 48), "fewer than the 10"),
    ],
)
def test_what_was_learnt_claims_no_more_than_the_answers_show(log, said):
    assert said in sentences.learnt(log)
