import ast
import copy
import dataclasses
import json
import pickle
import re

import pytest

from browsing import commands_in
from followback import remedies
from followback.cli.main import cli
from followback.errors import InputError
from followback.messages import Message, Remedy, code_of
from helpers import ROOT

TERMINAL = "There are no targets. Add one with `targets add`."
PAGE = "There are no targets. Add one under Targets."


def no_targets():
    return Message("There are no targets.", remedies.ADD_A_TARGET, code="no_targets", count=0)


@dataclasses.dataclass
class Result:
    warnings: tuple[str, ...]


def test_a_message_is_the_terminals_text():
    assert no_targets() == TERMINAL
    assert json.dumps(no_targets()) == json.dumps(TERMINAL)
    assert type(str(no_targets())) is str
    assert (code_of(no_targets()), code_of(TERMINAL)) == ("no_targets", "")


@pytest.mark.parametrize(
    "duplicate",
    [
        copy.copy,
        copy.deepcopy,
        lambda message: pickle.loads(pickle.dumps(message)),
        lambda message: pickle.loads(pickle.dumps(message, protocol=0)),
        lambda message: dataclasses.asdict(Result((message,)))["warnings"][0],
        lambda message: Message.from_json(json.loads(json.dumps(message.to_json()))),
        lambda message: str(pickle.loads(pickle.dumps(InputError(message)))),
    ],
)
def test_a_copy_keeps_the_code_the_facts_and_both_wordings(duplicate):
    message = duplicate(no_targets())
    assert (message, message.page) == (TERMINAL, PAGE)
    assert (message.code, message.facts) == ("no_targets", {"count": 0})


def test_an_error_has_one_argument_and_can_be_a_part_of_a_message():
    error = InputError("There are no targets.", remedies.ADD_A_TARGET)
    assert error.args == (TERMINAL,)
    longer = Message("Stopped:", error, remedies.RESUME)
    assert longer == f"Stopped: {TERMINAL} `resume` goes on."
    assert longer.page == f"Stopped: {PAGE}"


def test_a_plain_error_stays_plain():
    assert type(str(InputError("No."))) is str
    assert str(InputError()) == ""


# The page shows no message from these. ambiguity.py builds flags, which it puts in a Remedy.
TERMINAL_ONLY = (
    "cli/",
    "flows/",
    "campaign/upkeep/doctor.py",
    "campaign/upkeep/erase.py",
    "campaign/upkeep/restore.py",
    "connectors/x/standin/",
    "formats/ambiguity.py",
    "formats/models.py",
)
COMMAND = re.compile(rf"`(followback|{'|'.join(cli.commands)})\b|(^|[ (`])--[a-z]")


def strings_outside_remedies(node):
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    is_remedy = isinstance(node, ast.Call) and ast.unparse(node.func) == "Remedy"
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not (is_docstring or is_remedy):
        for child in ast.iter_child_nodes(node):
            yield from strings_outside_remedies(child)


def source_files():
    package = ROOT / "followback"
    paths = package.rglob("*.py")
    return {path.relative_to(package).as_posix(): path.read_text("utf-8") for path in paths}


def test_a_message_names_a_command_or_flag_only_in_a_remedy():
    found = [
        (name, text)
        for name, source in source_files().items()
        if not name.startswith(TERMINAL_ONLY)
        for text in strings_outside_remedies(ast.parse(source))
        if COMMAND.search(text)
    ]
    assert found == []


def test_every_remedy_is_used_and_gives_the_page_no_command():
    used = set(re.findall(r"remedies\.([A-Z_]+)", "".join(source_files().values())))
    defined = {name: each for name, each in vars(remedies).items() if isinstance(each, Remedy)}
    assert defined.keys() == used
    # What the page cannot do, it leaves to the terminal in so many words.
    on_page = [each.page for each in defined.values() if not each.page.startswith("In a terminal")]
    assert commands_in(" ".join(on_page)) == []
