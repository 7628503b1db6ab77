import logging
import subprocess
from collections import Counter

import pytest

import followback as fb
from followback import campaign as cp
from followback.connectors.x import connector
from helpers import (
    COMMAND,
    cli,
    crawl_the_targets,
    edges,
    eventually,
    exported,
    files_holding,
    sign_in,
)


@pytest.fixture
def small_pages(monkeypatch):
    monkeypatch.setattr(connector, "_PAGE", 4)


@pytest.fixture
def targets_only(live):
    cp.configure(live, {"crawl.hops": 0})
    return live


@pytest.fixture
def crawled(live_after):
    return live_after(crawl_the_targets)


def buy_all_but_the_lists(campaign):
    cp.configure(campaign, {"crawl.least_gain": 1e4})
    crawl_the_targets(campaign)
    cp.configure(campaign, {"crawl.least_gain": None})


@pytest.fixture
def counted(live_after):
    return live_after(buy_all_but_the_lists)


def lists_of(graph, accounts):
    return {edge for edge in edges(graph) if edge[0] in accounts}


def test_a_paid_crawl_needs_a_cap_and_a_dry_run_is_free(live, x):
    cp.configure(live, {"x.max_spend_usd": None})
    ran = cli("-C", live.folder, "crawl")
    assert (ran.status, "--max-spend" in ran.err) == (2, True)
    assert "assumes 500" in cli("-C", live.folder, "crawl", "--dry-run").out
    assert x.requests == []


def test_once_the_counts_are_known_the_quote_is_the_bill(targets_only, x):
    x.api.pad = True
    cp.crawl(targets_only)
    cp.configure(targets_only, {"crawl.refresh_days": 0})
    quote, before = cp.quote(targets_only, refresh=True), x.billed_usd
    cp.crawl(targets_only, refresh=True)
    assert x.billed_usd - before == pytest.approx(quote.usd, abs=0.02)
    assert quote.usd_if_repeats_are_free < quote.usd


@pytest.mark.parametrize("cap", [0, 0.025, 0.2, 1.1])
def test_no_request_passes_the_cap(live, x, graph, cap, small_pages):
    cp.configure(live, {"crawl.reserve_usd": 0})
    x.fail("lost-reply", f"/{graph.targets[0]}/following")
    done = cp.crawl(live, max_spend=cap)
    assert done.cap_reached is True  # numpy's would be the text "True" in JSON
    assert x.billed_usd <= cp.status(live).spent_usd <= cap
    if cap > 1:
        assert lists_of(graph, graph.targets) <= edges(exported(live)) < edges(graph)
        assert cap - cp.status(live).spent_usd < 0.3
        assert f"${done.unread_usd:.2f}" in str(done)


def test_a_raised_cap_goes_on_without_paying_twice(targets_only, x, graph):
    cp.crawl(targets_only, max_spend=0.1)
    assert not cp.crawl(targets_only, max_spend=50).cap_reached
    true = lists_of(graph, graph.targets)
    assert edges(exported(targets_only)) == true
    assert (
        cp.status(targets_only).spent_usd == x.billed_usd == pytest.approx(0.01 * (len(true) + 4))
    )


@pytest.mark.parametrize(
    "fault",
    [
        *("server-error", "garbled", "hang-up", "lost-reply", "slow", "partial-errors"),
        *("short-page", "empty-page", "expired-cursor", "repeated-cursor"),
    ],
)
def test_a_passing_fault_loses_no_follow(counted, x, graph, small_pages, fault):
    cp.configure(counted, {"x.timeout_seconds": 1})
    cp.set_targets(counted, {graph.label(each): 0 for each in graph.targets[1:]})
    x.fail(fault, f"/{graph.targets[0]}/following")
    cp.crawl(counted)
    assert fault in [request.fault for request in x.requests]
    assert edges(exported(counted)) == lists_of(graph, graph.targets[:1])
    assert cp.status(counted).spent_usd >= x.billed_usd


def test_a_cursor_that_never_moves_leaves_the_list_unknown(targets_only, x, small_pages):
    for _ in range(100):
        x.fail("repeated-cursor")
    done = cp.crawl(targets_only)
    assert done.lists_read + sum("never gave the end" in note for note in done.notes) == 3
    assert cp.status(targets_only).lists_read == done.lists_read < 3
    assert len(x.requests) < 25


def test_a_rate_limit_is_waited_out_with_a_countdown(targets_only, x):
    x.fail("rate-limit")
    labels = []
    assert cp.crawl(targets_only, progress=lambda label, *_: labels.append(label)).lists_read == 3
    assert "Waiting for X's rate limit: 1 s" in labels


@pytest.mark.parametrize(
    ("fault", "remedy", "times"),
    [
        ("credits", "Buy more", 1),
        ("spend-cap", "spend cap set at X", 1),
        ("not-enrolled", "not enrolled", 1),
        ("allow-list", "allow-list", 1),
        ("usage-capped", "waiting will not help", 1),
        ("revoked", "followback login", 1),
        ("server-error", "try again later", 5),
    ],
)
def test_what_waiting_cannot_fix_stops_with_its_remedy(live, x, fault, remedy, times):
    for _ in range(9):
        x.fail(fault)
    ran = cli("-C", live.folder, "crawl")
    assert (ran.status, remedy in ran.err, len(x.requests)) == (1, True, times)
    assert remedy in cp.status(live).failures[0].message


@pytest.mark.parametrize("state", ["protected", "suspended", "deleted"])
def test_an_unavailable_account_is_recorded_and_dropped(crawled, x, graph, clock, state):
    gone = graph.targets[0]
    x.api.states[gone] = state
    assert cp.crawl(crawled, refresh=True).lists_read == 0
    clock.wait(days=31)
    cp.crawl(crawled, refresh=True)
    assert f"is {state}" in [target.state for target in cp.status(crawled).targets]
    remaining = {edge for edge in lists_of(graph, graph.targets) if gone not in edge}
    assert edges(exported(crawled)) == remaining


def test_a_refresh_drops_follows_that_have_ended(crawled, x, graph, clock):
    cp.plan(crawled)
    left = next(each for each in graph.friends_of(graph.targets[0]) if each not in graph.targets)
    x.api.states[left] = "deleted"
    clock.wait(days=31)
    cp.crawl(crawled, refresh=True, new_lists=False)
    assert left not in {followee for _, followee in edges(exported(crawled))}
    assert cp.replay(crawled).plans_checked == 1


def test_a_killed_crawl_pays_again_for_one_page_at_most(live, x, graph):
    cp.set_targets(live, {graph.label(each): 0 for each in graph.targets[1:]})
    with subprocess.Popen([*COMMAND, "-C", live.folder, "crawl"]) as crawler:
        eventually(lambda: len(x.requests) > 8)
        crawler.kill()
    cp.crawl(live)
    asked = Counter(request.path for request in x.requests if request.path.endswith("following"))
    assert sum(asked.values()) <= len(asked) + 1
    assert cp.status(live).spent_usd >= x.billed_usd


def test_a_recording_answers_offline_and_holds_no_secret(
    targets_only, x, graph, caplog, monkeypatch, nowhere
):
    caplog.set_level(logging.DEBUG)
    cp.configure(targets_only, {"x.record": True})
    cp.crawl(targets_only)
    changes = {"x.playback": "../c/recordings/x.jsonl", "crawl.hops": 0}
    again = cp.init("again", account="me", settings=changes)
    cp.set_targets(again, {graph.label(target): 1 for target in graph.targets})
    monkeypatch.setenv("FOLLOWBACK_X_API_URL", nowhere)
    cp.crawl(again, max_spend=9)
    assert edges(exported(again)) == edges(exported(targets_only, "first"))
    assert "Making API request" in caplog.text
    assert "secret-bearer" not in caplog.text
    assert files_holding(".", "secret-bearer") == []


def test_forget_and_purge_reach_the_recording(targets_only, x, graph):
    cp.configure(targets_only, {"x.record": True})
    cp.crawl(targets_only)
    first, second = (graph.label(target)[1:] for target in graph.targets[:2])
    assert "x.jsonl" in files_holding("c", first)
    cp.forget(targets_only, first)
    assert (files_holding("c", first), "x.jsonl" in files_holding("c", second)) == ([], True)
    cp.backup(targets_only)
    cp.purge(targets_only)
    assert files_holding("c", "user1") == []
    assert not (targets_only.folder / "backups").exists()
    assert (cp.status(targets_only).accounts, cp.status(targets_only).spent_usd) == (
        0,
        x.billed_usd,
    )


def test_discover_suggests_under_the_cap_and_chooses_nothing(targets_only, x, graph):
    sign_in()
    fan = graph.ids[5]
    x.api.world.follows_from[fan] = 0
    cp.crawl(targets_only)
    found = cp.discover(targets_only, keywords=["art"], from_followers=True, limit=10)
    reasons = {reason for each in found.suggestions for reason in each.reasons}
    assert reasons == {"posts about art", f"follows {graph.label(fan)}"}
    assert not {each.account_id for each in found.suggestions} & {fan, *graph.targets}
    assert len(cp.status(targets_only).targets) == 3
    cp.configure(targets_only, {"x.max_spend_usd": x.billed_usd + 0.1})
    assert cp.discover(targets_only, keywords=["news"]).cap_reached


def test_a_token_is_never_sent_in_the_clear_to_another_machine(monkeypatch):
    monkeypatch.setenv("FOLLOWBACK_X_API_URL", "http://example.invalid")
    with pytest.raises(fb.InputError, match="https"):
        cp.doctor()


def test_a_misspelt_target_is_named_and_stops_no_other(targets_only):
    cp.set_targets(targets_only, {"nobody": 1, "far_too_long_for_a_handle": 1})
    done = cp.crawl(targets_only)
    assert done.lists_read == 3
    assert "@nobody is deleted, or misspelt" in str(done)
    assert "for_a_handle is no handle" in str(done)
