import itertools
import os
import threading
from datetime import timedelta
from pathlib import Path

import pytest

import followback as fb
from followback import campaign as cp
from followback.campaign.folder import exclusive
from followback.campaign.steps import tick as tick_module
from followback.connectors.x.standin import api
from helpers import QUICK, cli, sql
from lists import archive, import_followers

DAY = timedelta(days=1)
FANS = [str(each) for each in range(500, 540)]


def five_targets(folder, clock, approached=""):
    campaign = cp.Campaign(cp.init(folder, account="me900", settings=QUICK).folder, clock=clock)
    with campaign.database.keep_open():
        cp.set_targets(campaign, dict.fromkeys("12345", 1))
        for account in approached:
            cp.done(campaign, account, anyway=True)


@pytest.fixture
def campaign(campaign_after):
    return campaign_after(five_targets)


@pytest.fixture
def approached(campaign_after):
    return campaign_after(five_targets, "12345")


def answers(campaign):
    return [each.followed_back for each in cp.outcomes(campaign)]


def states(campaign):
    return {each.account_id: each.state for each in cp.status(campaign).targets}


def followers(campaign):
    return len(sql(campaign, "FROM relations WHERE side = 'followers' AND removed IS NULL"))


def test_a_one_row_list_cuts_no_follower_and_closes_nothing(approached, clock):
    clock.wait(days=2)
    import_followers(approached, clock(), [*FANS, "1", "2", "3"])
    clock.wait(days=6)
    read = import_followers(approached, clock(), FANS[:1])
    assert "taken as partial, since it lacks 42 of the 43" in read.warnings[0]
    assert followers(approached) == 43
    assert answers(approached) == [True, True, True, None, None]


def test_complete_vouches_for_a_short_list_and_a_yes_in_time_stays(approached, clock):
    clock.wait(days=2)
    import_followers(approached, clock(), [*FANS, "1"])
    clock.wait(days=6)
    import_followers(approached, clock(), FANS[:1])
    assert import_followers(approached, clock(), FANS[:1], complete=True).warnings == ()
    assert followers(approached) == 1
    assert answers(approached) == [True, False, False, False, False]
    assert states(approached)["1"] == "followed, then left"


def test_a_list_far_short_of_the_profiles_count_is_partial(approached, clock):
    clock.wait(days=8)
    import_followers(approached, clock(), FANS)
    assert answers(approached) == [False] * 5
    Path("me.csv").write_text("username,following_count,followers_count\nme900,10,300\n")
    cp.import_files(approached, "me.csv")
    assert answers(approached) == [None] * 5


def test_a_late_follower_is_won_and_is_no_seven_day_yes(approached, clock):
    clock.wait(days=8)
    import_followers(approached, clock(), ["99"])
    clock.wait(days=2)
    import_followers(approached, clock(), ["99", "1"])
    late = cp.outcomes(approached)[0]
    assert late.followed_back is False
    assert late.silent_hours == 8 * 24
    assert late.seen_hours == 10 * 24
    assert cp.status(approached).target_follows == 1
    assert cp.status(approached).follow_backs == 0


def test_the_order_of_imports_does_not_matter_nor_their_grouping(campaign_after, clock):
    campaigns = [campaign_after(five_targets, name=f"c{number}") for number in range(5)]
    start = clock()
    lists = {1: FANS, 3: [*FANS, "1"], 9: FANS[:1], 10: [*FANS, "2"]}
    files = [archive(f"{day}.zip", start + day * DAY, each) for day, each in lists.items()]
    orders = [[[each] for each in order] for order in list(itertools.permutations(files))[::7]]
    clock.wait(days=11)
    for campaign, imports in zip(campaigns, [*orders, [files[::-1]]], strict=True):
        for account in "123":
            cp.done(campaign, account, anyway=True, at=start)
        for group in imports:
            cp.import_files(campaign, *group)
        looks = [(o.followed_back, o.silent_hours, o.seen_hours) for o in cp.outcomes(campaign)]
        assert looks == [(True, 24, 72), (True, 72, 240), (False, 240, None)]
        assert followers(campaign) == 41


def test_a_date_in_the_name_beats_the_files_time(approached, clock):
    early = Path(f"followers-{clock() + 2 * DAY:%Y-%m-%d}.csv")
    early.write_text("id\n99\n")
    clock.wait(days=20)
    os.utime(early, (clock().timestamp(),) * 2)
    cp.import_files(approached, early)
    assert answers(approached) == [None] * 5


def test_a_wrong_list_can_be_taken_back(approached, clock):
    clock.wait(days=1)
    import_followers(approached, clock(), "12345")
    assert cp.status(approached).follow_backs == 5
    assert cli("-C", "c", "import", "followers.csv", "--undo").status == 0
    assert cp.status(approached).follow_backs == 0
    assert cli("-C", "c", "import", "followers.csv", "--undo").status == 2


@pytest.mark.parametrize(("agent", "won"), [("@someone_else", 0), ("77", 0), ("@ME900", 1)])
def test_only_ones_own_log_wins_targets(campaign, agent, won):
    Path("log.csv").write_text(f"agent_id,account_id,sent_at,followed_back\n{agent},1,2024-03-01,1")
    cp.import_files(campaign, "log.csv")
    assert cp.status(campaign).target_follows == won
    assert len(cp.outcomes(campaign)) == 1


def test_a_log_that_turns_out_to_be_ones_own_counts_once(campaign, clock):
    Path("log.csv").write_text("agent_id,account_id,sent_at,followed_back\n900,1,2024-03-01,1")
    assert "import your archive" in cp.import_files(campaign, "log.csv").warnings[0]
    cp.import_files(campaign, archive("a.zip", clock(), ["1"]), "log.csv")
    assert [each.account_id for each in cp.outcomes(campaign)] == ["1"]


@pytest.mark.parametrize(
    "old",
    ["account_id,sent_at,followed_back\n1,2024-03-01,1\n", "follower_id,followee_id\n1,900\n"],
)
def test_an_old_or_undated_yes_does_not_outrank_yesterdays_archive(campaign, clock, old):
    cp.import_files(campaign, archive("a.zip", clock() - DAY, ["99"]))
    Path("old.csv").write_text(old)
    cp.import_files(campaign, "old.csv")
    assert cp.status(campaign).target_follows == 0


def test_a_due_account_that_follows_already_is_no_longer_due(campaign, clock):
    Path("follows.csv").write_text("follower_id,followee_id\n1,2\n")
    cp.import_files(campaign, "follows.csv")
    cp.tick(campaign)
    due = cp.today(campaign).steps[0].account_id
    cp.import_files(campaign, archive("a.zip", clock() - DAY, [due], [due]))
    assert due not in [each.account_id for each in cp.today(campaign).steps]
    with pytest.raises(fb.InputError, match="you already"):
        cp.done(campaign, due)
    cp.tick(campaign)
    assert cp.today(campaign).steps


def test_a_follower_from_before_the_step_is_no_follow_back(approached, clock):
    before = clock() - DAY
    clock.wait(days=8)
    import_followers(approached, clock(), ["1"])
    import_followers(approached, before, ["1"])
    assert answers(approached)[0] is None
    assert cp.status(approached).follow_backs == 0
    assert cp.status(approached).open == 0


def test_a_target_does_not_wait_for_ever(approached, clock):
    assert states(approached)["1"] == "may yet answer"
    sql(approached, "UPDATE accounts SET state = 'deleted' WHERE id = '1'")
    clock.wait(days=8)
    assert states(approached)["1"] == "is deleted"
    assert states(approached)["2"] == "no answer recorded"


def test_the_operator_can_say_it_of_an_account_known_by_handle(campaign, clock):
    cp.set_targets(campaign, {"@Ann": 1})
    assert "--anyway" in cli("-C", "c", "done", "ann").err
    assert cli("-C", "c", "done", "ann", "--anyway", "--at", "2026-01-05").status == 0
    assert "not known to follow" in cli("-C", "c", "answered", "@ann", "--no").out
    assert answers(campaign) == [False]
    cli("-C", "c", "answered", "ann", "--undo")
    assert answers(campaign) == [None]
    assert "counts as a follow-back" in cli("-C", "c", "answered", "ann").out
    assert states(campaign)["Ann"] == "follows you"
    cli("-C", "c", "done", "ann", "--undo")
    assert cp.status(campaign).steps_sent == 0
    assert cp.status(campaign).target_follows == 1


def test_a_reported_yes_teaches_nothing_until_someone_looks_for_noes(campaign, clock):
    rows = "".join(f"{each},50,50,1\n" for each in "12")
    Path("accounts.csv").write_text("id,following_count,followers_count,list_complete\n" + rows)
    cp.import_files(campaign, "accounts.csv")
    import_followers(campaign, clock(), ["99"])
    for account in "12":
        cp.done(campaign, account, anyway=True)
    clock.wait(days=8)
    cp.answered(campaign, "1")
    assert cp.refit(campaign).fit.n == 0
    cp.answered(campaign, "2", no=True)
    assert cp.refit(campaign).fit.n == 2


def test_an_undone_step_is_due_again_and_an_api_send_cannot_be_undone(by_api):
    step = cp.today(by_api).steps[0]
    cp.approve(by_api, step.account_id, post_id=step.post_id)
    cp.tick(by_api)
    with pytest.raises(fb.InputError, match="cannot be undone"):
        cp.done(by_api, step.account_id, undo=True)
    cp.configure(by_api, {"steps.mode": "assisted", "pace.gap_minutes": 0})
    cp.tick(by_api)
    due = cp.today(by_api).steps[0].account_id
    cp.done(by_api, due)
    assert cp.done(by_api, due, undo=True)
    assert not cp.done(by_api, due, undo=True)
    assert due in [each.account_id for each in cp.today(by_api).steps]


def test_a_field_that_x_failed_to_return_is_unknown(by_api, x, graph, clock, monkeypatch):
    step = cp.today(by_api).steps[0]
    cp.approve(by_api, step.account_id, post_id=step.post_id)
    cp.tick(by_api)
    x.api.world.follows_from = dict.fromkeys([step.account_id, *graph.ids[20:]], 0)
    clock.wait(days=1)
    assert cp.observe(by_api).new_follows == 1
    look_up = api.Api._look_up

    def failing(self, request):
        reply = look_up(self, request)
        for user in reply.body["data"]:
            user.pop("connection_status", None)
        reply.body["errors"] = [{"type": "https://api.x.com/2/problems/field-hydration-failure"}]
        return reply

    monkeypatch.setattr(api.Api, "_look_up", failing)
    clock.wait(days=7)
    cp.observe(by_api)
    assert followers(by_api) == 1
    assert cp.status(by_api).follow_backs == 1


def test_never_by_handle_warns_on_a_graph_of_ids_and_holds_once_matched(campaign):
    Path("follows.csv").write_text("follower_id,followee_id\n1,2\n")
    cp.import_files(campaign, "follows.csv")
    cp.tick(campaign)
    due = cp.today(campaign).steps[0].account_id
    assert "No id is known for @ann" in cli("-C", "c", "never", "@ann").err
    Path("who.csv").write_text(f"id,username\n{due},Ann\n")
    cp.import_files(campaign, "who.csv")
    assert due not in [each.account_id for each in cp.today(campaign).steps]


@pytest.mark.parametrize("bar", [cp.never, lambda campaign, names: cp.forget(campaign, *names)])
def test_a_lookup_matches_a_barred_handle_with_its_id(live, graph, bar):
    first = graph.targets[0]
    for handle in map(graph.label, graph.targets):
        cp.set_targets(live, {handle: 0})
    Path("follows.csv").write_text(f"follower_id,followee_id\n{first},{graph.ids[50]}\n")
    cp.import_files(live, "follows.csv")
    cp.set_targets(live, {first: 1})
    cp.configure(live, {"plan.policy": "targets-only"})
    bar(live, [graph.label(first)])
    assert cp.tick(live).proposed == ()
    assert cp.today(live).steps == ()


def test_a_mode_changed_while_tick_waits_stops_the_send(by_api, x, monkeypatch):
    step, waiting = cp.today(by_api).steps[0], threading.Event()
    cp.approve(by_api, step.account_id, post_id=step.post_id)
    monkeypatch.setattr(
        tick_module, "exclusive", lambda *a, **k: (waiting.set(), exclusive(*a, **k))[1]
    )
    with exclusive(by_api.folder, "tick"):
        ticker = threading.Thread(target=cp.tick, args=[by_api])
        ticker.start()
        waiting.wait()
        cp.configure(by_api, {"steps.mode": "assisted"})
    ticker.join()
    assert x.api.world.actions == []
    assert cp.outcomes(by_api) == []


def test_a_mode_changed_during_the_last_lookup_stops_the_send(by_api, x, monkeypatch):
    step, look_up = cp.today(by_api).steps[0], api.Api._look_up
    cp.approve(by_api, step.account_id, post_id=step.post_id)

    def slow(self, request):
        cp.configure(by_api, {"steps.mode": "assisted"})
        return look_up(self, request)

    monkeypatch.setattr(api.Api, "_look_up", slow)
    assert cp.tick(by_api).sent == ()
    assert x.api.world.actions == []


def test_a_step_to_a_stranger_is_recorded_with_a_warning_unless_it_was_forgotten(campaign):
    cp.set_targets(campaign, {"@bob": 1})
    assert cli("-C", "c", "done", "@stranger").status == 2
    ran = cli("-C", "c", "done", "@stranger", "--anyway")
    assert (ran.status, "@stranger is new to the campaign" in ran.err) == (0, True)
    assert [each.username for each in cp.outcomes(campaign)] == ["stranger"]
    cp.forget(campaign, "@bob")
    assert cli("-C", "c", "done", "@bob", "--anyway").status == 2
    assert cp.status(campaign).steps_sent == 1
