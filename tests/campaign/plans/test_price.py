import re
import shutil
from datetime import timedelta

import pytest

import followback as fb
from by_hand import MONDAY, fans, offered, start, visit
from followback import campaign as cp
from followback.campaign.plans.parameters import horizon_of
from followback.storage import plans
from helpers import QUICK, cli
from pasted_lists import pasted


@pytest.fixture(scope="module")
def typed_once(tmp_path_factory):
    """Ann's friends are too famous to win, and Bob's are not known."""
    campaign = cp.init(tmp_path_factory.mktemp("typed"), account="me", budget=20, settings=QUICK)
    cp.set_targets(campaign, {"ann": 1, "bob": 1})
    cp.describe(campaign, "ann", follows="@nasa @nytimes")
    cp.describe(campaign, "bob", following_count=900, followers_count=400)
    for name in "nasa", "nytimes":
        cp.describe(campaign, name, following_count=200, followers_count=200_000)
    return campaign.folder


@pytest.fixture
def typed(typed_once):
    return cp.Campaign(shutil.copytree(typed_once, "c"))


def test_a_new_campaign_offers_the_targets_alone_unless_the_operator_insists(typed):
    said = cli("-C", "c", "today").out
    assert sorted(offered(typed)) == ["ann", "bob"]
    assert "no helper step would add 0.0015" in said
    assert "not worth its steps" not in said
    cli("-C", "c", *re.search("anyway: `(.*)`", said)[1].split())
    assert {"nasa", "nytimes"} <= set(offered(typed))
    said = cli("-C", "c", "status").out
    assert "not worth its steps" in said
    cli("-C", "c", *re.search("just the targets: `(.*)`", said)[1].split())
    assert sorted(offered(typed)) == ["ann", "bob"]
    assert cp.replay(typed).difference is None


def test_a_settings_file_from_before_the_least_gain_has_none(typed):
    path = typed.folder / "followback.toml"
    path.write_text(re.sub(r"least_gain = 0.0015.*\n", "", path.read_text()))
    assert cp.Campaign("c").settings.plan.least_gain == 0


def test_a_helper_who_is_followed_already_gets_no_step():
    campaign, _ = start(fans(1, 3), model__kind="published")
    cp.describe(campaign, "f0_1", you_follow=True)
    assert sorted(step.account_id for step in cp.plan(campaign).steps) == ["f0_0", "f0_2", "t0"]


def test_a_waiting_target_has_no_step_until_their_list_comes(typed):
    offered(typed)
    notes = {step.account_id: step.list_note for step in cp.today(typed).steps}
    assert notes["ann"] is None
    assert "could raise their chance from" in notes["bob"]
    assert cli("-C", "c", "wait", "bob").status == 0
    assert visit(typed) == ["ann"]
    standing = cp.status(typed)
    assert [each.label for each in standing.targets if each.waits_for_list] == ["@bob"]
    assert not any("left out" in each for each in standing.warnings)
    assert standing.advice.label == "@bob"
    assert "waiting target's list" in standing.waiting
    cp.describe(typed, "bob", follows="@nasa")
    assert offered(typed) == ["bob"]


def test_waiting_keeps_a_step_of_the_budget_and_can_be_undone(typed):
    cp.configure(typed, {"budget": 3, "plan.least_gain": 0, "model.kind": "published"})
    cp.wait(typed, ["bob"])
    assert len(cp.plan(typed).steps) == 2
    cp.wait(typed, ["bob"], undo=True)
    assert "bob" in [step.account_id for step in cp.plan(typed).steps]


@pytest.mark.parametrize(
    ("days", "every", "returns"), [("mon-sun", 3, 6), ("mon-sun", 4, 6), ("mon", 7, 0)]
)
def test_a_waiting_target_is_offered_before_the_deadline(typed, clock, days, every, returns):
    campaign, clock.now = cp.Campaign("c", clock=clock), MONDAY - timedelta(days=every)
    deadline = MONDAY.date() + timedelta(days=10)
    cp.configure(campaign, {"deadline": deadline, "pace.days": days, "pace.time_zone": "UTC"})
    cp.wait(campaign, ["bob"])
    [day] = [each.waits_until for each in cp.status(campaign).targets if each.waits_for_list]
    assert day == MONDAY.date() + timedelta(days=returns)
    while clock().date() < day:
        assert "bob" not in visit(campaign)
        clock.wait(days=every)
    assert "@bob no longer waits" in cp.tick(campaign).warnings[0]
    assert offered(campaign) == ["bob"]
    with pytest.raises(fb.InputError, match="too near"):
        cp.wait(campaign, ["bob"])
    assert offered(campaign) == ["bob"]


def test_the_terminal_says_when_a_waiting_target_returns(typed):
    cp.configure(typed, {"deadline": "2199-01-10"})
    cp.wait(typed, ["bob"])
    assert "they return on 2199-01-06" in cli("-C", "c", "status").out


def test_a_comparison_does_not_give_best_a_plan_whose_helpers_do_not_pay():
    problem = fb.Problem(fans(1, 3), 4, least_gain=0.5)
    results = fb.compare(problem, [4], policies=["best", "ip1"], iterations=100).results
    assert len(results["ip1"][4].plan) == 4
    assert results["best"][4].plan == ("t0",)


@pytest.mark.parametrize("name", ["ann", "nasa"])
def test_only_a_target_with_no_list_can_wait(typed, name):
    with pytest.raises(fb.InputError, match="not a target whose list is unknown"):
        cp.wait(typed, ["bob", name])
    assert not any(each.waits_for_list for each in cp.status(typed).targets)


def test_budgets_say_what_the_plans_for_them_would_be_worth():
    campaign, _ = start(fans(2, 5), model__kind="published")
    few, many = cp.budgets(campaign, [50, 4])
    assert cp.current_plan(campaign) is None
    assert (few.steps, many.steps) == (4, 12)
    assert few.helper_follows < many.helper_follows
    cp.configure(campaign, {"budget": many.budget})
    plan = cp.plan(campaign)
    assert few.target_follows < many.target_follows
    assert many.target_follows == pytest.approx(plan.expected_target_follows, rel=0.03)
    assert many.helper_follows == pytest.approx(plan.expected_helper_follows, rel=0.03)
    taken = len(visit(campaign))
    assert cp.budgets(campaign, [5])[0].budget == taken + 5


def test_budgets_show_what_insisting_would_take(typed):
    rows = cli("-C", "c", "budgets", "--json").json["budgets"]
    assert [(r["budget"], r["steps"], r["all_steps"]) for r in rows] == [
        (budget, 2, 4) for budget in (20, 50, 100)
    ]
    for bad in "0", "ten", "99999", "1," * 13:
        assert cli("-C", "c", "budgets", "--steps", bad).status == 2


def test_no_budget_has_a_step_after_the_deadline():
    campaign, clock = start(fans(1, 2), deadline="2027-03-02", model__kind="published")
    clock.wait(days=5)
    assert [each.steps for each in cp.budgets(campaign)] == [0, 0, 0]


def test_a_crawl_buys_the_list_that_a_target_waits_for(live, graph):
    cp.configure(live, {"crawl.hops": 0})
    cp.wait(live, [graph.label(graph.targets[0])])
    assert not any("no step" in note for note in cp.crawl(live).notes)
    assert not any(each.waits_for_list for each in cp.status(live).targets)


@pytest.mark.parametrize("news", ["policy", "list"])
def test_a_kept_helper_stays_when_the_offered_steps_are_planned_anew(tmp_path_factory, news):
    campaign = pasted(tmp_path_factory)
    cp.keep(campaign, ["@friend0"])
    cp.tick(campaign)
    assert "@friend0" in [step.label for step in cp.today(campaign).steps]
    if news == "list":
        cp.describe(campaign, "@friend0", following_count=1, followers_count="9M")
        cp.describe(campaign, "@moss", follows="@stranger")
    made = cp.plan(campaign, policy="targets-only" if news == "policy" else None)
    assert "@friend0" in [step.label for step in made.steps]


def test_unused_steps_do_not_put_the_end_off():
    """With no deadline, each new plan once had days for the whole budget again."""
    campaign, clock = start(budget=48)

    def horizon():
        with campaign.database.read() as tx:
            return horizon_of(plans.latest(tx))

    visit(campaign)
    promised = horizon()
    for _ in range(8):
        clock.wait(days=1)
        visit(campaign)
        assert horizon() == promised
    assert {each.account_id for each in cp.outcomes(campaign)} >= {"t0", "t1", "t2"}
