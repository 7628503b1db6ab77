"""The page's words, in messages that no view of a test may happen to show. `audit` has the rest."""

import ast
import re

import pytest

from browsing import jargon_in
from helpers import ROOT

PACKAGE = ROOT / "followback"
# The page shows no message from these.
ELSEWHERE = ("cli/", "flows/", "storage/", "connectors/x/standin/", "campaign/upkeep/doctor.py")
# The report's second part, which is about the research.
RESEARCH = ("web/sections.py", "model/response/beliefs.py")
# Only a caller from Python or the terminal can meet these.
NOT_ON_THE_PAGE = (
    "size of a sitting",
    "A lag, a sitting and a calendar",
    "The model has ",
    "Hedged.",
)


def sentences(node):
    """Its strings of several words, but not docstrings, or words for the terminal and its file."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str) and " " in node.value:
        yield node.value
    elif isinstance(node, ast.JoinedStr):
        yield "".join(each.value if isinstance(each, ast.Constant) else "…" for each in node.values)
    elif isinstance(node, ast.Call) and ast.unparse(node.func) == "_setting":
        return
    elif isinstance(node, ast.Call) and ast.unparse(node.func) == "Remedy":
        for each in node.args[1:]:
            yield from sentences(each)
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from sentences(child)


@pytest.mark.parametrize(
    ("text", "is_plain"),
    [
        ("This sitting has no more steps.", False),
        ("In the\n paper that won 5%.", False),
        ("Log followers", False),
        ("If it does not follow you, say so.", False),
        ("Give its counts.", False),
        ("The plan will approach it last.", False),
        ("Add your archive first: it is free.", True),
        ("They follow @worldly_wren.", True),
    ],
)
def test_jargon_is_told_from_plain_words(text, is_plain):
    assert (jargon_in(text) == []) == is_plain


def test_no_message_has_jargon():
    found = [
        (name, text)
        for path in PACKAGE.rglob("*.py")
        if not (name := path.relative_to(PACKAGE).as_posix()).startswith(ELSEWHERE + RESEARCH)
        for text in sentences(ast.parse(path.read_text("utf-8")))
        if jargon_in(text) and not text.startswith(NOT_ON_THE_PAGE)
    ]
    assert not found, "\n".join(map(str, found))


def test_no_template_has_jargon_in_any_branch():
    for path in (PACKAGE / "web/templates").glob("*.html"):
        source = path.read_text("utf-8").partition('id="research"')[0]
        code = re.findall(r"\{[{%].*?[%}]\}", source, re.DOTALL)
        quoted = [text for each in code for text in re.findall(r'"([^"]*)"', each) if " " in text]
        prose = re.sub(r"\{[{%#].*?[#%}]\}|<[^>]*>", " ", source, flags=re.DOTALL)
        assert jargon_in(" | ".join([prose, *quoted])) == [], path.name
