"""Which targets are within reach, and who else is."""

from pathlib import Path

import pytest

from followback import campaign as cp
from helpers import cli

SMALL = [f"small{each}" for each in range(8)]
SIZES = {"near": (8, 10), "mid": (500, 4000), "star": (90, 9_000_000), "giant": (90, 9_000_000)}


@pytest.fixture
def campaign():
    """Everyone is known by handle alone. Only near's and star's lists are known."""
    made = cp.init("c", account="me")
    sizes = SIZES | dict.fromkeys(SMALL, (900, 150))
    rows = [f"{name},{following},{followers}" for name, (following, followers) in sizes.items()]
    Path("accounts.csv").write_text("\n".join(["username,following_count,followers_count", *rows]))
    follows = [f"near,{each}" for each in SMALL] + ["star,giant", "star,small7", "star,unsized"]
    Path("follows.csv").write_text("\n".join(["follower,followee", *follows]))
    cp.import_files(made, "accounts.csv", "follows.csv")
    cp.set_targets(made, dict.fromkeys(["near", "mid", "star", "stranger"], 1))
    return made


def targets(campaign):
    return {each.label[1:]: each for each in cp.status(campaign).targets}


def test_each_target_has_its_reach_and_the_reason(campaign):
    found = targets(campaign)
    assert {name: each.reach for name, each in found.items()} == {
        "near": "within reach",
        "mid": "long shot",
        "star": "out of reach",
        "stranger": "unknown",
    }
    assert "10 followers and follow 8. Of those, about 1 could be won soon." in found["near"].reason
    assert "Whom they follow is not known" in found["mid"].reason
    assert "9,000,000 followers" in found["star"].reason
    assert "Nothing is known of them" in found["stranger"].reason


def test_a_look_at_a_profile_tells_and_a_follow_or_a_bar_settles_it(campaign):
    cp.vet(campaign, "stranger", followers="100K+")
    cp.never(campaign, ["mid"])
    cp.answered(campaign, "near")
    found = targets(campaign)
    assert found["stranger"].reach == "out of reach"
    assert "100K+ followers" in found["stranger"].reason
    assert (found["mid"].reach, found["near"].reach) == ("out of reach", None)
    assert "do-not-contact" in found["mid"].reason


def test_suggestions_are_within_reach_and_open_and_choose_nothing(campaign):
    found = cp.suggest(campaign)
    assert sorted(each.username for each in found) == SMALL
    assert (found[0].username, found[0].reasons[0]) == ("small7", "2 of your targets follow them.")
    assert len(targets(campaign)) == 4

    cp.answered(campaign, "small0")
    cp.skip(campaign, "small1")
    cp.never(campaign, ["small2"])
    cp.forget(campaign, "small3")
    cp.set_targets(campaign, {"small4": 1})
    Path("closed.csv").write_text("username,protected\nsmall5,true\n")
    cp.import_files(campaign, "closed.csv")
    assert [each.username for each in cp.suggest(campaign)] == ["small7", "small6"]
    assert targets(campaign)["small4"].reach == "within reach"
    assert "@small7" in cli("-C", "c", "suggest").out


def test_a_search_keeps_to_its_price_and_leaves_out_those_barred_by_handle(live, x):
    asked = {"keywords": ["rehearsal"], "limit": 10}
    most = cp.quote_discovery(live, **asked)
    assert x.requests == []
    first, second, *_ = cp.discover(live, **asked).suggestions
    assert 0 < x.billed_usd <= most == 0.15
    cp.never(live, [first.label])
    assert first not in cp.discover(live).suggestions
    cp.set_targets(live, {second.label: 1})
    assert targets(live)[second.username].reach != "unknown"
