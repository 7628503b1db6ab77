"""Looking at a profile before any step, and choosing a post."""

import re
from datetime import timedelta

import pytest

import followback as fb
from followback import campaign as cp
from followback.campaign.plans.training_data import TrainingData
from followback.storage import choices
from helpers import cli, exported, files_holding, propose_the_targets, sql
from pasted_lists import FRIENDS, pasted, profile

SMALL = {"followers": "0-500", "following": "2K+"}
LARGE = {"followers": "10K-100K", "following": "0-500"}


@pytest.fixture
def campaign(tmp_path_factory):
    return pasted(tmp_path_factory)


def to_vet(campaign):
    return [each.label for each in cp.today(campaign).profiles]


def planned(campaign):
    return [step.label for step in cp.current_plan(campaign).steps]


def test_a_look_uses_no_step_and_brings_in_only_those_who_are_worth_one(campaign):
    first, second, third, *_ = cp.today(campaign).profiles
    assert re.fullmatch(r"Worth a step with up to about [\d,]+ followers; .*", first.worth_a_step)
    assert re.fullmatch(r"Your targets? @\w+.* follows? them\.", first.why)
    assert first.profile_url == f"https://x.com/{first.label[1:]}"
    assert first.label not in planned(campaign)
    assert cp.vet(campaign, first.label, **SMALL).endswith("They are probably worth a step.")
    assert cp.vet(campaign, second.label, **LARGE).endswith("They are probably not worth a step.")
    assert to_vet(campaign)[0] == third.label

    cp.tick(campaign)
    assert "you looked at profiles" in cp.current_plan(campaign).reason
    assert second.label not in planned(campaign)
    offered = {step.label: step for step in cp.today(campaign).steps}
    assert offered[first.label].size == "0-500 followers, 2K+ following"
    assert (offered[first.label].followers_count, offered[first.label].worth_a_step) == (None, None)
    assert not any(
        step.is_target and step.account_id in offered[first.label].helps
        for step in offered.values()
    )
    assert cp.status(campaign).interactions == 0
    assert cp.replay(campaign).difference is None


def test_a_new_plan_leaves_the_profile_that_may_be_open_in_its_place(campaign):
    shown = to_vet(campaign)[0]
    cp.set_targets(campaign, {"@quiet": 1})
    counts = {"following_count": 900, "followers_count": 500}
    cp.describe(campaign, "@quiet", follows=to_vet(campaign)[-1] + "\n@newcomer", **counts)
    cp.tick(campaign)
    assert to_vet(campaign)[0] == shown
    assert "@newcomer" in to_vet(campaign) + planned(campaign)


def test_a_target_of_unknown_size_comes_before_the_accounts_that_they_follow(campaign):
    cp.set_targets(campaign, {"@quiet": 5, "@listless": 1})
    cp.describe(campaign, "@quiet", follows="@newcomer")
    cp.tick(campaign)
    _, target, *helpers = cp.today(campaign).profiles
    assert (target.label, target.is_target) == ("@quiet", True)
    assert not any(each.is_target for each in helpers)


def test_no_look_is_asked_for_once_the_target_has_been_approached(campaign):
    cp.done(campaign, "@inkfox", anyway=True)
    assert set(to_vet(campaign)) == set(FRIENDS[4:])
    cp.done(campaign, "@moss", anyway=True)
    assert to_vet(campaign) == []


def test_a_rough_size_is_learnt_from_as_uncertain_and_never_given_as_a_count(campaign):
    cp.vet(campaign, FRIENDS[0], **SMALL)
    for name in FRIENDS[:2]:
        cp.done(campaign, name, anyway=True)
        cp.answered(campaign, name)
    with campaign.database.read() as tx:
        data = TrainingData.read(tx)
        rough, unknown = data.estimated(data.snapshot(tx, choices.weights(tx)), guess=True)
    assert (rough.followers_count, rough.following_count) == (None, None)
    assert rough.log_counts[1] < 2.7 < 3.3 < rough.log_counts[0]
    assert 0 < rough.log_variances[1] < unknown.log_variances[1] / 3
    graph = exported(campaign)
    assert graph.estimated[graph.locate(FRIENDS[:1], "")].all()


@pytest.mark.parametrize(
    "seen",
    [
        SMALL,
        {"followers": "1.2K", "following": 800},
        *({"verdict": each} for each in ("famous", "inactive", "not-for-me", "followed")),
        {"profile": profile("NAME")},
        {"profile": profile("NAME", mark="Follows you\n")},
    ],
)
def test_a_look_made_twice_is_taken_back_by_one_undo(campaign, seen):
    def state():
        with campaign.database.read() as tx:
            return choices.barred(tx), [(e.label, e.size) for e in cp.today(campaign).profiles]

    before, name = state(), to_vet(campaign)[0]
    if "profile" in seen:
        seen = {"profile": seen["profile"].replace("NAME", name[1:])}
    for _ in range(2):
        cp.vet(campaign, name, **seen)
    assert name not in to_vet(campaign)
    assert (state()[0] != before[0]) == ("verdict" in seen or "Follows you" in str(seen))
    cp.vet(campaign, name, undo=True)
    assert state() == before
    with pytest.raises(fb.InputError, match="Nothing is recorded"):
        cp.vet(campaign, name, undo=True)


def test_an_undo_brings_back_earlier_counts_and_a_famous_target_stays(campaign):
    def counts():
        query = "FROM counts JOIN accounts USING (account) WHERE removed IS NULL AND username = ?"
        return [row["followers_count"] for row in sql(campaign, query, "moss")]

    assert "312 followers, 1,840 following" in cp.vet(campaign, "@moss", profile=profile("moss"))
    assert counts() == [312]
    cp.vet(campaign, "@moss", undo=True)
    assert counts() == [1500]
    assert cp.vet(campaign, "@moss", "famous") == "@moss: too famous. They stay in the plan."


@pytest.mark.parametrize(
    ("seen", "message"),
    [
        ({}, "Give a size"),
        ({"followers": "lots"}, "followers count is 'LOTS'.* 2K-10K"),
        ({"verdict": "dull"}, "Choose famous, inactive"),
        ({"profile": "Hello there"}, "no counts"),
        ({"profile": "@ann\n@bo"}, "no counts of a profile. Open the profile"),
        ({"profile": profile("another"), "verdict": "inactive"}, "profile of @another"),
    ],
)
def test_bad_input_is_refused_and_stores_nothing(campaign, seen, message):
    with pytest.raises(fb.InputError, match=message):
        cp.vet(campaign, FRIENDS[0], **seen)
    assert sql(campaign, "FROM vettings") == sql(campaign, "FROM marks") == []


def test_forget_erases_what_a_look_stored(campaign):
    name = to_vet(campaign)[0]
    [number] = [e["account"] for e in sql(campaign, "FROM accounts WHERE username = ?", name[1:])]
    cp.vet(campaign, name, "inactive", profile=profile(name, "A very rare bio"))
    assert files_holding(campaign.folder, "A very rare bio")
    cp.forget(campaign, name)
    assert files_holding(campaign.folder, "A very rare bio") == []
    for table in "vettings", "shortlist":
        assert sql(campaign, f"FROM {table} WHERE account = ?", number) == []


def test_in_the_terminal(campaign):
    shown = cli("-C", "c", "today").out
    name = re.search(r"^Look: (@\w+)", shown, re.M)[1]
    assert f"Profile: https://x.com/{name[1:]}" in shown
    assert "First:   Worth a step with" in shown
    assert "inactive. Plans will leave them out." in cli("-C", "c", "vet", name, "inactive").out
    assert "taken back" in cli("-C", "c", "vet", name, "--undo").out


def test_any_recent_post_can_be_chosen_and_an_approval_is_of_one_post(live, x, graph, clock):
    x.api.older_posts = dict.fromkeys(graph.ids, 9)
    x.api.idle_days = {graph.targets[0]: 200}
    steps = cp.today(propose_the_targets(live)).steps
    quiet = {step.account_id: clock() - step.quiet_since for step in steps if step.quiet_since}
    assert quiet == {graph.targets[0]: timedelta(days=200, hours=5)}
    step, account = steps[0], steps[0].account_id
    assert [(step.post_at - each.made_at).days for each in step.posts] == [0, 1, 2, 3, 4]
    assert f"choose-post {account} {step.posts[1].id}" in cli("-C", "c", "today").out

    cp.approve(live, account, post_id=step.post_id)
    cp.choose_post(live, account, step.posts[1].id)
    assert cp.tick(live).sent == ()
    with pytest.raises(fb.InputError, match="not the post proposed"):
        cp.approve(live, account, post_id=steps[1].post_id)
    cp.approve(live, account, post_id=step.posts[2].id)
    assert cp.tick(live).sent == (step.label,)
    assert sql(live, "FROM interactions")[0]["post_id"] == step.posts[2].id
    assert x.api.world.done("repost") == [account]
