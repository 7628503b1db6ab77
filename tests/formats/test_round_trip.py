import csv
import logging
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import followback as fb
from helpers import edges

COUNTS = st.none() | st.sampled_from([0, 1, 2, 560, 9100, 28_800_000])
HANDLES = ["ann", "Tin_Heron", "NA", "null", "true", "user", "1e5", "404", "friends"]
NAMES = st.lists(st.sampled_from(HANDLES), min_size=2, max_size=6, unique=True)
KNOWN_BY = st.sampled_from(["id", "handle", "both"])
WEIGHTS = st.sampled_from([0, 0, 1, 2.5])


@st.composite
def graphs(draw):
    handles = draw(NAMES)

    def each(values):
        return [draw(values) for _ in handles]

    known_by = each(KNOWN_BY)
    rows = st.integers(0, len(handles) - 1)
    follows = np.array(draw(st.lists(st.tuples(rows, rows), max_size=12)), np.int32).reshape(-1, 2)
    return fb.Graph(
        ids=[handles[at] if by == "handle" else str(at + 1) for at, by in enumerate(known_by)],
        usernames=[None if by == "id" else handles[at] for at, by in enumerate(known_by)],
        following_count=np.array(each(COUNTS), float),
        followers_count=np.array(each(COUNTS), float),
        follower=follows[:, 0],
        followee=follows[:, 1],
        weight=np.array(each(WEIGHTS), float),
        listed=np.array(each(st.booleans())),
    )


def facts(graph):
    arrays = ("following_count", "followers_count", "following_estimated", "followers_estimated")
    found = {name: getattr(graph, name).tolist() for name in (*arrays, "weight", "listed")}
    return found | {"ids": graph.ids, "usernames": graph.usernames, "follows": edges(graph)}


def written(graph, form):
    shutil.rmtree("out", ignore_errors=True)
    fb.write_graph(graph, "out", formats=[form])
    return "out/graph.graphml" if form == "graphml" else "out"


@pytest.mark.parametrize(("form", "examples"), [("csv", 100), ("graphml", 100), ("parquet", 10)])
def test_every_written_format_reads_back_the_same(form, examples):
    @settings(max_examples=examples)
    @given(graphs())
    def check(graph):
        assert facts(fb.read_graph(written(graph, form))) == facts(graph)

    check()


def with_one_mark(graph):
    """An export as it was before each count had its own mark."""
    path = Path(written(graph, "csv"), "accounts.csv")
    rows = [row[:-2] for row in csv.reader(path.read_text().splitlines())]
    path.write_text("\n".join(map(",".join, rows)))
    return "out"


@settings(max_examples=100)
@given(graphs())
def test_an_older_exports_estimate_is_never_taken_as_true(graph):
    back = fb.read_graph(with_one_mark(graph))
    assert (back.following_estimated >= graph.following_estimated).all()
    assert (back.followers_estimated >= graph.followers_estimated).all()
    assert (back.estimated == graph.estimated).all()


def test_an_older_export_keeps_the_count_that_was_true():
    shapes = Path(__file__).parent / "shapes"
    graph = fb.read_graph(shapes / "one-count-round-trip")
    assert facts(fb.read_graph(with_one_mark(graph))) == facts(graph)
    assert fb.read_graph("out/accounts.csv").followers_estimated.all()


def test_files_left_from_an_earlier_export_are_named(graph, monkeypatch):
    said = []
    monkeypatch.setattr(logging.getLogger("followback"), "handle", said.append)
    fb.write_graph(graph, "out", formats=["csv", "graphml"])
    assert said == []
    fb.write_graph(fb.read_graph("out/follows.csv"), "out")
    assert "an earlier targets.txt, graph.graphml," in said[-1].getMessage()
