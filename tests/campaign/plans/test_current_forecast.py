from datetime import timedelta

import pytest

import followback as fb
from by_hand import MONDAY, fans, offered, start, visit
from followback import campaign as cp


def forecast(campaign):
    return cp.status(campaign).expected_target_follows


def test_news_changes_the_forecast_before_any_new_plan():
    campaign, _ = start(steps__kind="follow")
    assert cp.plan(campaign).expected_target_follows > 0.02
    cp.describe(campaign, "me", follows="@t0 @t1 @t2")
    standing = cp.status(campaign)
    assert standing.plan == 1
    assert standing.expected_target_follows == 0
    assert standing.steps_planned == 0
    assert cp.current_plan(campaign).steps == ()


def test_a_forecast_is_never_below_the_targets_won():
    campaign, _ = start()
    assert cp.plan(campaign).expected_target_follows < 2
    for target in "t0", "t1":
        cp.answered(campaign, target)
    assert forecast(campaign) > 2
    assert cp.status(campaign).forecast.likely_range[0] == 2


def test_missed_days_lower_the_forecast_before_any_new_plan():
    campaign, clock = start(fans(3, 12), budget=40, deadline=MONDAY.date() + timedelta(days=9))
    before = cp.plan(campaign).expected_target_follows
    clock.wait(days=9)
    assert 0 < forecast(campaign) < 0.7 * before
    clock.wait(days=1)
    assert forecast(campaign) == 0


def test_a_target_that_is_followed_already_gets_a_repost_at_the_lower_rate():
    campaign, _ = start(fans(2, 1), budget=2, plan__policy="targets-only")
    cp.describe(campaign, "t0", you_follow=True)
    cp.tick(campaign)
    steps = {step.account_id: step for step in cp.today(campaign).steps}
    assert steps["t0"].kind == "repost"
    assert "repost only" in steps["t0"].why
    assert steps["t0"].chance < steps["t1"].chance / 4
    assert any("only a repost" in each for each in cp.status(campaign).warnings)
    with pytest.raises(fb.InputError, match="the step is a repost"):
        cp.done(campaign, "t0", follow_only=True)
    visit(campaign)
    assert {e.account_id: e.kind for e in cp.outcomes(campaign)}["t0"] == "repost"


def test_a_skip_keeps_the_plans_direction():
    campaign, _ = start(fans(4, 8), budget=14)
    skipped = offered(campaign)[-1]
    before = {each.label: each.chance for each in cp.status(campaign).targets}
    cp.skip(campaign, skipped)
    assert cp.plan(campaign).shifts == ()
    after = {each.label: each.chance for each in cp.status(campaign).targets}
    assert after == pytest.approx(before, rel=0.2)


def test_a_large_move_of_a_targets_chance_is_said():
    campaign, _ = start(fans(1, 40), budget=41)
    cp.plan(campaign)
    cp.never(campaign, [f"f0_{n}" for n in range(40)])
    [said] = cp.plan(campaign).shifts
    assert "t0 goes from" in said
    assert said in cp.status(campaign).warnings


@pytest.mark.parametrize("learn", [True, False])
def test_the_hedged_model_learns_from_open_outcomes_unless_that_is_switched_off(learn):
    campaign, clock = start(model__learn=learn)
    cp.describe(campaign, "me", followed_by="@a_stranger", complete=True)
    prior = cp.status(campaign).model.intercept
    taken = visit(campaign)
    clock.wait(days=1)
    followers = " ".join(f"@{each}" for each in ["a_stranger", *taken])
    cp.describe(campaign, "me", followed_by=followers, complete=True)
    standing = cp.status(campaign)
    assert all(each.followed_back is None for each in cp.outcomes(campaign))
    assert standing.model_outcomes == (6 if learn else 0)
    assert (standing.model.intercept > prior) is learn
