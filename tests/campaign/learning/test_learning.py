"""The loop on a new campaign's defaults, with only scraps of the graph."""

import json
from datetime import timedelta
from pathlib import Path

import pytest
from scipy.special import logit

import followback as fb
from followback import campaign as cp
from followback.campaign.plans.training_data import current_model
from helpers import QUICK, cli, files_holding, sql
from lists import import_followers

FRIENDS = [str(each) for each in range(100, 124)]
YESES = FRIENDS[::6]


def approach_friends(folder, clock, days):
    """Three targets' lists, no counts, and twelve steps a day to their friends."""
    campaign = cp.Campaign(cp.init(folder, budget=30, settings=QUICK).folder, clock=clock)
    with campaign.database.keep_open():
        cp.set_targets(campaign, dict.fromkeys("123", 1))
        rows = "".join(f"{1 + at % 3},{friend}\n" for at, friend in enumerate(FRIENDS))
        Path("follows.csv").write_text("follower_id,followee_id\n" + rows)
        cp.import_files(campaign, "follows.csv")
        for at, friend in enumerate(FRIENDS[: 12 * days]):
            cp.done(campaign, friend, anyway=True, at=clock() - timedelta(days=9 - at // 12))


@pytest.fixture
def make(campaign_after):
    return lambda name="c", days=2: campaign_after(approach_friends, days, name=name)


def model_of(campaign):
    with campaign.database.read() as tx:
        return current_model(tx, campaign.settings)


def rate(campaign):
    return model_of(campaign).chance(0, 400, 5000)


def test_every_step_teaches_though_no_overlap_or_count_is_known(make, clock):
    campaign = make()
    before = rate(campaign)
    assert cp.status(campaign).model_outcomes == 0
    import_followers(campaign, clock(), ["999", *FRIENDS[::2]])
    assert not any(each.usable for each in cp.outcomes(campaign))
    assert cp.status(campaign).model_outcomes == 24
    assert rate(campaign) > 5 * before


def test_what_is_learnt_after_a_step_is_used_where_it_was_true_then(make, clock):
    campaign = make(days=0)
    cp.done(campaign, "100", anyway=True, at=clock() - timedelta(days=9))
    cp.done(campaign, "101", anyway=True, at=clock() - timedelta(days=7))
    cp.done(campaign, "102", anyway=True, at=clock() - timedelta(days=6))
    import_followers(campaign, clock() - timedelta(days=8), ["100", "999"])
    import_followers(campaign, clock(), ["100", "102", "999", "998"])
    Path("late.csv").write_text("follower_id,followee_id\n101,100\n101,102\n101,998\n101,7\n")
    cp.import_files(campaign, "late.csv")
    cp.describe(campaign, "101", following_count=4, followers_count=99)
    [silent] = [each for each in model_of(campaign).evidence if each.seen is None]
    assert (silent.overlap, silent.unseen) == (1, 0)
    assert silent.logit == pytest.approx(logit(fb.FollowModel().chance(0, 4, 99)), abs=1e-5)
    assert silent.variances == ()


def test_a_friend_who_answered_between_two_looks_may_have_counted(make, clock):
    campaign = make(days=1)
    cp.done(campaign, "1", anyway=True, at=clock() - timedelta(days=8))
    import_followers(campaign, clock(), ["100", "103"])
    target = min(model_of(campaign).evidence, key=lambda each: each.silent or 1e9)
    assert target.overlap == 0
    assert 1 < target.unseen < 2


def test_refit_stores_a_version_shows_what_moved_and_the_next_plan_uses_it(make, clock):
    campaign = make()
    assert cp.refit(campaign).version is None
    import_followers(campaign, clock(), ["999", *FRIENDS[::2]])
    made = cp.refit(campaign)
    [level] = [each for each in made.changes if each.name == "level"]
    assert (made.version, made.adopted) == (1, True)
    assert level.before < level.interval[0] < level.after < level.interval[1]
    assert cp.refit(campaign).version == 1
    cp.plan(campaign)
    assert sql(campaign, "SELECT model FROM plans") == [{"model": 1}]
    assert cp.overview(campaign).problem.model == made.model
    assert cp.status(campaign).model == made.model.mean
    assert "95% interval" in cli("-C", "c", "refit").out

    cp.describe(campaign, "101", following_count=10, followers_count=5_000_000)
    cp.plan(campaign)
    assert sql(campaign, "SELECT max(model) AS last FROM plans") == [{"last": 2}]
    assert cp.refit(campaign).changes[0].before == level.after
    replayed = cp.replay(campaign)
    assert (replayed.difference, replayed.fits_checked, replayed.plans_checked) == (None, 2, 2)
    [stored] = sql(campaign, "SELECT parameters FROM models WHERE model = 1")
    altered = json.loads(stored["parameters"])
    altered["mean"]["intercept"] += 1
    sql(campaign, "UPDATE models SET parameters = ? WHERE model = 1", json.dumps(altered))
    assert "intercept was" in cp.replay(campaign).difference


def test_a_stored_version_keeps_nothing_of_a_forgotten_account(make, clock):
    campaign = make(days=1)
    cp.describe(campaign, "101", following_count=7_654_321, followers_count=5)
    import_followers(campaign, clock(), ["999"])
    cp.refit(campaign)
    cp.forget(campaign, "101")
    assert files_holding(campaign.folder, "7654321") == []
    assert "evidence" not in sql(campaign, "FROM models")[0]["parameters"]


@pytest.mark.parametrize("noes", [0, 1])
def test_yeses_marked_by_hand_teach_about_what_a_whole_list_does(make, clock, noes):
    listed, marked = make("listed"), make("marked")
    import_followers(listed, clock(), ["999", *YESES])
    for account in [*YESES, *FRIENDS[1 : 1 + noes]]:
        cp.answered(marked, account, no=account not in YESES)
    assert rate(marked) == pytest.approx(rate(listed), rel=0.15)
    forecasts = [cp.plan(each, policy="targets-only") for each in (listed, marked)]
    assert forecasts[1].expected_target_follows == pytest.approx(
        forecasts[0].expected_target_follows, rel=0.15
    )


def test_days_that_nobody_checked_are_not_taken_for_noes(make, clock):
    one_day, two_days = make("one", days=1), make("two")
    for campaign in one_day, two_days:
        for at, account in enumerate(FRIENDS[:12]):
            cp.answered(campaign, account, no=at % 2 == 1)
    assert rate(two_days) == pytest.approx(rate(one_day), rel=0.02)


def test_one_no_does_not_make_every_yes_count_in_a_score(make):
    campaign = make()
    for account in [*YESES, FRIENDS[1]]:
        cp.answered(campaign, account, no=account not in YESES)
    scored = cp.backtest(campaign)
    assert (scored.n, scored.followed_back) == (1, 0)


def test_a_campaign_is_backtested_on_its_own_log(make, clock):
    campaign = make()
    assert cli("-C", "c", "backtest").status == 2
    import_followers(campaign, clock(), ["999", *YESES])
    scored = cli("-C", "c", "backtest", "--json").json
    assert (scored["n"], scored["followed_back"]) == (24, 4)


def test_a_weaker_step_is_logged_with_a_lower_chance(make):
    campaign = make(days=0)
    planned = {step.account_id: step.chance for step in cp.plan(campaign).steps}
    cp.done(campaign, "1", anyway=True)
    cp.done(campaign, "2", anyway=True, repost_only=True)
    full, repost = (row["predicted"] for row in sql(campaign, "FROM interactions ORDER BY 1"))
    assert full == planned["1"]
    assert logit(repost) - logit(planned["2"]) == pytest.approx(logit(0.05) - logit(0.30))
