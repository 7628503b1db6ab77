import json
import zipfile
from pathlib import Path

import pytest

import followback as fb
from followback import campaign as cp
from followback.formats import sources
from helpers import QUICK, cli, edges, exported, sql
from lists import archive
from pages import Entry, list_text


@pytest.fixture(scope="module")
def new_folder(tmp_path_factory):
    changes = QUICK | {"pace.gap_minutes": 0, "pace.sittings_per_day": 0, "plan.policy": "random"}
    return cp.init(tmp_path_factory.mktemp("new"), budget=5, settings=changes).folder


def test_a_whole_campaign_with_no_api(offline, graph, clock):
    fb.write_graph(graph, "graph")
    fan, friend = [
        each for each in graph.friends_of(graph.targets[0]) if each not in graph.targets
    ][:2]
    cp.import_files(offline, "graph", archive("first.zip", clock(), [fan], [friend]))
    cp.tick(offline)
    steps = [step.account_id for step in cp.today(offline).steps]
    assert len(steps) == 5
    assert not {fan, friend} & set(steps)
    for account in steps:
        cp.done(offline, account)
    clock.wait(days=2)
    cp.import_files(offline, archive("early.zip", clock(), [fan, steps[0]]))
    assert (cp.status(offline).open, cp.status(offline).follow_backs) == (5, 1)
    clock.wait(days=6)
    assert not cp.import_files(offline, "early.zip").changed
    cp.import_files(offline, archive("late.zip", clock(), [fan, steps[0], steps[-1]]))
    assert [each.followed_back for each in cp.outcomes(offline)] == [
        True,
        False,
        False,
        False,
        True,
    ]
    assert "before the last" in cp.import_files(offline, "first.zip").warnings[0]
    assert (cp.status(offline).spent_usd, cp.replay(offline).difference) == (0, None)
    with pytest.raises(fb.InputError, match="archive of @me901"):
        cp.import_files(offline, archive("other.zip", clock(), [], owner="901"))


def test_a_list_of_ids_says_nothing_of_an_account_known_by_handle(offline, clock):
    Path("follows.txt").write_text("ann bob\n")
    cp.import_files(offline, "follows.txt")
    cp.set_targets(offline, {"ann": 1})
    cp.tick(offline)
    assert cp.today(offline).steps[0].follow_url.endswith("screen_name=ann")
    cp.done(offline, "@Ann")
    clock.wait(days=8)
    assert "stay open" in cp.import_files(offline, archive("a.zip", clock(), ["22"])).warnings[0]
    Path("who.csv").write_text("id,username\n22,ANN\n")
    cp.import_files(offline, "who.csv", "a.zip")
    assert [(each.account_id, each.followed_back) for each in cp.outcomes(offline)] == [
        ("22", True)
    ]
    assert edges(exported(offline)) == {("22", "bob")}


def test_a_handle_that_changes_hands_stays_with_its_new_id(offline):
    for name, rows in ("a", "1,ann\n"), ("b", "2,Ann\n"):
        Path(name).write_text("id,username\n" + rows)
        cp.import_files(offline, name)
    assert exported(offline).usernames == (None, "Ann")


def test_an_import_is_all_or_nothing_and_a_second_changes_nothing(closed, graph):
    fb.write_graph(graph, "graph")
    Path("bad.csv").write_text("id,followers_count\n1,-1\n")
    assert cli("-C", "c", "import", "graph", "bad.csv").status == 2
    assert cp.status(closed).accounts == 0
    Path("log.csv").write_text("account_id,sent_at,followed_back\n1001,2026-01-02,1\n")
    assert "such as 1001 follows" in cli("-C", "c", "import", "graph", "log.csv").out
    before = closed.database.path.read_bytes()
    assert "Nothing is new" in cli("-C", "c", "import", "graph", "log.csv").out
    assert closed.database.path.read_bytes() == before
    assert (cp.status(closed).interactions, cp.status(closed).steps_sent) == (1, 0)
    assert "1001" not in [step.account_id for step in cp.plan(closed).steps]


def test_other_agents_logs_only_teach_the_model(offline):
    header = "agent_id,account_id,overlap,following_count,followers_count,followed_back\n"
    Path("log.csv").write_text(header + "1,7,0,5,5,0\n2,7,1,5,5,1\n")
    for _ in range(2):
        cp.import_files(offline, "log.csv")
    assert (cp.refit(offline).fit.n, sql(offline, "FROM accounts")) == (2, [])


def test_someone_elses_list(offline):
    Path("friends of ann.txt").write_text("bob\ncy\n")
    assert "does not say whose" in cli("-C", "c", "import", "friends of ann.txt").err
    cli("-C", "c", "import", "friends of ann.txt", "--as", "following", "--of", "@ann")
    assert edges(exported(offline)) == {("ann", "bob"), ("ann", "cy")}


def test_a_whole_export_imports_again(simulated):
    cp.run(simulated, 9)
    cp.export(simulated, "out")
    copy = cp.init("copy")
    assert "future" in cp.import_files(copy, *sorted(Path("out").iterdir())).warnings[0]
    assert edges(exported(copy, "again")) == edges(fb.read_graph("out"))
    assert cp.status(copy).interactions == cp.status(simulated).steps_sent
    assert all(not each.sent_at or each.sent_at <= copy.now() for each in cp.outcomes(copy))


def test_an_archive_may_be_huge_with_media(offline, clock, monkeypatch):
    with zipfile.ZipFile(archive("a.zip", clock(), ["1", "2"]), "a") as file:
        file.writestr("data/tweets_media/film.mp4", b"0" * 100_000)
    monkeypatch.setattr(sources, "MAX_BYTES", 20_000)
    assert cp.import_files(offline, "a.zip").accounts == 2


def test_a_column_can_be_named_when_importing_or_making_a_campaign():
    Path("pairs.csv").write_text("fan,idol\nann,bob\nann,cyd\n")
    columns = "--column", "follower=idol", "--column", "followee=fan"
    made = cli("init", "c", "--connector", "x", "--graph", "pairs.csv", *columns)
    assert "pairs.csv" in made.err
    assert edges(exported(cp.Campaign("c"))) == {("bob", "ann"), ("cyd", "ann")}
    assert "Nothing is new" in cli("-C", "c", "import", "pairs.csv", *columns).out
    assert "ROLE=NAME" in cli("-C", "c", "import", "pairs.csv", "--column", "fan").err


def test_files_are_checked_against_the_campaigns_targets(offline):
    cp.set_targets(offline, {"zed": 1})
    Path("follows.txt").write_text("annabel bob\nbob cyd\n")
    Path("targets.txt").write_text("@anabel\n")
    assert (
        "The target is not in these follows" in cp.import_files(offline, "follows.txt").warnings[0]
    )
    assert "is it @annabel?" in cp.import_files(offline, "targets.txt").warnings[0]


def test_a_page_of_followers_that_points_to_another_closes_no_outcome(offline, clock):
    cp.set_targets(offline, {"7": 1})
    cp.done(offline, "7", anyway=True)
    clock.wait(days=8)
    Path("followers.json").write_text('{"ids": [8], "next_cursor": 15}')
    read = cp.import_files(offline, "followers.json", options=fb.ReadOptions(as_of=clock()))
    assert "taken as partial" in read.warnings[-1]
    assert cp.outcomes(offline)[0].followed_back is None


def export_of(name, size):
    rows = (f"{8000 + each},reed{each}\n" for each in range(size))
    Path(name).write_text("id,screen_name\n" + "".join(rows))
    return name


@pytest.mark.parametrize(
    ("size", "count", "whole"), [(50, None, 0), (50, 51, 1), (40, None, 1), (100, 1500, 0)]
)
def test_an_export_that_may_have_stopped_early_needs_a_count(offline, size, count, whole):
    cp.describe(offline, "ann", following_count=count, followers_count=1)
    options = fb.ReadOptions(kind="following", of="ann")
    read = cp.import_files(offline, export_of("list.csv", size), options=options)
    assert cp.status(offline).lists_read == whole
    assert any("taken as partial" in each for each in read.warnings) != whole


@pytest.mark.parametrize("name", ["followers.csv", "page.txt"])
def test_fifty_followers_close_no_outcome_until_a_count_bears_them_out(offline, clock, name):
    cp.configure(offline, {"account": "me900"})
    cp.done(offline, "zed", anyway=True)
    clock.wait(days=8)
    export_of("followers.csv", 50)
    page = list_text("me900", [Entry(f"reed{each}") for each in range(50)], "followers")
    Path("page.txt").write_text(page, encoding="utf-8")
    options = fb.ReadOptions(as_of=clock(), complete=True)
    read = cp.import_files(offline, name, options=options)
    assert "describe me900 --followers COUNT" in read.warnings[0]
    assert cp.outcomes(offline)[0].followed_back is None
    cp.describe(offline, "me900", followers_count=50)
    cp.import_files(offline, name, options=options)
    assert cp.outcomes(offline)[0].followed_back is False


def test_a_saved_page_is_the_list_of_whoever_heads_it(offline):
    Path("page.txt").write_text(list_text("ann", [Entry("bob")], "followers"), encoding="utf-8")
    with pytest.raises(fb.InputError, match=r"page\.txt is a Followers page"):
        cp.import_files(offline, "page.txt", options=fb.ReadOptions(kind="following"))
    cp.import_files(offline, "page.txt")
    assert edges(exported(offline)) == {("bob", "ann")}


def test_an_archives_posts_tie_it_to_typed_targets_and_the_rest_are_named(offline, clock):
    def post(number, account_id, handle):
        mentions = [{"id_str": account_id, "screen_name": handle}]
        return {"tweet": {"id_str": str(number), "entities": {"user_mentions": mentions}}}

    named = [("1", "ann"), ("1", "ann_old"), ("2", "bob"), ("-1", "cy"), ("4", "stranger")]
    posts = [post(100 - at, *each) for at, each in enumerate([*named, ("900", "me_old")])]
    with zipfile.ZipFile(archive("a.zip", clock(), ["1"], ["3"]), "a") as file:
        file.writestr("data/tweets.js", f"window.YTD.tweets.part0 = {json.dumps(posts)}")
    cp.set_targets(offline, dict.fromkeys(["ann", "bob", "cy"], 1))
    read = cp.import_files(offline, "a.zip")
    assert "the id of 1 of your 3 targets: @cy." in read.warnings[0]
    assert cp.status(offline).targets[0].state == "follows you"
    stored = {row["username"]: row["id"] for row in sql(offline, "FROM accounts")}
    assert stored == {"ann": "1", "bob": "2", "cy": None, None: "3", "me900": "900"}
    assert not cp.import_files(offline, "a.zip").changed
    cp.undo_import(offline, "a.zip")
    assert [each.account_id for each in cp.status(offline).targets] == ["ann", "bob", "cy"]


def test_an_exporters_marks_can_be_left_out_or_taken_back(offline):
    Path("list.csv").write_text("screen_name,following,followed_by\nann,true,true\nbob,true,\n")
    options = fb.ReadOptions(kind="targets", columns={"you_follow": ""})
    cp.import_files(offline, "list.csv", options=options)
    ann, bob = cp.status(offline).targets
    assert (ann.state, bob.repost_only) == ("follows you", False)
    cp.undo_import(offline, "list.csv")
    assert cp.status(offline).targets[0].state == "not planned"
