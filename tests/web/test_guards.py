"""What the page refuses, over plain HTTP."""

import gzip
from pathlib import Path

import pytest

import followback as fb
from browsing import SHOWN, Client, commands_in
from followback import campaign as cp
from followback.formats import sources
from followback.web import page, state
from followback.web.actions import ACTIONS
from followback.web.server import open_folder
from followback.web.views import VIEWS


@pytest.fixture
def client(address):
    client = Client(address)
    client.settled()
    return client


@pytest.fixture
def empty():
    campaign = cp.init("empty", account="me")
    with fb.open_page(campaign) as address:
        client = Client(address)
        client.settled()
        yield campaign, client


def uploaded(campaign):
    return [each.name for each in campaign.folder.glob(".followback-*/*")]


def test_every_route_needs_the_token_and_the_pages_own_origin(client, sitting):
    declared = page.create_app(state.PageState(Path("none")), "token", 0).routes
    routes = [(*each.methods, each.path) for each in declared if "{" not in each.path]
    routes += [("POST", f"/do/{action}") for action in ACTIONS]
    assert {("GET", "/download"), ("POST", "/upload"), ("POST", "/do/cap")} < set(routes)
    form, before = {"account": cp.today(sitting).steps[0].account_id}, cp.status(sitting)
    port = client.origin.rpartition(":")[2]
    for method, path in routes:
        for query, headers in (
            ({"token": ""}, {}),
            ({"token": "\xe9", "ticket": ""}, {}),
            ({}, {"origin": "https://example.invalid"}),
            ({}, {"origin": "null"}),
            ({}, {"host": f"example.invalid:{port}"}),
        ):
            answer = client.request(method, path, query, data=form, headers=headers)
            assert answer.status_code == 403, (path, query, headers)
            assert "default-src 'none'" in answer.headers["content-security-policy"]
        if method == "POST":
            assert client.request("GET", path, form).status_code == 405
    assert cp.status(sitting) == before

    for _ in range(2):
        answer = client.request("POST", "/do/done", data=form, headers={"origin": client.origin})
        assert answer.status_code == 200
    assert len(cp.outcomes(sitting)) == 1


@pytest.mark.parametrize("is_set_up", [False, True])
def test_every_action_survives_nonsense_and_keeps_it_as_text(is_set_up):
    if is_set_up:
        cp.init("mine", account="me")
    fields = (
        "account accounts back cap client_id days file follows handle port post steps targets until"
    )
    fields += " upload usd weight budget pace.time_zone choice"
    with open_folder(Path("mine")) as addresses:
        client, seen = Client(addresses.page), None
        for action in ACTIONS:
            for form in {}, dict.fromkeys(fields.split(), SHOWN):
                answer = client.do(action, **form)
                assert answer.status_code in (200, 409), (action, form)
                texts = [answer.text]
                if not seen or client.stamp() != seen:  # else the view is as it was last seen
                    texts.append(client.settled())
                    seen = client.stamp()
                for text in texts:
                    assert "<img" not in text
                    assert commands_in(text.partition("<main>")[2].partition("<script>")[0]) == []
    assert Path("mine").exists() == is_set_up


def test_an_empty_campaign_has_every_view_and_says_what_to_do(empty):
    _, client = empty
    assert "There are no targets yet" in client.get("/").text
    for path in VIEWS:
        assert client.get(path, account="me").status_code == 200


def test_a_view_changes_nothing_and_calls_nothing(client, sitting, x):
    def stored():
        return [path.read_bytes() for path in sorted(sitting.folder.glob("campaign.duckdb*"))]

    target, before, calls = cp.status(sitting).targets[0].account_id, stored(), len(x.requests)
    for path in VIEWS:
        assert client.get(path, account=target).status_code == 200
    assert stored() == before
    assert len(x.requests) == calls


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"handle": "two words"}, "Your handle is"),
        ({"steps": "0"}, "Steps a day is"),
        ({"until": "2020-01-01"}, "has passed"),
        ({"targets": "@ME"}, "your own account"),
        ({"targets": "nobody at all"}, "No account was found"),
    ],
)
def test_a_bad_set_up_makes_no_campaign(changes, message):
    form = {"handle": "me", "steps": "5", "targets": "@inkfox"}
    with open_folder(Path("mine")) as addresses:
        answer = Client(addresses.page).do("start", **form | changes)
    assert (answer.status_code, message in answer.text) == (409, True)
    assert not Path("mine").exists()


def test_nothing_is_spent_before_its_price_is_confirmed(live, x):
    cp.configure(live, {"x.max_spend_usd": None})
    with fb.open_page(live) as address:
        client = Client(address)
        client.do("check")
        client.settled()
        client.do("done", account=cp.today(live).steps[0].account_id)
        client.do("price")
        assert "It costs up to $0.04" in client.settled("/connect")
        assert client.do("buy", buys="counts", usd="0.01").status_code == 409
        assert "Search, for up to $0.15" in client.do("discover", keywords="art", limit="10").text
        assert client.do("observe", usd="9").status_code == 409
        assert "Spend up to $3.00" in client.do("cap", cap="3").text
        assert (x.requests, live.settings.x.max_spend_usd) == ([], None)

        client.do("cap", cap="1", no_lists="yes", confirmed="yes")
        client.settled()
        assert (cp.status(live).lists_read, live.settings.x.max_spend_usd) == (0, 1)
        client.do("cap", cap="3", confirmed="yes")
        client.settled()
        assert 0 < x.billed_usd <= 3
        calls = len(x.requests)
        for accepted in "", "0.001":
            assert client.do("observe", usd=accepted).status_code == 409
        assert "is spent already" in client.do("cap", cap="0.01", confirmed="yes").text
        assert len(x.requests) == calls


def test_an_upload_meets_the_readers_limits_and_stays_in_its_folder(empty, monkeypatch):
    campaign, client = empty
    monkeypatch.setattr(sources, "MAX_BYTES", 100)
    assert "is larger than" in client.upload("big.csv", b"1,2\n" * 26).text
    assert client.upload("..", b"1,2\n").status_code == 409
    assert uploaded(campaign) == []
    assert client.upload("../../out.csv", b"1,2\n").status_code == 204
    assert "Two files are called" in client.upload("out.csv", b"3,4\n").text
    assert uploaded(campaign) == ["out.csv"]

    client.upload("swollen.csv.gz", gzip.compress(b"1,2\n" * 1000), key="two")
    client.do("read", upload="two")
    view = client.settled("/add")
    assert "That could not be read" in view
    assert ".followback-" not in view
    assert client.do("import", upload="two").status_code == 409
    client.do("discard")
    assert (uploaded(campaign), cp.status(campaign).follows) == ([], 0)


def test_the_columns_of_a_table_can_be_given_other_roles(empty):
    campaign, client = empty
    client.upload("ties.csv", b"follower,followee\nanna,bob\nanna,cyd\n")
    client.do("read", upload="one")
    assert "@anna follows @bob" in client.settled("/add")
    roles = {"column-0": "follower", "role-0": "followee"}
    client.do("read", upload="one", **roles, **{"column-1": "followee", "role-1": "follower"})
    assert "@bob follows @anna" in client.settled("/add")
    assert cp.status(campaign).follows == 0
    client.do("import", upload="one")
    client.settled()
    assert (cp.status(campaign).follows, uploaded(campaign)) == (2, [])
