import pytest
from hypothesis import given
from hypothesis import strategies as st

from followback.errors import InputError
from followback.formats.x.pasted import MAX_CHARACTERS, read_count, read_pasted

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


@pytest.mark.parametrize("end", ["\n", "\r\n", "\n\n"])
def test_a_whole_following_page(end):
    pasted = read_pasted((MENU + HEADER + LIST + SIDEBAR).replace("\n", end))
    assert [(each.username, each.name) for each in pasted.profiles] == [
        ("tin_heron", "Tin Heron"),
        ("q7x", "Oa"),
        ("ula_fern", "Ula Fern"),
        ("wren_ink", "Wren"),
    ]
    assert pasted.owner == "mossy_kiln"
    assert pasted.follows_you == ("tin_heron",)
    assert pasted.ignored == ("clay_guild", "paper_mill", "reed_bed", "big_brand")
    assert pasted.following_count is None


def test_pages_pasted_in_a_row_add_up_without_the_operator():
    first, second = "Oa\n@q7x\nFollow\n", "Oa\n@q7x\nFollow\nWren\n@wren_ink\nFollow\n"
    text = "".join(MENU + part + SIDEBAR for part in (PROFILE, HEADER + first, HEADER + second))
    assert handles(text) == ["q7x", "wren_ink"]
    assert read_pasted(text).followers_count == 28_800_000
    with pytest.raises(InputError, match="both @mossy_kiln and @other"):
        read_pasted(text + HEADER.replace("mossy_kiln", "other"))


@pytest.mark.parametrize("menu", ["", MENU])
def test_a_profile_gives_counts_and_no_follows(menu):
    pasted = read_pasted(menu + PROFILE + SIDEBAR)
    assert pasted.profiles == ()
    assert pasted.owner == "mossy_kiln"
    assert (pasted.following_count, pasted.followers_count) == (1234, 28_800_000)


def test_without_buttons_a_doubtful_handle_is_left_out_and_named():
    text = "Tin Heron\n@tin_heron\nWorks at\n@acme\nWren\n@wren_ink\nPotter\n@guild\nA bio, here."
    assert handles(text) == ["tin_heron", "wren_ink"]
    assert read_pasted(text).ignored == ("acme", "guild")
    assert read_pasted(text).unsure == ("guild",)
    assert "@guild" in read_pasted(text).warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "ann\nbob",
        "@ann, @bob, @ANN",
        "@ann @bob",
        "@ann and @bob",
        "ann\n@bob",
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
    assert (pasted.following_count, pasted.followers_count) == counts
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
