"""Where the terminal names a command or a flag, the page names its own control."""

import html
import re

import pytest

import followback as fb
from browsing import Client, commands_in
from followback import campaign as cp


def text_of(view):
    """What a view says, which must name no command."""
    body = view.partition("<main>")[2].partition("<script>")[0]
    text = " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())
    assert commands_in(text) == []
    return text


@pytest.fixture
def campaign():
    return cp.init("c", account="me")


@pytest.fixture
def client(campaign):
    with fb.open_page(campaign) as address:
        yield Client(address)


def test_a_bad_setting_goes_by_its_fields_name_unless_it_is_in_the_file(client, campaign):
    answer = client.do("settings", **{"pace.steps_per_day": "99"})
    assert "That was not done Steps a day is '99'; it should be less" in text_of(answer.text)
    client.settled()
    path = campaign.folder / "followback.toml"
    path.write_text(re.sub(r"steps_per_day = \d+", "steps_per_day = 99", path.read_text()))
    assert "followback.toml: pace.steps_per_day is 99" in text_of(client.get("/campaign").text)


def test_a_tasks_failure(client):
    client.do("cap", cap="5", confirmed="yes")
    assert "There are no targets. Add some under Targets." in text_of(client.settled())


@pytest.mark.parametrize(
    ("name", "content", "form", "expected"),
    [
        ("ties.txt", b"71 72\n72 73\n", {}, "2 follows, such as 71 follows 72"),
        ("friends.csv", b"id,name\n7,Caf\xe9\n", {}, "say so under Read it another way"),
        ("log.csv", b"id,sent_at,followed_back\n1,01/02/2026,\n", {}, "month first. Day first"),
        ("list.txt", b"@ann\n", {"kind": "following", "of": "a b"}, "Whose list: 'a b' is not"),
    ],
)
def test_what_a_reader_says(client, name, content, form, expected):
    client.upload(name, content)
    client.do("read", upload="one", **form)
    assert expected in text_of(client.settled("/add"))


def test_the_operators_own_words_are_not_reworded(client, campaign):
    reason = "a test. Run `plan` with --force"
    cp.pause(campaign, reason)
    assert reason in client.get("/campaign").text


def test_a_stored_failure_and_a_warning_that_quotes_one(live, x):
    x.fail("revoked", lasting=True)
    with fb.open_page(live) as address:
        client = Client(address)
        client.do("check")
        remedy = "Sign in again under Connect X, or set a new FOLLOWBACK_X_BEARER_TOKEN."
        assert f"{remedy} Until then, steps are not checked" in text_of(client.settled())
        assert remedy in text_of(client.settled("/campaign")).partition("Recent failures")[2]
    assert "Run `followback login` again" in cp.status(live).failures[0].message
