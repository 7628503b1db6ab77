"""The connector and the stand-in, against version 2.167 of X's specification."""

import json
from datetime import timedelta
from pathlib import Path
from types import SimpleNamespace

import pytest
import requests

import followback as fb
from followback import campaign as cp
from followback.connectors.base import BadParameterError, CursorLostError, ForbiddenError, Prices
from followback.connectors.x import recording
from followback.connectors.x.connector import XConnector
from followback.connectors.x.credentials import Credentials
from followback.connectors.x.refusals import refusal
from followback.connectors.x.retry import Caller
from followback.connectors.x.standin.api import AGENT_ID
from followback.connectors.x.transport import Transport
from followback.progress import silent
from helpers import cli, sign_in


class Meter:
    def __init__(self):
        self.reserved, self.settled = [], []

    def reserve(self, call, price, least, most):
        self.reserved.append(most)
        return most

    def settle(self, units):
        self.settled.append(units)


def connector(meter=None, wire=None):
    keys = Credentials()
    caller, transport = Caller(meter or Meter(), keys, silent, 0), Transport(30, keys.token, wire)
    return XConnector(caller, transport, Prices(), signed_in=bool(keys.grant))


def get(x, path, **query):
    headers = {"Authorization": f"Bearer {Credentials().token()}"}
    return requests.get(x.url + path, query, headers=headers, timeout=30)


@pytest.mark.parametrize("old_names", [False, True])
def test_posts_are_read_under_either_names(x, graph, clock, old_names):
    first, second = graph.targets[:2]
    x.api.old_names, x.api.threads = old_names, {first: 2}
    x.api.act("repost", first)
    asking = connector()
    post = asking.recent_posts(first)[0]
    assert (post.id, post.made_at) == (f"70{first}", clock() - timedelta(hours=5))
    assert asking.has_reposted(AGENT_ID, post.id)
    assert not asking.has_reposted(AGENT_ID, f"70{second}")
    # The current names are tried first, and only once.
    assert sum("tweet.fields" not in each.query for each in x.requests) == (1 if old_names else 3)


def test_posts_that_an_expansion_brings_are_paid_for_and_not_recorded(x, graph):
    for account in graph.targets:
        x.api.act("repost", account)
    meter, recorder = Meter(), recording.Recorder(Path("x.jsonl"), str, lambda: None)
    assert connector(meter, recorder).has_reposted(AGENT_ID, f"70{graph.targets[0]}")
    assert meter.settled == [6]
    assert meter.reserved[0] >= 6
    assert x.billed_usd == pytest.approx(6 * 0.005)
    assert not Path("x.jsonl").exists()


@pytest.mark.parametrize("old_names", [False, True])
def test_recorded_posts_play_back_in_any_order(x, graph, old_names):
    x.api.old_names = old_names
    live = connector(wire=recording.Recorder(Path("x.jsonl"), str, lambda: None))
    posts = {account: live.recent_posts(account) for account in graph.targets}
    again = connector(wire=recording.Player(Path("x.jsonl"), Path("played.txt")))
    assert {account: again.recent_posts(account) for account in graph.targets[::-1]} == posts


UNKNOWN = "[post.fields] is not one of [id,max_results,pagination_token,next_token,tweet.fields]"


@pytest.mark.parametrize(
    ("problem", "meant"),
    [
        ({"parameters": {"post.fields": ["id"]}, "message": UNKNOWN}, BadParameterError),
        ({"message": UNKNOWN}, BadParameterError),
        ({"parameter": "user.fields", "detail": "It is not valid."}, BadParameterError),
        (
            {"parameters": {"next_token": ["a"]}, "message": "Not one of [pagination_token]"},
            BadParameterError,
        ),
        ({"parameters": {"pagination_token": ["a"]}, "message": "Not valid."}, CursorLostError),
        ({"parameter": "next_token", "detail": "It is not valid."}, CursorLostError),
        ({"code": 44, "message": "pagination_token is not valid."}, CursorLostError),
        ({"parameters": {"id": ["9" * 19]}, "message": "Not valid."}, ForbiddenError),
        ({"message": "Bad request."}, ForbiddenError),
    ],
)
def test_only_a_400_about_the_cursor_is_a_lost_cursor(problem, meant):
    body = {"errors": [problem]}
    response = SimpleNamespace(status_code=400, text=json.dumps(body), json=lambda: body)
    assert type(refusal(response, "following list", "1", str)) is meant


def test_a_refused_field_stops_a_crawl_and_is_named(live, x):
    answer = x.api.answer

    def refuse_lists(request):
        if request.path.endswith("following"):
            request.query["list.fields"] = "id"
        return answer(request)

    x.api.answer = refuse_lists
    ran = cli("-C", "c", "crawl")
    assert ran.status == 1
    assert "X does not accept list.fields" in ran.err
    assert sum(each.path.endswith("following") for each in x.requests) == 1


@pytest.mark.parametrize("keyword", ["#art", "sci-fi", "café", "陶芸", "a" * 51, "art\n", " "])
def test_a_keyword_that_x_forbids_in_bios_buys_nothing(live, x, keyword):
    sign_in()
    with pytest.raises(fb.InputError, match=r"cannot search bios|is empty"):
        cp.discover(live, keywords=["art", keyword], bios=True)
    assert x.requests == []


def test_other_keywords_are_sent_as_they_are(live, x):
    sign_in()
    cp.discover(live, keywords=["potter's_wheel 2"], bios=True)
    cp.discover(live, keywords=["#café"])
    assert [each.query["query"] for each in x.requests] == ["potter's_wheel 2", "#café"]


@pytest.mark.parametrize(
    ("path", "name", "value"),
    [
        ("/2/users/{}/tweets", "tweet.fields", "created_at"),
        ("/2/users/{}/tweets", "post.fields", "referenced_tweets"),
        ("/2/users/{}/tweets", "post.fields", "in_reply_to_user_id"),
        ("/2/users/{}/tweets", "max_results", "4"),
        ("/2/users/{}/following", "max_results", "1001"),
        ("/2/users/{}/following", "pagination_token", "AT0"),
        ("/2/users/{}/following", "next_token", "AT00000000000000"),
        ("/2/users/{}/followers", "user.fields", "bio"),
        ("/2/users/search", "query", "#art"),
        ("/2/users/search", "query", None),
        ("/2/tweets/search/recent", "query", ""),
        ("/2/users", "ids", "1" * 20),
        ("/2/users", "ids", ",".join(["1"] * 101)),
        ("/2/users/by", "usernames", "zoë"),
    ],
    ids=lambda each: str(each)[:24],
)
def test_the_stand_in_refuses_what_x_would(x, graph, path, name, value):
    sign_in()
    reply = get(x, path.format(graph.targets[0]), **{name: value})
    assert reply.status_code == 400
    assert list(reply.json()["errors"][0]["parameters"]) == [name]
    assert x.billed_usd == 0


def test_the_stand_in_gives_what_the_specification_requires(x, graph):
    x.fail("partial-errors")
    asked = {"max_results": 2, "user.fields": "public_metrics"}
    page = get(x, f"/2/users/{graph.targets[0]}/following", **asked).json()
    counts = {"followers_count", "following_count", "post_count", "listed_count"}
    assert page["data"][0]["public_metrics"].keys() == counts
    assert len(page["meta"]["next_token"]) >= 16
    assert page["errors"][0].keys() >= {"type", "title", "detail", "resource_type"}


def test_an_account_with_the_longest_id_can_be_reposted(monkeypatch):
    longest = "7012345678901234567"
    with fb.StandIn(fb.Graph.from_follows([(longest, "12")], [longest])) as x:
        monkeypatch.setenv("FOLLOWBACK_X_API_URL", x.url)
        sign_in()
        asking = connector()
        asking.repost(AGENT_ID, asking.recent_posts(longest)[0].id)
        assert x.api.world.done("repost") == [longest]
