import io
import shutil
import sys
from pathlib import Path

import pytest

import followback as fb
from followback import campaign as cp
from followback.campaign.graph.describe import set_followed
from followback.cli.describe import ask_which_are_followed
from helpers import QUICK, cli, edges, exported, files_holding
from lists import archive
from pages import Entry, list_html, list_text, profile_html

PAGE = """Ann Ash
@ann
Verified Followers
Followers
Following
Pat One
@pat
Follows you
Follow
Paints with
@a_gallery
Quinn
@quinn
Follow
"""


@pytest.fixture(scope="module")
def new_folder(tmp_path_factory):
    place = tmp_path_factory.mktemp("typed")
    targets = place / "targets.txt"
    targets.write_text("@ann\nhttps://x.com/bob\n")
    return cp.init(place / "c", account="me900", targets=targets, budget=20, settings=QUICK).folder


@pytest.fixture
def closed(new_folder):
    return cp.Campaign(shutil.copytree(new_folder, Path("c")))


@pytest.fixture
def typed(closed):
    """Held open, since attaching the file costs more than most queries."""
    with closed.database.keep_open():
        yield closed


def test_a_typed_list_and_an_archive_give_a_first_step_and_an_honest_forecast(typed, clock):
    cp.import_files(typed, archive("mine.zip", clock(), ["5"], ["6"]))
    ran = cli("-C", "c", "today")
    standing = cp.status(typed)
    assert "Due: @ann" in ran.out
    assert "describe ann --follows" in ran.out
    caveats = cli("-C", "c", "status").err
    assert "counts of 2 accounts are not known" in caveats
    assert "floor" not in caveats
    assert standing.expected_target_follows == pytest.approx(standing.forecast.targets_only)
    assert 0.01 < standing.expected_target_follows < 0.2


def test_the_advice_moves_on_as_information_is_added(typed):
    needs = [cp.status(typed).advice]
    cp.describe(typed, "ann", follows="@pat")
    needs.append(cp.status(typed).advice)
    cp.describe(typed, "me900", followed_by="@someone", complete=True)
    needs.append(cp.status(typed).advice)
    cp.describe(typed, "bob", follows="@pat")
    needs.append(cp.status(typed).advice)
    assert [(each.need, each.label) for each in needs] == [
        ("following", "@ann"),
        ("own followers", "@me900"),
        ("following", "@bob"),
        ("counts", "@ann"),
    ]


def test_a_preview_shows_what_was_understood_and_stores_nothing(typed):
    shown = cp.describe(typed, "ann", follows=PAGE, followers_count="2.1K", preview=True)
    assert shown.follows == ("@pat", "@quinn")
    assert shown.followers_count == 2100
    assert any("@a_gallery" in line and "Left out" in line for line in shown.understood)
    assert cp.status(typed).follows == 0


@pytest.mark.parametrize("complete", [False, True])
def test_a_pasted_list_is_partial_unless_it_is_said_to_be_whole(typed, complete):
    cp.describe(typed, "ann", follows="@old")
    cp.describe(typed, "ann", follows="@pat @quinn", complete=complete)
    assert cp.status(typed).lists_read == int(complete)
    assert (("ann", "old") in edges(exported(typed))) is not complete
    assert ("ann", "quinn") in edges(exported(typed))


def test_another_accounts_page_is_refused(typed):
    with pytest.raises(fb.InputError, match="page of @ann, not of @bob"):
        cp.describe(typed, "bob", follows=PAGE)


def test_the_command_stores_a_file_once_that_is_confirmed(typed):
    Path("page.txt").write_text(PAGE, encoding="utf-16")
    ran = cli("-C", "c", "describe", "ann", "--follows", "page.txt", "--yes")
    assert "@pat, @quinn" in ran.out
    assert cp.status(typed).follows == 2


def screen(owner, start, stop, tab="following"):
    return list_text(owner, [Entry(f"reed{each}") for each in range(start, stop)], tab)


@pytest.fixture
def waiting(typed, clock):
    """A step whose seven days are over."""
    campaign = cp.Campaign(typed.folder, clock=clock)
    cp.done(campaign, "ann", anyway=True)
    clock.wait(days=8)
    return campaign


def answer(campaign):
    return cp.outcomes(campaign)[0].followed_back


class Keyboard(io.StringIO):
    def isatty(self):
        return True


def test_pastes_add_up_until_they_reach_the_count(typed):
    first = cp.describe(typed, "ann", follows=screen("ann", 0, 25), following_count=47)
    assert "25 of 47 known so far. A copy holds about 25 rows" in first.understood[-1]
    second = cp.describe(typed, "ann", follows=screen("ann", 20, 40), complete=True)
    assert (second.known, second.whole, cp.status(typed).lists_read) == (40, False, 0)
    assert "40 of the 47" in second.warnings[0]
    third = cp.describe(typed, "ann", follows=screen("ann", 30, 47))
    assert (third.known, third.whole) == (47, True)
    assert (cp.status(typed).lists_read, cp.status(typed).follows) == (1, 47)


@pytest.mark.parametrize("count", [None, 338, 12])
def test_a_screen_of_followers_closes_no_outcome_unless_the_count_fits(waiting, count):
    page = screen("me900", 0, 24, "followers")
    found = cp.describe(waiting, "me900", followed_by=page, followers_count=count, complete=True)
    assert "taken as partial" in found.warnings[0]
    assert answer(waiting) is None
    assert cp.describe(waiting, "me900", followers_count=24).whole
    assert answer(waiting) is False


def test_own_pastes_add_up_within_a_day_and_an_old_count_is_not_relied_on(waiting, clock):
    top, rest = screen("me900", 0, 25, "followers"), screen("me900", 22, 40, "followers")
    cp.describe(waiting, "me900", followed_by=top, followers_count=40)
    clock.wait(days=1)
    assert cp.describe(waiting, "me900", followed_by=rest, complete=True).known == 18
    assert cp.describe(waiting, "me900", followed_by=top).known == 40
    assert answer(waiting) is None
    cp.describe(waiting, "me900", followed_by=top, complete=True)
    assert answer(waiting) is False


def test_the_command_asks_for_the_count_that_it_lacks(waiting, monkeypatch):
    Path("page.txt").write_text(screen("me900", 0, 3, "followers"), encoding="utf-8")
    monkeypatch.setattr(sys, "stdin", Keyboard("3\ny\n"))
    ran = cli("-C", "c", "describe", "me900", "--followed-by", "page.txt", "--complete")
    assert "3 of 3 known, which is all of it" in ran.out


def test_a_page_that_lists_the_operator_shows_a_follower(typed):
    page = list_html("ann", [Entry("me900"), Entry("bob", follows_you=True)])
    assert cp.describe(typed, "ann", follows=page, following_count=2).whole
    assert [each.state for each in cp.status(typed).targets] == ["follows you"] * 2


def test_names_and_bios_are_kept_until_forgotten_and_nothing_else_is(closed):
    cp.describe(closed, "ann", follows=list_html("ann", [Entry("pat", "Pat One", "Paints herons")]))
    cp.describe(closed, "bob", follows=profile_html("bob"))
    for kept in "Pat One", "Paints herons", "Glazes for @clay_guild":
        assert files_holding("c", kept)
    for dropped in "slate_fox", "inkwell_zz", "at the fair", "<div":
        assert files_holding("c", dropped) == []
    cp.forget(closed, "pat")
    assert files_holding("c", "Paints herons") == []


@pytest.mark.parametrize(("keys", "is_seen"), [("", True), ("all\n", False)])
def test_set_up_goes_on_where_nobody_can_answer(typed, monkeypatch, keys, is_seen):
    monkeypatch.setattr(sys, "stdin", Keyboard(keys))
    monkeypatch.setattr(sys, "stdout", Keyboard() if is_seen else io.StringIO())
    ask_which_are_followed(typed, ["@ann", "@bob"])
    assert ("Which do you follow" in sys.stdout.getvalue()) == is_seen
    assert not any(each.repost_only for each in cp.status(typed).targets)


def test_set_up_asks_which_targets_are_followed(typed, monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", Keyboard("anne\n@Bob\n"))
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    ask_which_are_followed(typed, ["@ann", "@bob"])
    assert "anne: not among the targets" in capsys.readouterr().err
    assert [each.label for each in cp.status(typed).targets if each.repost_only] == ["@bob"]
    set_followed(typed, {"bob": False})
    assert not any(each.repost_only for each in cp.status(typed).targets)
