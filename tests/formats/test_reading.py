import gzip
import io
import json
import zipfile
from datetime import UTC, datetime
from pathlib import Path

import duckdb
import networkx as nx
import openpyxl
import pytest

import followback as fb
from followback.formats import sources
from followback.formats.recognising import read_files
from followback.formats.tables import cells
from helpers import edges

BIG = "1250180123456789017"
FOLLOWS = f"follower_id,followee_id\n11,22\n11,{BIG}\n22,{BIG}\n"
EDGES = {("11", "22"), ("11", BIG), ("22", BIG)}
ACCOUNTS = f"id,username,following_count,followers_count\n11,ann,5,1234\n22,Bob,6,7\n{BIG},cy,8,9\n"


def write(name, content):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(rows):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(buffer)
    return buffer.getvalue()


def body(separator):
    return FOLLOWS.split("\n", 1)[1].replace(",", separator)


@pytest.mark.parametrize(
    "content",
    [
        *(FOLLOWS.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(FOLLOWS.replace(",", separator) for separator in (";", "\t", "|", " ", " , ")),
        *(FOLLOWS.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",,\n", "\n,\n")),
        *(body(separator) for separator in (" ", "\t", ";", ",")),
        FOLLOWS.upper(),
        "sep=;\n" + FOLLOWS.replace(",", ";"),
        "Who follows whom, 2026\n\n# made by hand\n" + FOLLOWS + "# the end\n",
        "Caf\xe9 export\n".encode("cp1252") + FOLLOWS.encode(),
        "# Directed graph\n# FromNodeId\tToNodeId\n" + body("\t"),
        "Follows from Ann to Bob\n" + body(" "),
        "who,whom\n" + body(","),
        FOLLOWS + FOLLOWS + "11,11\n",
        FOLLOWS.replace(BIG, f'="{BIG}"').replace("22", "22.0"),
        f"followee_id,note,follower_id\n22,x,11\n{BIG},,11\n{BIG},y,22\n",
        "Source,Target\n" + body(","),
        "following,followed\n" + body(","),
        "follower,following\n" + body(","),
        "user_id,friend_id\n" + body(","),
        f"user_id,follower_id\n22,11\n{BIG},11\n{BIG},22\n",
        "Edges,,\nVertex 1,Vertex 2,Relationship\n"
        + body(",").replace("\n", ",Followed\n")
        + "22,11,Mentions\n",
        json.dumps([{"source": int(a), "target": int(b)} for a, b in sorted(EDGES)]),
        gzip.compress(FOLLOWS.encode(), mtime=0),
        zipped(data=FOLLOWS),
        workbook([["A title"], [], ["Vertex 1", "Vertex 2"], [11, 22], [11, BIG], [22.0, BIG]]),
        "\n".join(nx.generate_graphml(nx.DiGraph(sorted(EDGES)))),
        "\n".join(nx.generate_gexf(nx.DiGraph(sorted(EDGES)))),
    ],
    ids=lambda _: "",
)
def test_follows_however_saved(content):
    assert edges(fb.read_graph(write("data", content))) == EDGES


def test_parquet():
    rows = ", ".join(f"({a}, {b})" for a, b in EDGES)
    duckdb.sql(f"FROM (VALUES {rows}) t(follower_id, followee_id)").to_parquet("data")
    assert edges(fb.read_graph("data")) == EDGES
    duckdb.sql("SELECT range AS source, range + 1 AS target FROM range(2500)").to_parquet("long")
    assert edges(fb.read_graph("long")) == {(str(at), str(at + 1)) for at in range(2500)}


@pytest.mark.parametrize(
    "content",
    [
        ACCOUNTS,
        f"```\n{ACCOUNTS}Total,,19,1250\n```",
        ACCOUNTS.replace("\n", "\n,,(n),(n)\n", 1),
        ACCOUNTS.replace("1234", '"1,234"', 1),
        ACCOUNTS.replace(",", ";").replace("1234", "1.234", 1),
        ACCOUNTS.replace("1234", "1.234K", 1).replace("ann", "@ann"),
        "username,id,public_metrics.followers_count,public_metrics.following_count\nann,11,1234,5",
        "\ufeffid,screen_name,following,friends_count,followers_count\n11,ann,true,5,1234",
        'name,Followers,Following,Handle,ID\n"#1 fan\nof art",1 234,5,ann,11',
        '{"data": [{"id": "11", "username": "ann", "public_metrics":'
        ' {"followers_count": 1234, "following_count": 5}}]}\n{"meta": {}}',
    ],
    ids=lambda _: "",
)
def test_accounts_however_saved(content):
    graph = fb.read_graph(write("a", content), write("f", FOLLOWS))
    at = graph.ids.index("11")
    assert (graph.label("11"), graph.following_count[at], graph.followers_count[at]) == (
        "@ann",
        5,
        1234,
    )


def test_a_following_flag_is_no_count_and_missing_counts_reach_the_forecast():
    write("a", "id,screen_name,following,followers_count\n11,ann,TRUE,1234\n")
    graph = fb.read_graph("a", write("f", FOLLOWS), targets=write("t", "ann"))
    assert graph.estimated.all()
    assert "estimated" in fb.simulate(fb.Problem(graph, 2), ["11"], runs=2).warnings[0]


def test_twarc_pages_give_follows():
    page = {
        "data": [{"id": "22"}],
        "__twarc": {"url": "https://api.x.com/2/users/11/followers?a=1"},
    }
    assert edges(fb.read_graph(write("pages", json.dumps(page)))) == {("22", "11")}


@pytest.mark.parametrize(
    "content",
    [
        "ann\nbob\n",
        "@Ann, @BOB,\n\n@ann",
        "@ann @bob.",
        "My targets:\n- https://x.com/Ann?s=20\n- twitter.com/bob/status/1  # an artist\n",
        "My targets\nann\nbob\n",
        "People to win\n1. ann\n2. bob\n",
        "Username\nann\nbob\n",
        "11;22",
        "weight,name,handle,note\n2,Ann Lee,ann,a\n1,Bob,bob,b\n3,,Total,c\n",
        "id,screen_name,weight\n11,,2\n22,Total,1\nTotal,,3\n",
        "Potters\n@ann: glazes, with @cy\n\nBird people\nBob Ray (@bob)\n@bob\n",
        "[Ann](https://x.com/ann)\n[Bob Ray](https://x.com/bob)\nhttps://x.com/hashtag/pots\n",
        "handle,name,weight\nann,Ann Lee,2\nbob,Bob,1\nTOTAL,2 accounts,3\n",
        "My targets\n11 22\n",
        "Best people\n@ann, @bob\n@ann, @bob\n",
        "handle,weight\nann,1\nbob,1.0\n",
        "ann\r\nbob\r\n".encode("utf-16"),
    ],
)
def test_targets_however_typed(content):
    graph = fb.read_graph(write("a", ACCOUNTS), targets=write("t", content))
    assert graph.targets == ("11", "22")


def test_handles_merge_with_their_ids_in_any_order():
    write("f", "ANN bob\nbob cy\n")
    for order in ("a", "f"), ("f", "a"):
        write("a", ACCOUNTS)
        assert edges(fb.read_graph(*order)) == {("11", "22"), ("22", BIG)}


def test_flags_override_a_guess():
    options = fb.ReadOptions(direction="reverse")
    assert edges(fb.read_graph(write("f", body(" ")), options=options)) == {
        (b, a) for a, b in EDGES
    }
    zeroed = write("z", FOLLOWS.replace(BIG, BIG[:15] + "0000"))
    assert len(fb.read_graph(zeroed, options=fb.ReadOptions(trust_ids=True))) == 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (FOLLOWS + "11,1.25018E+18\n", r"line 5: the id 1.25018E\+18 was rounded"),
        (
            FOLLOWS.replace(BIG, BIG[:15] + "0000"),
            "line 3: the id 1250180123456780000 ends in zeros",
        ),
        (workbook([["source", "target"], [11, 1.25018e18]]), "row 2: the id"),
        (FOLLOWS + "11,\n", "line 5: an account is missing"),
        (FOLLOWS + "11,22,33\n", "line 5: it has 3 cells"),
        (ACCOUNTS + '33,"x,1,1\n44,y,1,1\n', "line 5: a quote is never closed"),
        (ACCOUNTS.replace("1234", "-4"), "line 2, column followers_count: '-4' is negative"),
        (FOLLOWS + "#REF!,22\n", "line 5: '#REF!' is not an id"),
        (ACCOUNTS.replace("1234", "many"), "'many' is not a count"),
        ("Source,Target,Type\n1,2,Undirected\n", "--direction both"),
        ("@a, @b\n@c, @d\n", "--as follows or --as targets"),
        ("p,q,r\n1,2,3\n4,5,6\n7,8,9\n", "columns p, q, r are not known"),
        ("follower_id,followee_id\n", "graph is empty"),
        ("", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a kind of file"),
        (zipped(a=FOLLOWS)[:40], "cannot be unpacked"),
        (zipped(a=" " * 2**25), "holds more than"),
        (gzip.compress(b" " * 2**25), "holds more than"),
        (zipped(a=zipped(a=zipped(a=zipped(a=FOLLOWS)))), "more than 3 deep"),
        (FOLLOWS + "1," * 2**21, "line 5: it is over 1 MiB"),
        ("[" * 100_000, "nests too deeply"),
        ("<a>" * 1000, "nests over"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a/>', "entities"),
    ],
    ids=lambda each: each if isinstance(each, str) and len(each) < 30 else "",
)
def test_a_bad_file_is_refused_with_its_place(content, message):
    with pytest.raises(fb.InputError, match=message):
        fb.read_graph(write("data", content))


def test_a_file_past_the_size_limit_is_refused_unread():
    with Path("huge").open("wb") as file:
        file.truncate(sources.MAX_BYTES + 1)
    with pytest.raises(fb.InputError, match="1 GiB"):
        fb.read_graph("huge")


@pytest.mark.parametrize(
    "spelling",
    [
        "2026-03-31T14:00:00Z",
        "2026-03-31 16:00+02:00",
        "31/03/2026 14:00",
        "3/31/2026 2:00 PM",
        "31.03.26 14:00",
        "Tue Mar 31 14:00:00 +0000 2026",
        "31 March 2026, 14:00 UTC",
        "1774965600",
        "1774965600000",
        "46112.583333333",
    ],
)
def test_times_however_spelt(spelling):
    [outcome] = fb.read_outcomes(write("log", f'id;sent_at;followed_back\n1;"{spelling}";Yes'))
    assert (outcome.sent_at, outcome.followed_back) == (datetime(2026, 3, 31, 14, tzinfo=UTC), True)


@pytest.mark.parametrize("yes", ["1", "1.0", "1E+00", "TRUE", "y", "１"])
def test_a_log_with_spaces_after_its_commas(yes):
    [outcome] = fb.read_outcomes(write("log", f"id, followed_back, overlap\n1, {yes}, 3"))
    assert (outcome.followed_back, outcome.overlap) == (True, 3)


def test_an_ambiguous_date_needs_a_flag():
    write("log", "id,sent_at,followed_back\n1,01/02/2026,\n")
    with pytest.raises(fb.InputError, match=r"line 2.*--dates"):
        fb.read_outcomes("log")
    [outcome] = fb.read_outcomes("log", options=fb.ReadOptions(dates="dmy"))
    assert (outcome.sent_at.month, outcome.followed_back) == (2, None)


@pytest.mark.parametrize(
    ("spelling", "count"),
    [
        ("28.8M", 28_800_000),
        ("1.234,00", 1234),
        ("1'234", 1234),
        ("12,34,567", 1234567),
        ("NA", None),
    ],
)
def test_counts(spelling, count):
    assert cells.count(spelling) == count


def test_a_plan_keeps_its_order_and_names_a_bad_step():
    graph = fb.read_graph(write("a", ACCOUNTS))
    assert fb.read_plan(write("p", "account_id\n22\n11\n"), graph) == ("22", "11")
    assert fb.read_plan(write("p", "step;account_id\n2;22\n1;11\n"), graph) == ("11", "22")
    for rows, message in (
        ("11\n11", "line 3: the account 11 comes twice"),
        ("99", "line 2: the account 99"),
    ):
        with pytest.raises(fb.InputError, match=message):
            fb.read_plan(write("p", f"account_id\n{rows}\n"), graph)


def test_a_model_is_saved_whole():
    model = fb.fit([]).model
    fb.write_model(model, "model.json")
    assert fb.read_model("model.json") == model
    with pytest.raises(fb.InputError, match="not a model"):
        fb.read_model(write("model.json", "[1]"))


def test_an_archive_gives_its_blocks_and_mutes():
    parts = {
        "data/block.js": 'window.YTD.block.part0 = [{"blocking": {"accountId": "11"}}]',
        "data/block-part1.js": 'window.YTD.block.part1 = [{"blocking": {"accountId": "22"}}]',
        "data/mute.js": 'window.YTD.mute.part0 = [{"muting": {"accountId": "33"}}]',
        "data/follower.js": "window.YTD.follower.part0 = [ ]",
    }
    contents = read_files([write("archive.zip", zipped(**parts))], fb.ReadOptions())
    assert {contents.mentions[each].id for each in contents.blocked} == {"11", "22"}
    assert [contents.mentions[each].id for each in contents.muted] == ["33"]
    assert contents.own[0].members == []


@pytest.mark.parametrize("posts", ["not JSON", " " * 2**25], ids=["damaged", "too large"])
def test_an_archive_is_read_without_posts_that_cannot_be(posts):
    followers = 'window.YTD.follower.part0 = [{"follower": {"accountId": "11"}}]'
    parts = {"data/follower.js": followers, "data/tweets.js": posts}
    contents = read_files([write("archive.zip", zipped(**parts))], fb.ReadOptions())
    assert [each.id for each in contents.mentions] == ["11"]
