import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from followback.errors import InputError
from followback.formats.x.pasted import MAX_CHARACTERS, read_count, read_pasted
from followback.web.actions.targets import read_targets
from pages import ENGLISH, UNKNOWN, Entry, list_html, list_text, profile_html

MENU = """To view keyboard shortcuts, press question mark
View keyboard shortcuts
Home
Explore
Profile
More
Post
Ula Fern
@ula_fern
"""
HEADER = "Mo Kiln\n@mossy_kiln\nSee new posts\nVerified Followers\nFollowers\nFollowing\n"
LIST = """Tin Heron
@tin_heron
Follows you
Following
Click to Unfollow tin_heron
Potter
@clay_guild
Oa
@q7x
Follow
Click to Follow q7x
@paper_mill
 and friends of @reed_bed
Ula Fern
@ula_fern
Wren
@wren_ink
Follow
"""
SIDEBAR = """Search
You might like
Big Brand
@big_brand
Follow
Click to Follow big_brand
Show more
Terms of Service
© 2026 X Corp.
"""
PROFILE = """Mo Kiln
1,502 posts
Follow
Mo Kiln
@mossy_kiln
Glazes for
@clay_guild
Joined June 2009
1,234 Following
28.8M Followers
Posts
Replies
Tin Heron
@tin_heron
·
2h
A post
"""


def handles(text):
    return [each.username or each.id for each in read_pasted(text).profiles]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\n\n", "\r", " \n"])
def test_a_whole_following_page(end):
    pasted = read_pasted((MENU + HEADER + LIST + SIDEBAR).replace("\n", end))
    assert [(each.username, each.name) for each in pasted.profiles] == [
        ("tin_heron", "Tin Heron"),
        ("q7x", "Oa"),
        ("ula_fern", "Ula Fern"),
        ("wren_ink", "Wren"),
    ]
    assert pasted.owner.username == "mossy_kiln"
    assert pasted.follows_you == ("tin_heron",)
    assert pasted.ignored == ("clay_guild", "paper_mill", "reed_bed", "big_brand")
    assert pasted.owner.following_count is None


def test_pages_pasted_in_a_row_add_up_without_the_operator():
    first, second = "Oa\n@q7x\nFollow\n", "Oa\n@q7x\nFollow\nWren\n@wren_ink\nFollow\n"
    text = "".join(MENU + part + SIDEBAR for part in (PROFILE, HEADER + first, HEADER + second))
    assert handles(text) == ["q7x", "wren_ink"]
    assert read_pasted(text).owner.followers_count == 28_800_000
    with pytest.raises(InputError, match="both @mossy_kiln and @other"):
        read_pasted(text + HEADER.replace("mossy_kiln", "other"))


@pytest.mark.parametrize("menu", ["", MENU])
def test_a_profile_gives_counts_and_no_follows(menu):
    pasted = read_pasted(menu + PROFILE + SIDEBAR)
    assert pasted.profiles == ()
    assert pasted.owner.username == "mossy_kiln"
    assert (pasted.owner.following_count, pasted.owner.followers_count) == (1234, 28_800_000)


def test_without_buttons_a_doubtful_handle_is_left_out_and_named():
    text = "Tin Heron\n@tin_heron\nWorks at\n@acme\nWren\n@wren_ink\nPotter\n@guild\nA bio, here."
    assert handles(text) == ["tin_heron", "wren_ink", "guild"]
    assert read_pasted(text).ignored == ("acme",)
    assert "@acme" in read_pasted(text).warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "ann\nbob",
        "@ann, @bob, @ANN",
        "@ann @bob",
        "@ann and @bob",
        "ann\n@bob",
        "Potters\n@ann \u2014 Ann Lee, with @guild\n@bob: birds",
        "Friends: @ann, @bob",
        "My list:\n@ann\nbob",
        "[Ann](https://x.com/ann)\nhttps://x.com/i/lists/1\nbob - Bob Ray",
        "Follows:\n- https://x.com/ann?s=20\n- twitter.com/bob",
        "Ann Lee (@ann)\nBob Ray @bob",
        "Ann\n@ann\nBob\n@bob",
        "Ms Lee\n@ann\nMr Ray\n@bob",
        "Ms Lee\n@annFollows you\nFollow\nMr Ray\n@bob\nFollow",
        "12 Following 30 Followers\n@ann\n@bob",
    ],
)
def test_a_list_however_typed(text):
    assert handles(text) == ["ann", "bob"]


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("1,234 Following 28.8M Followers", (1234, 28_800_000)),
        ("1,234\nFollowing\n1\nFollower", (1234, 1)),
        ("Joined May 2009\n234 Following5 Followers", (234, 5)),
        ("1.234 Folge ich\n12,5\xa0K Follower", (1234, 12_500)),
        ("1\u202f234 abonnements 3,1 M abonnés", (1234, 3_100_000)),
        ("80 Siguiendo 12,5 mil Seguidores", (80, None)),
    ],
)
def test_counts_in_a_header(text, counts):
    pasted = read_pasted(text)
    assert (pasted.owner.following_count, pasted.owner.followers_count) == counts
    assert bool(pasted.warnings) == (None in counts)


@pytest.mark.parametrize("typed", ["", "many", "-3", "12.5", "1,234K", "0.500", "12,5 B", "NA"])
def test_an_unclear_count_is_refused(typed):
    with pytest.raises(InputError, match="not a clear count"):
        read_count(typed)


@pytest.mark.parametrize("text", ["", "no accounts in here"])
def test_a_text_that_says_nothing_is_refused(text):
    with pytest.raises(InputError, match="names no account"):
        read_pasted(text)


def test_a_text_that_is_too_long_is_refused():
    with pytest.raises(InputError, match="Paste it in parts"):
        read_pasted("@ann\n" + "a" * MAX_CHARACTERS)


BIOS = st.lists(st.sampled_from(["@in_bio", "Potter", "CEO @in_bio", " and ", "5 Followers"]))


@given(st.lists(st.tuples(BIOS, st.booleans()), min_size=1, max_size=5))
def test_no_mention_in_a_bio_becomes_a_follow(entries):
    lines = []
    for number, (bio, hinted) in enumerate(entries):
        lines += [f"Name {number}", f"@listed{number}", "Follow"]
        if hinted:
            lines.append(f"Click to Follow listed{number}")
        lines += bio
    expected = [f"listed{number}" for number in range(len(entries))]
    assert handles(MENU + HEADER + "\n".join(lines) + "\n" + SIDEBAR) == expected


NAMES = st.sampled_from(
    ["Petra Vance", "bramble", "bramble -", "山田 こけ", "Dr. A, PhD", "Search"]
)
WORDS = st.sampled_from(["", "Potter", "Glazes at @guild", "@guild", "@guild and @fen_works, once"])


@st.composite
def entries(draw):
    drawn = draw(st.lists(st.tuples(NAMES, WORDS, st.booleans()), min_size=1, max_size=6))
    return [Entry(f"listed{at}", *each) for at, each in enumerate(drawn)]


@given(entries(), st.sampled_from(["following", "followers"]))
def test_a_page_gives_the_same_entries_as_text_and_as_html(listed, tab):
    for page in list_text("wren", listed, tab), list_html("wren", listed, tab):
        pasted = read_pasted(page)
        assert [(each.username, each.name, each.bio or "") for each in pasted.profiles] == [
            each[:3] for each in listed
        ]
        assert pasted.follows_you == tuple(each.handle for each in listed if each.follows_you)
        assert (pasted.owner.username, pasted.tab, pasted.warnings) == ("wren", tab, ())


@given(entries(), st.sampled_from(["following", "followers"]))
def test_a_page_in_an_unknown_language_gives_its_list_and_not_its_sidebar(listed, tab):
    listed = [each._replace(follows_you=False) for each in listed]  # the mark would be a bio
    pasted = read_pasted(list_text("wren", listed, tab, UNKNOWN))
    assert [each.username for each in pasted.profiles] == [each.handle for each in listed]
    assert (pasted.owner.username, pasted.tab) == ("wren", tab)
    assert "suggestions: @slate_fox, @reed_mill." in pasted.warnings[0]
    assert pasted.profiles[-1].bio is None


@pytest.mark.parametrize("tab", ["following", "followers"])
@pytest.mark.parametrize("words", [ENGLISH, UNKNOWN])
def test_the_open_tab_is_known_without_its_address(tab, words):
    page = list_html("wren", [Entry("ann")], tab, words).replace(f"https://x.com/wren/{tab}", "")
    assert read_pasted(page).tab == tab


def test_a_tab_that_is_neither_list_is_refused():
    text = list_text("wren", [Entry("ann")]).replace("Following\n", "Following\nSubscriptions\n", 1)
    text = text.replace("posts\nFollowing", "posts\nSubscriptions")
    tab = '<a role="tab" aria-selected="true" href="/wren/subscriptions">Subscriptions</a>'
    html = list_html("wren", [Entry("ann")], None).replace('<div role="b', f'{tab}<div role="b', 1)
    for page in text, html:
        with pytest.raises(InputError, match="open tab is 'Subscriptions'"):
            read_pasted(page)


def test_html_and_typed_handles_add_up_however_the_clipboard_wraps_them():
    first, second = (list_html("wren", [Entry(each)]) for each in ("ann", "bob"))
    windows = "Version:0.9\r\nStartHTML:0000000105\r\nSourceURL:https://x.com/wren/following\r\n"
    assert handles(f"{windows}<html><body>{first}</body></html>\n@cy\n<html>{second}</html>") == [
        *("ann", "cy", "bob")
    ]
    assert handles(f"<meta charset='utf-8'>{first}{second}") == ["ann", "bob"]
    with pytest.raises(InputError, match="both a Following and a Followers page"):
        read_pasted(first + list_html("wren", [Entry("cy")], "followers"))


def test_messages_after_a_list_are_no_part_of_its_last_bio():
    drawer = "Nachrichten\nOtto Quill\n@inkwell_zz\n·\n16h\nsee you at the fair\n"
    pasted = read_pasted(HEADER + "Oa\n@q7x\nPotter\n" + drawer)
    assert [(each.username, each.bio) for each in pasted.profiles] == [("q7x", None)]


def without_addresses(html):
    return re.sub('href="[^"]*"', 'href=""', html)


def test_a_list_whose_addresses_were_not_copied_still_gives_its_tab_and_names():
    pasted = read_pasted(without_addresses(list_html("wren", [Entry("ann", "Ann")], "followers")))
    assert (pasted.tab, pasted.profiles[0].name) == ("followers", "Ann")


HTML = profile_html("mossy_kiln")


@pytest.mark.parametrize("page", [MENU + PROFILE + SIDEBAR, HTML, without_addresses(HTML)])
def test_a_profile_gives_its_name_bio_and_counts(page):
    found = read_pasted(page).owner
    assert (found.username, found.name) == ("mossy_kiln", "Mo Kiln")
    assert found.bio == "Glazes for @clay_guild"
    assert (found.following_count, found.followers_count) == (1234, 28_800_000)
    assert read_pasted(page).profiles == ()


def test_a_list_is_no_profile():
    owner = read_pasted(HEADER + LIST).owner
    assert (owner.following_count, owner.followers_count) == (None, None)


def test_a_bio_that_looks_like_a_part_of_the_page_loses_no_entry_unsaid():
    listed = [Entry("ann", bio="\u00b7 Potter \u00b7 Mum"), Entry("bob", "Messages"), Entry("cy")]
    assert handles(list_text("wren", listed)) == ["ann", "bob", "cy"]
    pasted = read_pasted(list_text("wren", [Entry("ann", bio="Follow back"), Entry("bob")]))
    assert "suggestions: @bob." in pasted.warnings[0]


@pytest.mark.parametrize("header", ["", "id,username\n"])
def test_an_id_and_a_handle_on_each_line_are_one_account(header):
    found = read_pasted(f"{header}7001,ann\n7002,bob\n").profiles
    assert [(each.id, each.username) for each in found] == [("7001", "ann"), ("7002", "bob")]
    assert handles("7001, @ann") == ["7001", "ann"]


def test_a_line_whose_copy_was_lost_is_refused():
    with pytest.raises(InputError, match=r"\[Copied page 2\] was lost"):
        read_pasted("@ann\r\n[Copied page 2]\r\n")


def test_a_later_paste_gives_the_bio_that_an_earlier_one_cut_off():
    pastes = list_html("wren", [Entry("ann")]) + list_html("wren", [Entry("ann", bio="Potter")])
    assert [each.bio for each in read_pasted(pastes).profiles] == ["Potter"]


def test_a_mark_with_a_space_after_it_is_no_bio():
    [entry] = read_pasted(HEADER + "Oa \n@q7x \nFollows you \nPotter \n").profiles
    assert entry.bio == "Potter"


def test_a_character_that_the_reader_uses_as_a_mark_is_harmless():
    assert handles("\uffff\n" + HEADER + "Oa\n@q7x\n") == ["q7x"]


def test_pages_of_two_accounts_are_refused_as_targets_for_that_reason():
    with pytest.raises(InputError, match="both @wren and @mo"):
        read_targets(
            "".join(f"<html>{list_html(e, [Entry('ann')])}</html>" for e in ("wren", "mo"))
        )
