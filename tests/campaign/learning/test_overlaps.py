"""A step's overlap follows the evidence on who followed the agent when it was taken."""

from datetime import timedelta
from pathlib import Path

import pytest

from followback import campaign as cp
from helpers import QUICK, sql
from lists import import_followers

DAY = timedelta(days=1)
FANS = [str(each) for each in range(500, 540)]


def two_targets(folder, clock):
    made = cp.Campaign(cp.init(folder, account="me900", settings=QUICK).folder, clock=clock)
    cp.set_targets(made, {"1": 1, "2": 1})
    Path("follows.csv").write_text("follower_id,followee_id\n1,7\n1,8\n1,9\n2,9\n")
    cp.import_files(made, "follows.csv")


@pytest.fixture
def campaign(campaign_after):
    return campaign_after(two_targets)


def overlaps(campaign):
    return [each.overlap for each in cp.outcomes(campaign)]


def test_it_is_unknown_until_the_followers_are_read(campaign, clock):
    cp.done(campaign, "1", anyway=True)
    assert {each.friends_following for each in cp.status(campaign).targets} == {None}
    import_followers(campaign, clock(), ["9"])
    cp.done(campaign, "2", anyway=True)
    assert overlaps(campaign) == [None, 1]


def test_it_is_unknown_for_a_step_that_came_before_every_list(campaign, clock):
    import_followers(campaign, clock() - DAY, ["9"])
    cp.done(campaign, "1", anyway=True, at=clock() - 2 * DAY)
    cp.done(campaign, "2", anyway=True, at=clock() - DAY / 2)
    assert overlaps(campaign) == [None, 1]


@pytest.mark.parametrize("imported_before", range(4))
def test_it_does_not_matter_when_a_list_is_imported(campaign, clock, imported_before):
    lists = [(clock() - 3 * DAY, ["7"]), (clock() - DAY, ["8", "9"]), (clock() - 2 * DAY, [])]
    for at, members in lists[:imported_before]:
        import_followers(campaign, at, FANS + members)
    cp.done(campaign, "1", anyway=True)
    clock.wait(days=1)
    for at, members in [(clock(), ["7", "8", "9"]), *lists[imported_before:]]:
        import_followers(campaign, at, FANS + members)
    assert overlaps(campaign) == [2]


def test_a_wrong_list_that_is_taken_back_leaves_it_unknown(campaign, clock):
    import_followers(campaign, clock() - DAY, ["8", "9"])
    cp.done(campaign, "1", anyway=True)
    cp.undo_import(campaign, "followers.csv")
    assert overlaps(campaign) == [None]


def test_a_wrong_answer_that_is_taken_back_no_longer_counts(campaign, clock):
    import_followers(campaign, clock() - DAY, ["8"])
    cp.answered(campaign, "9")
    clock.wait(days=1)
    cp.done(campaign, "1", anyway=True)
    assert overlaps(campaign) == [2]
    cp.answered(campaign, "9", undo=True)
    assert overlaps(campaign) == [1]


def test_vouching_for_an_earlier_list_drops_those_who_had_left(campaign, clock):
    import_followers(campaign, clock() - 2 * DAY, [*FANS, "8", "9"])
    import_followers(campaign, clock() - DAY, ["9"])
    cp.done(campaign, "1", anyway=True)
    assert overlaps(campaign) == [2]
    import_followers(campaign, clock() - DAY, ["9"], complete=True)
    assert overlaps(campaign) == [1]


def test_a_recount_leaves_earlier_plans_replayable_and_outlives_a_restore(campaign, clock):
    saved = cp.backup(campaign)
    cp.done(campaign, "1", anyway=True)
    cp.plan(campaign)
    import_followers(campaign, clock() - DAY, ["8", "9"])
    cp.plan(campaign)
    replayed = cp.replay(campaign)
    assert (replayed.plans_checked, replayed.difference) == (2, None)
    assert overlaps(cp.restore(campaign.folder, saved)) == [2]


def test_forgetting_an_account_erases_its_recount(campaign, clock):
    cp.done(campaign, "1", anyway=True)
    import_followers(campaign, clock() - DAY, ["8", "9"])
    cp.forget(campaign, "1")
    assert overlaps(campaign) == [None]
    assert sql(campaign, "FROM recounts") == []
