"""Columns are checked against their values, and what stays unclear is asked."""

import re
from pathlib import Path

import pytest

import followback as fb
from followback.formats.ambiguity import UnclearError
from followback.formats.recognising import read_files
from pages import Entry, list_html

CHAIN = {"@ann>@bob", "@bob>@cy", "@ann>@cy"}
IDS = {"7001>7002", "7002>7003", "7001>7003"}


def read(content, name="data", options=None, **more):
    Path(name).write_text(content)
    return read_files([name], options or fb.ReadOptions(**more))


def follows(contents):
    profiles, rows = contents.settle()
    pairs = zip(*contents.edges(rows), strict=True)
    return {f"{profiles[a].label}>{profiles[b].label}" for a, b in pairs}


def accounts(contents):
    return [(each.id, each.username) for each in contents.settle()[0]]


@pytest.mark.parametrize(
    "content",
    [
        "who,whom\nann,bob\nbob,cy\nann,cy\n",
        "user,following\nann,bob\nbob,cy\nann,cy\n",
        "user,followers\nbob,ann\ncy,bob\ncy,ann\n",
        "user,followed_by\nbob,ann\ncy,bob\ncy,ann\n",
        "handle,friends\nann,\"['bob', 'cy']\"\nbob,[cy]\ncy,[]\n",
        "source,source_name,target,target_name\n1,ann,2,bob\n2,bob,3,cy\n1,ann,3,cy\n",
        "source,target,following\nann,bob,TRUE\nbob,cy,TRUE\nann,cy,TRUE\ncy,ann,FALSE\n",
        "ann follows bob\nbob follows cy\nann follows cy\n",
        "ann -> bob\nbob -> cy\nann -> cy\n",
        "ann,bob,follow\nbob,cy,follow\nann,cy,follow\ncy,ann,mention\n",
        "ann bob {'weight': 1}\nbob cy {'weight': 2}\nann cy {}\n",
        "ann bob cy\nbob cy\ncy\n",
        "ann: bob, cy\nbob: cy\n",
        "screen_name,ann,bob,cy\nann,,x,x\nbob,,,x\ncy,,,\n",
        "A title,,,\n,,,\n, ann, bob, cy\n,-,-,-\nann, 0, 1, 1\nbob, 0, 0, 1\ncy, 0, 0, 0\n",
        "cy,bob,ann,\n1,1,0,ann\n1,0,0,bob\n0,0,0,cy\n",
        ",ann,bob,cy,Remarks\nann,0,1,1,seen\nbob,0,0,1,seen\ncy,0,0,0,new\n",
        "ann,bob,cy\n0,1,1\n0,0,1\n0,0,0\n",
        ",ann,bob,cy\n0,0,1,1\n1,0,0,1\n2,0,0,0\n",
        ",ann,bob,cy,Total\nann,0,1,1,2\nbob,0,0,1,1\ncy,0,0,0,0\nTotal,0,1,2,3\n",
        '"ann" "bob" "cy"\n"ann" 0 1 1\n"bob" 0 0 1\n"cy" 0 0 0\n',
        '{"ann": ["bob", "cy"], "bob": ["cy"], "cy": []}',
        '{"nodes": [{"name": "ann"}, {"name": "bob"}, {"name": "cy"}], "links": '
        '[{"source": 0, "target": 1}, {"source": 1, "target": 2}, {"source": 0, "target": 2}]}',
        '% a note\n*Vertices 3\n1 "ann" 0.1 0.2 0.5\n2 "bob"\n3 "cy"\n'
        "*Arcslist\n1 2 3\n2 3\n*Edges\n",
        "*Vertices 3\n1 ann\n2 bob\n3 cy\n*Matrix\n0 1 1\n0 0 1\n0 0 0\n",
        "nodedef>name VARCHAR,label VARCHAR\n1,'ann'\n2,bob\n3,cy\n"
        "edgedef>node1 VARCHAR,node2 VARCHAR\n1,2\n2,3\n1,3\n",
        'Creator "igraph"\ngraph\n[ directed 1 node [ id 0 name "ann" ] node [ id 1 name "bob" ]'
        ' node [ id 2 name "cy" ] edge [ source 0 target 1 ] edge [ source 0 target 1 ]'
        " edge [ source 1 target 2 ] edge [ source 0 target 2 ] ]",
    ],
    ids=lambda _: "",
)
def test_follows_by_handle_in_any_shape(content):
    contents = read(content)
    assert follows(contents) == CHAIN
    assert len(accounts(contents)) == 3


@pytest.mark.parametrize(
    "content",
    [
        '"source" "target"\n"1" "7001" "7002"\n"2" "7002" "7003"\n"3" "7001" "7003"\n',
        '"","V1","V2"\n"1","7001","7002"\n"2","7002","7003"\n"3","7001","7003"\n',
        ",0,1\n0,7001,7002\n1,7002,7003\n2,7001,7003\n",
        "0,7001,7002\n1,7002,7003\n2,7001,7003\n",
        "user,user_id\n7001,7002\n7002,7003\n7001,7003\n",
        "7001 7002 1600000000\n7002 7003 1600000001\n7001 7003 1600000002\n",
        "7001\t7002,7003\n7002\t7003\n",
        "3 3\n7001 7002\n7002 7003\n7001 7003\n",
        '"","X7001","X7002","X7003"\n"7001",0,1,1\n"7002",0,0,1\n"7003",0,0,0\n',
        "%%MatrixMarket matrix coordinate pattern general\n3 3 3\n7001 7002\n7002 7003\n7001 7003",
        "%%MatrixMarket matrix coordinate real general\n% a note\n7003 7003 4\n"
        "7001 7002 1\n7002 7003 1\n7001 7003 1\n7003 7001 0\n",
        "[[7001, 7002], [7002, 7003], [7001, 7003]]",
        '{"7001": {"friends": [7002, 7003]}, "7002": {"friends": [7003]}}',
        '{"source": [7001, 7002, 7001], "target": [7002, 7003, 7003]}',
    ],
    ids=lambda _: "",
)
def test_follows_by_id_in_any_shape(content):
    contents = read(content)
    assert follows(contents) == IDS
    assert len(accounts(contents)) == 3


@pytest.mark.parametrize(
    "content",
    [
        '"screen_name","party"\n"1","mo_k","Blue"\n"2","tin_h","Red"\n',
        '"","x"\n"1","mo_k"\n"2","tin_h"\n',
        "member,party\nmo_k,Blue\ntin_h,Red\n",
        "Abgeordnete;Konto;Ort\nMo Kiln;mo_k;Bonn\nTin Heron;tin_h;Ulm\n",
        "Mo Kiln,@mo_k\nTin Heron,@tin_h\n",
        "1 mo_k\n2 tin_h\n",
        "username,follower\nmo_k,1\ntin_h,0\n",
        "username,follower,following\nmo_k,1200,300\ntin_h,15,40\n",
        "name,position,Twitter Handle\nMo,Chair,@mo_k\nUla,Clerk,\nOa,,no account\nTin,,tin_h\n",
        "name,url,link\nMo K,http://a.org/x,https://x.com/mo_k\nT H,http://b.org,x.com/tin_h\n",
        "username,instagram,twitter\nmkiln,m_i,mo_k\ntheron,t_i,tin_h\n",
        "id,text,screen_name\n901,some words,mo_k\n902,more words,mo_k\n903,and more,tin_h\n",
        "twitter_name\nmo_k\nNA\ntin_h\n",
        "handles\nmo_k\nNA\ntin_h\n",
        '{"members": [{"nick": "mo_k"}, {"nick": "tin_h"}]}',
    ],
    ids=lambda _: "",
)
def test_a_roster_gives_its_handles_and_no_follows(content):
    contents = read(content)
    assert accounts(contents) == [(None, "mo_k"), (None, "tin_h")]
    assert follows(contents) == set()


def test_rows_without_a_handle_are_counted():
    contents = read("handle,party\nann,Blue\nNA,Red\n,Red\n")
    assert contents.warnings == ["data: 2 rows have no id or handle (line 3, 4); skipped."]


def test_a_rosters_own_numbers_are_no_ids_of_targets():
    roster = "id,twitter\n1,ann\n2,bob\n3,cy\n"
    assert accounts(read(roster, kind="targets"))[0] == (None, "ann")
    assert "numbers the rows" in read(roster).warnings[0]
    assert accounts(read(roster, columns={"id": ""}))[0] == (None, "ann")


def test_the_older_apis_pages():
    users = (
        '{"users": [{"id_str": "7", "screen_name": "ann", "following": null}], "next_cursor": 0}'
    )
    assert accounts(read(users)) == [("7", "ann")]
    contents = read('{"ids": [8, 9], "next_cursor": 15}', kind="following", of="7")
    assert follows(contents) == {"7>8", "7>9"}
    assert list(contents.listed.values()) == [False]
    assert read('{"ids": [8], "next_cursor": 15}', "followers.json").own[0].cut_short


@pytest.mark.parametrize(
    ("name", "content", "about", "answer", "expected"),
    [
        ("a-followedby.mtx", "3 3 2\n71 72 1\n72 73 1\n", "direction", 1, {"72>71", "73>72"}),
        ("followers.json", '{"71": [72, 73]}', "direction", 1, {"72>71", "73>71"}),
        ("data", "screen_name,id\nann,72\nann,73\n", "direction", 0, {"@ann>72", "@ann>73"}),
        ("data", "*Vertices 2\n*Arcs\n*Edges\n2 1\n", "direction", 0, {"1>2", "2>1"}),
        (
            "data",
            "graph [ node [id 7] node [id 9] edge [source 9 target 7] ]",
            "direction",
            1,
            {"9>7"},
        ),
        (
            "data",
            "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n",
            "direction",
            0,
            {"1>2", "2>1"},
        ),
        ("data", "p,q,r\n71,72,5\n72,71,6\n", "columns", 0, {"71>72", "72>71"}),
        ("data", "7001,ann\n7002,bob\n", "columns", 0, set()),
        ("data", "first,last\nMo,Kiln\nTin,Heron\n", "columns", 1, set()),
        ("data", "username,follower\nann,72\nbob,73\n", "columns", 1, {"72>@ann", "73>@bob"}),
        ("data", "7001 7002 7003\n7004 7005\n", "kind", 0, {"7001>7002", "7001>7003", "7004>7005"}),
        ("data", ",cy,di\nann,0,1\nbob,1,0\n", "kind", 0, {"@ann>@di", "@bob>@cy"}),
        ("data", '{"ids": [8, 9]}', "kind", 2, set()),
        ("data", "id,sent_at,followed_back\n1,01/02/2026,\n", "dates", 0, set()),
        ("data", "id\n1250180123456780000\n", "ids", 0, set()),
    ],
    ids=lambda _: "",
)
def test_a_question_has_choices_that_each_settle_it(name, content, about, answer, expected):
    with pytest.raises(UnclearError) as raised:
        read(content, name)
    error = raised.value
    assert error.question.startswith(name)
    assert about in str(error.choices[answer].changes)
    assert "--" not in error.question
    assert str(error).page == error.question
    assert error.choices[answer].flags in str(error)
    readings = [read(content, name, fb.ReadOptions().answered(each)) for each in error.choices]
    assert follows(readings[answer]) == expected
    meanings = {
        repr((r.mentions, follows(r), r.outcomes, r.targets, r.understood)) for r in readings
    }
    assert len(meanings) == len(readings)


def test_unknown_columns_are_named_and_can_be_given_roles():
    content = "p,q,r\n1,2,3\n4,5,6\n"
    with pytest.raises(UnclearError) as raised:
        read(content)
    assert raised.value.columns == ("p", "q", "r")
    assert raised.value.examples == (("1", "2", "3"), ("4", "5", "6"))
    contents = read(content, columns={"follower": "R", "followee": "p"})
    assert follows(contents) == {"3>1", "6>4"}
    assert contents.tables[0].roles == {"follower": "r", "followee": "p"}
    assert contents.tables[0].unused == ("q",)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"id": "nope"}, "No table has a column 'nope'. Choose from handle, n"),
        ({"colour": "n"}, "no role 'colour'"),
        ({"follower": "n", "followee": "n"}, "cannot be one column"),
    ],
)
def test_a_wrong_role_or_column_is_refused(columns, message):
    with pytest.raises(fb.InputError, match=message):
        read("handle,n\nann,1\n", columns=columns)


@pytest.mark.parametrize("end", ["follower", "followee"])
def test_with_either_end_left_unused_the_rows_are_accounts(end):
    contents = read("handle,friend\nann,bob\ncy,bob\n", columns={end: ""})
    assert (accounts(contents), follows(contents)) == ([(None, "ann"), (None, "cy")], set())


@pytest.mark.parametrize(
    ("content", "seems"),
    [
        ("%PDF-1.7\n", "a PDF"),
        ("<!DOCTYPE html><html></html>", "a web page"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:ab\nsize 12\n", "Git LFS"),
        ("digraph G {\n a -> b\n}", "Graphviz"),
        ("- name: ann\n  twitter: ann\n", "YAML"),
        ("0 1 1\n0 0 1\n1 0 0\n", "a matrix that does not name"),
        (",ann,bob,cy\nann,#DIV/0!,1,1\nbob,0,0,1\ncy,0,0,0\n", "line 2: '#DIV/0!' is no entry"),
        ('```json\n{"71": [72]}\n```', "JSON under a comment"),
        ("id,text\n901,some words\n", "a table of posts"),
        ("%%MatrixMarket matrix coordinate real general\n2 3 1\n1 3 1\n", "2 by 3"),
        ("%%MatrixMarket matrix array real general\n99999 99999\n1\n", "the limit is"),
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 5\n1 2\n", "not sound Matrix"),
        ("graph [" + " a [" * 5000, "nests too deeply"),
        ("*Vertices 1\n1 ann\n*Arcs\n1 2\n", "not sound Pajek"),
        ("71 72\n72 73\n" * 600 + "71 72 73 74 75\n", "line 1201: it seems to be an account with"),
    ],
    ids=lambda _: "",
)
def test_what_cannot_be_read_is_named_and_no_flag_is_offered(content, seems):
    with pytest.raises(fb.InputError, match=seems) as raised:
        read(content)
    assert "--" not in str(raised.value)


def test_ties_that_are_not_follows_are_refused_by_their_name():
    with pytest.raises(UnclearError, match="other than follows"):
        read("71 72\n72 73\n", "club-retweets.txt")


def test_a_first_row_that_may_be_a_header_is_pointed_out():
    assert "'quien aquien'" in read("quien,aquien\nann,bob\nbob,cy\ncy,ann\n").warnings[0]


def test_a_message_can_be_worded_without_flags():
    [summary, *_] = read("71 72\n72 73\n").understood
    assert summary.endswith("pass --direction reverse)")
    assert summary.page.endswith("71 follows 72")


def test_a_log_keeps_its_looks_and_its_unknowns():
    Path("log").write_text(
        "id,followed_back,overlap,kind,silent_hours,seen_hours\n1,1,,repost,2,26.5"
    )
    [outcome] = fb.read_outcomes("log")
    assert (outcome.silent_hours, outcome.seen_hours) == (2, 26.5)
    assert (outcome.overlap, outcome.kind) == (None, "repost")


@pytest.mark.parametrize(
    ("edge_list", "targets", "warning"),
    [
        ("71 72\n72 73\n", "ann", "The target is not .* only handles, and the follows only ids"),
        ("ann bob\nbob cy\n", "di\neve", "None of the 2 targets is in these follows"),
        ("mossy_kiln bob\nbob cy\n", "bob\nmosy_kiln", r"nobody .* @mosy_kiln \(is it @mossy_kiln"),
        ("ann bob\nbob cy\n", "ANN", None),
    ],
)
def test_targets_are_checked_against_the_follows(edge_list, targets, warning):
    Path("follows.txt").write_text(edge_list)
    Path("targets.txt").write_text(targets)
    campaign = fb.campaign.init("c")
    warnings = fb.campaign.import_files(campaign, "follows.txt", "targets.txt").warnings
    found = [each for each in warnings if "targets" in each.lower()]
    assert [bool(re.search(warning, each)) for each in found] == ([True] if warning else [])


def test_an_id_beside_several_users_is_their_friend():
    contents = read("user,user_id\nann,7002\nbob,7003\ncy,7003\n")
    assert follows(contents) == {"@ann>7002", "@bob>7003", "@cy>7003"}


ROWS = "7001,ann\n7002,bob_b\n7003,cy9\n"
PAIRED = [("7001", "ann"), ("7002", "bob_b"), ("7003", "cy9")]


@pytest.mark.parametrize("title", ["Whom I follow", "My list,", "Export 2026,\n,", "On,2026-01-02"])
def test_a_title_above_ids_and_handles_loses_no_id(title):
    contents = read(f"{title}\n{ROWS}", "following.csv")
    assert accounts(contents) == PAIRED
    assert "line 1 was taken as a title" in contents.warnings[0]


@pytest.mark.parametrize("header", ["score2026,wer", ",Konto", "Their score,Who they are"])
def test_numbers_under_an_unknown_heading_are_no_ids(header):
    found = accounts(read(f"{header}\n{ROWS}", "following.csv"))
    assert found == [(None, handle) for _, handle in PAIRED]


def test_a_header_that_may_be_an_account_is_pointed_out():
    assert "a header: 'abc zed'" in read(f"abc,zed\n{ROWS}", "following.csv").warnings[0]
    assert read(f"Their score,Who they are\n{ROWS}", "following.csv").warnings == []


@pytest.mark.parametrize("damaged", ["x7000", "70O0", "#REF!", "about 7000"])
@pytest.mark.parametrize(("layout", "line"), [("{0},zed\n{1}", 1), ("{1}{0},zed\n", 4)])
def test_a_damaged_id_beside_a_handle_is_refused_with_its_line(damaged, layout, line):
    with pytest.raises(fb.InputError, match=f"line {line}.*'{damaged}' is not an id"):
        read(layout.format(damaged, ROWS), "following.csv")


@pytest.mark.parametrize("missing", ["", "n/a", "?"])
def test_a_first_row_without_an_id_keeps_its_handle(missing):
    assert accounts(read(f"{missing},zed\n{ROWS}", "following.csv")) == [(None, "zed"), *PAIRED]


@pytest.mark.parametrize("gap", [" ", "\xa0", "\u202f"])
def test_an_id_in_groups_of_digits_is_one_id(gap):
    rows = ROWS.replace("700", f"7{gap}00")
    assert accounts(read(rows, "following.csv")) == PAIRED
    alone = read(re.sub(",.*", "", rows), "following.csv")
    assert accounts(alone) == [(each, None) for each, _ in PAIRED]


def test_pairs_of_short_ids_are_still_follows():
    assert follows(read("7 101\n7 102\n")) == {"7>101", "7>102"}
    assert follows(read("101 007\n102 007\n")) == {"101>007", "102>007"}


def test_a_copied_list_that_does_not_say_whose_it_is_is_not_taken_as_the_operators():
    page = re.sub('href="[^"]*"', 'href=""', list_html("wren", [Entry("ann")], "followers"))
    with pytest.raises(UnclearError, match="does not say whose"):
        read(page, "copy.html")
