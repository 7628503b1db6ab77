import csv
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import followback as fb
from followback.formats.recognising import read_files
from followback.formats.tables import cells
from helpers import edges

SEEDS = [
    b"follower_id,followee_id\n11,22\n22,33\n",
    b'id;username;followers_count;following_count;bio\n11;ann;1.234;5;"a\nb"\n',
    b"account_id,sent_at,overlap,followed_back,kind\n1,31/03/2026 14:00,2,yes,follow\n",
    b"My list:\n@ann, https://x.com/bob\n",
    b"1 2 0.5\n2 3 1\n3 1 1\n",
    b'window.YTD.follower.part0 = [{"follower": {"accountId": "12"}}]',
    b'{"data": [{"id": "1", "username": "a"}], "__twarc": {"url": "/2/users/3/following"}}',
    b'<graphml><graph edgedefault="directed"><node id="1"/>'
    b'<edge source="1" target="2"/></graph></graphml>',
    b",ann,bob\nann,0,1\nbob,1,0\n",
    b"71 72 73\n72 73\n73 71\n",
    b'"","V1","nick"\n"1","Mo Kiln","mo_k"\n"2","Tin H",NA\n',
    b"%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1\n2 3 1\n",
    b'graph [ directed 1 node [ id 0 label "a" ] node [ id 1 ] edge [ source 0 target 1 ] ]',
    b'*Vertices 2\n1 "ann"\n2 "bob"\n*Arcs\n1 2\n',
    b"nodedef>name VARCHAR,label\n1,a\n2,b\nedgedef>node1,node2\n1,2\n",
    b'{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 0, "target": 1}]}',
    b'{"71": [72], "72": []}\n{"ids": [1]}',
]
PIECES = st.sampled_from(
    [b'"', b",", b";", b"\n", b"\r", b" ", b"{", b"[", b"]", b"null", b"-", b"9" * 30]
)
EDITS = st.lists(
    st.tuples(st.integers(0, 99), st.integers(0, 6), PIECES | st.binary(max_size=3)), max_size=4
)


@settings(max_examples=1500)
@given(st.sampled_from(SEEDS), EDITS)
def test_a_mangled_file_is_read_or_refused_with_its_name(data, edits):
    for at, length, piece in edits:
        data = data[:at] + piece + data[at + length :]
    Path("mangled").write_bytes(data)
    try:
        contents = read_files(["mangled"], fb.ReadOptions())
    except fb.InputError as error:
        assert "mangled" in str(error)
    else:
        assert all(each.id or each.username for each in contents.settle()[0])


@settings(max_examples=300)
@given(
    st.text(alphabet="0123456789.,:/-+ eEkKmTZ'\"=@\u0663\xb2", max_size=24) | st.text(max_size=8)
)
def test_a_cell_is_read_or_refused(text):
    for parse in cells.account, cells.count, cells.amount, cells.yes_no, cells.time, cells.kind:
        try:
            value = parse(text)
        except cells.CellError as error:
            assert str(error).endswith(".")
        else:
            assert not isinstance(value, int | float) or value >= 0


@given(st.integers(0, 10**10), st.sampled_from([",", ".", " ", "'", "\xa0", ""]))
def test_a_grouped_count_is_the_count(count, mark):
    assert cells.count(f"{count:,}".replace(",", mark)) == count


IDS = st.integers(1, 2**63).map(lambda each: str(each | 1))


@given(
    st.sets(st.tuples(IDS, IDS).filter(lambda pair: pair[0] != pair[1]), min_size=2, max_size=8),
    st.sampled_from(",;\t| "),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.booleans(),
)
def test_any_edge_list_keeps_its_ids_exactly(follows, separator, encoding, end, headed):
    rows = [("Source", "Target")] * headed + sorted(follows)
    Path("list").write_bytes(end.join(map(separator.join, rows)).encode(encoding))
    assert edges(fb.read_graph("list")) == follows


HOSTILE = ["=cmd|' /C calc'!A0", "+1+1", "-2", '<b a="1">&', "a,b\nc"]


@pytest.mark.parametrize("form", ["csv", "parquet", "graphml"])
def test_a_written_graph_reads_back_and_runs_no_formula(form):
    graph = fb.Graph(
        ids=["1", "2", "3", "4", "1250180123456789017"],
        usernames=HOSTILE,
        following_count=np.array([1, 2, 3, 4, np.nan]),
        followers_count=np.array([5, 6, 7, 8, np.nan]),
        follower=np.array([0, 1, 4]),
        followee=np.array([1, 4, 2]),
        weight=np.array([0, 2.5, 0, 0, 1]),
    )
    fb.write_graph(graph, "out", formats=[form])
    back = fb.read_graph("out/graph.graphml" if form == "graphml" else "out")
    assert (edges(back), back.usernames) == (edges(graph), tuple(HOSTILE))
    assert (back.weight.tolist(), back.estimated.tolist()) == (
        graph.weight.tolist(),
        [0, 0, 0, 0, 1],
    )
    if form == "graphml":
        assert set(nx.read_graphml("out/graph.graphml").edges) == edges(graph)
    for path in Path("out").glob("*.csv"):
        with path.open(newline="") as file:
            assert not [
                cell for row in csv.reader(file) for cell in row if cell[:1] in tuple("=+-@")
            ]
