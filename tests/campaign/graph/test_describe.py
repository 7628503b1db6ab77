from pathlib import Path

import pytest

import followback as fb
from followback import campaign as cp
from helpers import QUICK, cli, edges, exported
from lists import archive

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


@pytest.fixture
def typed():
    Path("targets.txt").write_text("@ann\nhttps://x.com/bob\n")
    return cp.init("c", account="me900", targets="targets.txt", budget=20, settings=QUICK)


def test_a_typed_list_and_an_archive_give_a_first_step_and_an_honest_forecast(typed, clock):
    cp.import_files(typed, archive("mine.zip", clock(), ["5"], ["6"]))
    ran = cli("-C", "c", "today")
    standing = cp.status(typed)
    assert "Due: @ann" in ran.out
    assert "describe ann --follows" in ran.out
    assert "counts of 2 accounts are not known" in ran.err
    assert "floor" not in ran.err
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
    cp.describe(typed, "ann", follows=PAGE, complete=complete)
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
