"""An id is an identity, and a handle is only a dated name for one."""

import itertools
import os
from datetime import timedelta
from pathlib import Path

import pytest

import followback as fb
from followback import campaign as cp
from helpers import QUICK, cli, edges, exported, files_holding, sql
from lists import archive

YEARS = 7 * 365


@pytest.fixture(scope="module")
def new_folder(tmp_path_factory):
    return cp.init(tmp_path_factory.mktemp("new"), account="me900", settings=QUICK).folder


def listed(campaign, days_ago, *rows, name=None):
    """Import the operator's followers from rows such as `1,ann`, or else from handles."""
    name = name or f"followers-{days_ago}.csv"
    header = "id,username" if "," in rows[0] else "username"
    Path(name).write_text("\n".join([header, *rows, ""]))
    as_of = campaign.now() - timedelta(days=days_ago)
    return cp.import_files(campaign, name, options=fb.ReadOptions(as_of=as_of, kind="followers"))


def targets(campaign):
    return {(each.account_id, each.label) for each in cp.status(campaign).targets}


def states(campaign):
    return {each.account_id: each.state for each in cp.status(campaign).targets}


def followers(campaign):
    return len(sql(campaign, "FROM relations WHERE side = 'followers' AND removed IS NULL"))


def links(campaign):
    cp.tick(campaign)
    return [step.follow_url.split("?")[1] for step in cp.today(campaign).steps]


def test_a_forgotten_handle_does_not_erase_its_next_holder(closed):
    cp.set_targets(closed, {"12": 1})
    listed(closed, 9, "11,ann", "13,cyd")
    cp.done(closed, "12", anyway=True)
    cp.forget(closed, "ann")
    saved = cp.backup(closed, "saved.zip")
    listed(closed, 0, "12,ann", "11,annie", "13,cyd")
    for campaign in closed, cp.restore("c", cp.backup(closed)), cp.restore("c", saved):
        assert targets(campaign) == {("12", "@ann")}
        assert states(campaign) == {"12": "follows you"}
        assert "11" not in exported(campaign).ids
    assert files_holding("c", "annie") == []


def test_a_forgotten_account_stays_out_under_each_of_its_handles(closed):
    listed(closed, 30, "10,ann_secret", "11,first_secret")
    listed(closed, 20, "11,ann_secret")
    cp.forget(closed, "11")
    listed(closed, 40, "9,ann_secret", "11,first_secret")
    listed(closed, 10, "11,last_secret", "13,cyd")
    listed(closed, 0, "first_secret", "ann_secret", "last_secret", "cyd")
    assert set(exported(closed).ids) == {"9", "10", "13"}
    assert files_holding("c", "_secret") == []


def test_a_handle_that_was_forgotten_with_no_id_erases_no_target(offline, caplog):
    cp.set_targets(offline, dict.fromkeys(["ann", "bob", "cyd", "eve", "12", "13"], 1))
    Path("follows.csv").write_text("follower_id,followee_id\n12,14\n")
    cp.import_files(offline, "follows.csv")
    listed(offline, 9, "13,dan")
    for name in "ann", "bob", "cyd", "eve":
        cp.forget(offline, name)
    Path("accounts.csv").write_text("id,username\n12,ann\n13,bob\n14,cyd\n15,eve\n")
    cp.import_files(offline, "accounts.csv")
    assert states(offline) == {"12": "is on the do-not-contact list", "13": "follows you"}
    assert set(exported(offline).ids) == {"12", "13"}
    assert "12 shares a handle with a forgotten account" in caplog.text


def test_an_old_handle_of_a_forgotten_id_erases_nobody(offline):
    cp.set_targets(offline, {"11": 1, "bob": 1})
    cp.forget(offline, "11")
    listed(offline, YEARS, "11,bob")
    assert links(offline) == ["screen_name=bob"]


@pytest.mark.parametrize("order", [(30, 10), (10, 30)])
def test_a_swap_follows_the_dates_of_the_lists(offline, order):
    rows = {30: ("1,ann", "2,bob"), 10: ("1,bob", "2,ann")}
    for days_ago in order:
        listed(offline, days_ago, *rows[days_ago])
    cp.done(offline, "bob", anyway=True)
    assert [(each.account_id, each.username) for each in cp.outcomes(offline)] == [("1", "bob")]
    cp.undo_import(offline, "followers-10.csv")
    assert [(each.account_id, each.username) for each in cp.outcomes(offline)] == [("1", "ann")]


def test_files_in_one_import_are_dated_each_by_its_name_or_its_time(offline, clock):
    Path(f"accounts-{clock() - timedelta(days=9):%Y-%m-%d}.csv").write_text("id,username\n1,bob\n")
    Path("old.csv").write_text("id,username\n1,ann\n2,bob\n")
    os.utime("old.csv", (0, (clock() - timedelta(days=30)).timestamp()))
    cp.import_files(offline, *sorted(Path().glob("*.csv")))
    assert exported(offline).usernames == ("bob", None)


@pytest.mark.parametrize("order", list(itertools.permutations([30, 20, 10]))[::2])
def test_a_list_of_handles_means_those_who_had_them_on_its_date(offline, order):
    cp.set_targets(offline, {"1": 1, "2": 1})
    rows = {30: ("1,ann", "2,bob"), 20: ("1,bob", "2,ann"), 10: ("bob",)}
    for days_ago in order:
        listed(offline, days_ago, *rows[days_ago])
    assert [name for name, state in states(offline).items() if state == "follows you"] == ["1"]
    assert cp.status(offline).accounts == 2


@pytest.mark.parametrize("is_typed_first", [True, False])
def test_an_old_list_does_not_say_who_has_a_handle_today(offline, is_typed_first):
    warnings = cp.set_targets(offline, {"ann": 1}) if is_typed_first else []
    warnings += listed(offline, YEARS, "5,ann").warnings
    warnings += [] if is_typed_first else cp.set_targets(offline, {"ann": 1})
    assert [each for each in warnings if each.startswith("@ann was 5 in 20")]
    assert links(offline) == ["screen_name=ann"]
    cp.describe(offline, "ann", account_id="5")
    assert states(offline) == {"5": "follows you"}


def test_a_handle_that_was_fresh_when_it_was_stored_does_not_expire(offline, clock):
    listed(offline, 1, "5,ann")
    clock.wait(days=YEARS)
    cp.set_targets(offline, {"ann": 1})
    assert targets(offline) == {("5", "@ann")}


@pytest.mark.parametrize("is_id_known", [False, True])
def test_an_undo_gives_back_what_was_entered_by_handle(offline, clock, is_id_known):
    if is_id_known:
        cp.import_files(offline, archive("a.zip", clock(), [], following=["5", "6"]))
    cp.describe(offline, "ann", follows="@pat", followers_count=77)
    cp.set_targets(offline, {"ann": 1, "bob": 1})
    cp.done(offline, "bob", anyway=True, at=clock() - timedelta(days=2))
    cp.answered(offline, "bob")
    listed(offline, 3, "5,ann", "6,bob", name="wrong.csv")
    assert targets(offline) == {("5", "@ann"), ("6", "@bob")}
    cp.undo_import(offline, "wrong.csv")
    assert targets(offline) == {("ann", "@ann"), ("bob", "@bob")}
    assert states(offline)["bob"] == "follows you"
    assert [each.username for each in cp.outcomes(offline)] == ["bob"]
    graph = exported(offline)
    assert edges(graph) == {("ann", "pat")}
    assert graph.followers_count[graph.ids.index("ann")] == 77


def test_a_typed_handle_stays_with_its_holder_through_a_later_rename(offline, clock):
    listed(offline, 5, "5,ann")
    cp.set_targets(offline, {"ann": 1})
    clock.wait(days=5)
    listed(offline, 1, "5,annie", "6,ann")
    assert targets(offline) == {("5", "@annie")}


def test_a_second_import_of_handles_changes_nothing(offline):
    Path("targets.txt").write_text("@ann\n")
    assert cp.import_files(offline, "targets.txt").changed
    assert listed(offline, 5, "5,ann").changed
    assert listed(offline, 4, "ann").changed
    assert not cp.import_files(offline, "targets.txt").changed
    assert not listed(offline, 5, "5,ann").changed
    assert not listed(offline, 4, "ann").changed


def test_a_mistyped_own_handle_is_mended_for_an_archive(clock):
    campaign = cp.init("c", account="mee")
    cp.describe(campaign, "mee", followed_by="@pat", complete=True)
    archive("a.zip", clock() - timedelta(days=YEARS), ["5"])
    assert "config account" in cli("-C", "c", "import", "a.zip").err
    cli("-C", "c", "config", "account", "me900")
    assert cli("-C", "c", "import", "a.zip").status == 0
    assert set(exported(campaign).ids) == {"pat", "5"}


def test_a_mistyped_own_handle_is_mended_for_a_crawl(live):
    cp.configure(live, {"account": "mee", "crawl.hops": 0})
    with pytest.raises(fb.InputError, match="no account @mee"):
        cp.crawl(live)
    cp.configure(live, {"account": "me"})
    assert cp.crawl(live).lists_read == 3
    assert "mee" not in exported(live).usernames


def test_an_archive_fixes_whose_campaign_it_is(offline, clock):
    cp.import_files(offline, archive("mine.zip", clock(), ["5"]))
    cp.configure(offline, {"account": "me901"})
    with pytest.raises(fb.InputError, match="campaign is for @me900"):
        cp.import_files(offline, archive("other.zip", clock(), ["6"], owner="901"))


def test_an_undo_frees_the_own_handle_from_a_wrong_id(offline, clock):
    listed(offline, 3, "77,me900", name="wrong.csv")
    cp.undo_import(offline, "wrong.csv")
    assert cp.import_files(offline, archive("mine.zip", clock(), ["5"])).changed


def test_a_mistyped_own_handle_that_is_a_strangers_is_mended(live, x, graph):
    stranger = max(graph.ids, key=lambda each: sum(each == b for _, b in edges(graph)))
    cp.configure(live, {"account": graph.label(stranger), "crawl.hops": 0})
    cp.crawl(live)
    assert followers(live) > 0
    cp.configure(live, {"account": "me"})
    cp.crawl(live)
    assert followers(live) == 0


def test_an_own_handle_that_x_does_not_know_loses_no_list(live, x, graph):
    cp.configure(live, {"crawl.hops": 0})
    x.api.world.follows_from = {graph.ids[0]: 0}
    cp.crawl(live)
    cp.configure(live, {"account": "misspelt"})
    with pytest.raises(fb.InputError, match="no account @misspelt"):
        cp.crawl(live)
    assert followers(live) == 1


def test_never_also_bars_the_id_that_had_the_handle_long_ago(offline):
    cp.set_targets(offline, {"5": 1})
    listed(offline, YEARS, "5,ann")
    cp.answered(offline, "5", no=True)
    cp.never(offline, ["ann"])
    assert states(offline) == {"5": "is on the do-not-contact list"}


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_typed_choices_go_to_whoever_had_the_handle_when_they_were_typed(offline, order):
    def choose():
        cp.set_targets(offline, {"ann": 1, "7": 1, "8": 1})
        cp.never(offline, ["bob"])

    events = (
        choose,
        lambda: listed(offline, 30, "5,ann", "7,bob"),
        lambda: listed(offline, 10, "6,ann", "8,bob"),
    )
    for each in order:
        events[each]()
    assert targets(offline) == {("6", "@ann"), ("7", "7"), ("8", "@bob")}
    for name in "followers-10.csv", "followers-30.csv":
        cp.undo_import(offline, name)
    assert links(offline) == ["screen_name=ann"]
    with pytest.raises(fb.InputError, match="do-not-contact"):
        cp.keep(offline, ["bob"])


def test_forgetting_a_handle_names_the_id_that_had_it_long_ago(closed):
    listed(closed, YEARS, "55,ann_secret")
    cp.set_targets(closed, {"ann_secret": 1})
    assert cp.forget(closed, "ann_secret")[0].startswith("55 once had this handle")
    assert files_holding("c", "ann_secret") == []


def test_the_own_handle_may_be_one_that_a_forgotten_account_had(clock):
    campaign = cp.init("c", account="mee")
    listed(campaign, 9, "11,me900")
    cp.forget(campaign, "11")
    cp.configure(campaign, {"account": "me900"})
    assert cp.import_files(campaign, archive("a.zip", clock(), ["5"])).accounts == 1
