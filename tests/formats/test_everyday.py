"""Invented everyday files and pastes. `everyday/expected.json` says what each holds."""

import io
import json
import shutil
import sys
from functools import cache
from pathlib import Path

import pytest

from followback import campaign as cp
from helpers import cli, sql

SAMPLES = Path(__file__).parent / "everyday"
EXPECTED = json.loads((SAMPLES / "expected.json").read_text())
NAMED = "(SELECT *, coalesce(id, username) AS ref FROM accounts)"


def own_list(campaign, side):
    query = f"SELECT ref FROM relations JOIN {NAMED} USING (account) WHERE side = ?"
    return {row["ref"] for row in sql(campaign, query, side)}


@pytest.fixture(scope="module")
def new_folder(tmp_path_factory):
    return cache(lambda account: cp.init(tmp_path_factory.mktemp("new"), account=account).folder)


@pytest.fixture
def campaign(name, new_folder):
    """A copy of a new campaign, held open, since attaching its file costs more than a sample."""
    copy = cp.Campaign(shutil.copytree(new_folder(EXPECTED[name].get("account")), Path("c")))
    with copy.database.keep_open():
        yield copy


@pytest.mark.parametrize("name", EXPECTED)
def test_a_sample_gives_its_result(name, campaign, monkeypatch):
    expected = EXPECTED[name]
    for command in expected.get("before", []):
        if command[0] == "done":  # the sample's date may be in the future
            command = [*command[:-1], "2025-01-01"]  # noqa: PLW2901
        assert cli("-C", "c", *command).status == 0
    if "paste" in expected:
        pipe = io.TextIOWrapper(io.BytesIO((SAMPLES / name).read_bytes()))
        monkeypatch.setattr(sys, "stdin", pipe)
        ran = cli("-C", "c", "describe", *expected["paste"])
    else:
        ran = cli("-C", "c", "import", SAMPLES / name, *expected.get("args", []))
    assert ran.status == (2 if "refused" in expected else 0), ran.err
    assert expected.get("refused", expected.get("warns", "")) in ran.err.replace(name, "")
    assert expected.get("never_says", "\0") not in ran.out + ran.err
    accounts = sql(
        campaign,
        f"""SELECT *, account IN (SELECT account FROM lists WHERE completed > 0) AS list_complete
        FROM {NAMED} LEFT JOIN (FROM counts WHERE removed IS NULL) USING (account)""",
    )
    refs = {row["account"]: row["ref"] for row in accounts}
    follows = [[refs[r["follower"]], refs[r["followee"]]] for r in sql(campaign, "FROM follows")]
    found = {
        "follows": follows,
        "targets": [refs[row["account"]] for row in sql(campaign, "FROM targets")],
        "follows_you": own_list(campaign, "followers"),
        "you_follow": own_list(campaign, "following"),
    }
    for key in found.keys() & expected.keys():
        assert sorted(found[key]) == sorted(expected[key]), key
    assert not set(refs.values()) & set(expected.get("no_accounts", ()))
    assert len(refs) == expected.get("account_count", len(refs))
    for ref, details in expected.get("accounts", {}).items():
        [row] = [each for each in accounts if each["ref"] == ref]
        assert {key: row[key] for key in details} == details
    outcomes = cp.outcomes(campaign)
    assert len(outcomes) == expected.get("interactions", len(expected.get("outcomes", ())))
    if "outcomes" in expected:
        assert [each.followed_back for each in outcomes] == [None]
