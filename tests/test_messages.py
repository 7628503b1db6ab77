import copy
import dataclasses
import json
import pickle

import pytest

from followback import remedies
from followback.errors import InputError
from followback.messages import Message, code_of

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
