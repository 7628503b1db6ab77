"""Invented files in the shapes of real ones. `shapes/expected.json` says what each holds."""

import json
import shutil
from pathlib import Path

import pytest

import followback as fb
from followback import campaign as cp
from followback.formats.recognising import read_files
from helpers import cli, edges, exported

SHAPES = Path(__file__).parent / "shapes"
EXPECTED = json.loads((SHAPES / "expected.json").read_text())


@pytest.fixture(scope="module")
def new_folder(tmp_path_factory):
    return cp.init(tmp_path_factory.mktemp("new")).folder


@pytest.fixture
def first(new_folder):
    """A copy of a new campaign, held open, since attaching its file costs more than a sample."""
    copy = cp.Campaign(shutil.copytree(new_folder, Path("first")))
    with copy.database.keep_open():
        yield copy


@pytest.mark.parametrize("name", EXPECTED)
def test_a_shape_imports_and_survives_its_export(name, first, new_folder):
    expected = EXPECTED[name]
    ran = cli("-C", "first", "import", SHAPES / name, *expected.get("args", []))
    assert ran.status == 0, ran.err
    graph = exported(first)
    if "steps" in expected:
        second = cp.Campaign(shutil.copytree(new_folder, Path("second")))
        cp.import_files(second, "out")
        graph = exported(second, "again")
    assert edges(graph) == set(map(tuple, expected.get("follows", [])))
    assert graph.targets == tuple(expected.get("targets", ()))
    assert len(graph) == expected.get("account_count", len(graph))
    assert not set(graph.ids) & set(expected.get("no_accounts", ()))
    assert cp.status(first).interactions == expected.get("interactions", 0)
    for account, details in expected.get("accounts", {}).items():
        row = graph.ids.index(account)
        found = {
            "username": graph.usernames[row],
            "following_count": graph.following_count[row],
            "followers_count": graph.followers_count[row],
        }
        assert {key: found[key] for key in details} == details


def test_a_column_of_yes_and_no_leaves_a_list_of_friends_a_list():
    name = "flag-column/following.csv"
    contents = read_files([SHAPES / name], fb.ReadOptions())
    [own] = contents.own
    assert own.side == "following"
    assert [contents.mentions[each].username for each in own.members] == EXPECTED[name][
        "you_follow"
    ]
    assert contents.tables[0].roles == {"username": "username"}
    assert contents.tables[0].unused == ("follower", "username_raw")
    assert "columns not used: follower, username_raw" in contents.understood[1]
