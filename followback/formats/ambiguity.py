"""`UnclearError`: a question about an ambiguous file, with the options that answer it."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from followback import remedies
from followback.errors import InputError
from followback.messages import Remedy


@dataclass(frozen=True)
class Choice:
    """One answer. `changes` are fields of `ReadOptions`, which its `answered` applies."""

    label: str
    changes: Mapping[str, Any]

    @property
    def flags(self) -> str:
        words = []
        for option, value in self.changes.items():
            if option == "columns":
                words += [
                    f"--column {shlex.quote(f'{role}={name}')}" for role, name in value.items()
                ]
            elif option == "trust_ids":
                words.append("--trust-ids")
            else:
                words.append(f"--{'as' if option == 'kind' else option} {value}")
        return " ".join(words)


class UnclearError(InputError):
    """A file can be read in more than one way, or its columns are not known.

    `question` names no flag, and `str()` adds the flags that answer it. `choices` are the likely
    answers, and may be none. A question about columns can also be answered by giving a role
    to any of `columns`, whose first rows are `examples`.
    """

    def __init__(
        self,
        question: str,
        *,
        choices: Sequence[Choice] = (),
        advice: Remedy | None = None,
        columns: Sequence[str] = (),
        examples: Sequence[Sequence[str]] = (),
    ) -> None:
        answers = " or ".join(f"{each.flags} ({each.label})" for each in choices)
        super().__init__(question, advice or Remedy(f"Pass {answers}." if answers else ""))
        self.question, self.choices, self.columns = question, tuple(choices), tuple(columns)
        self.examples = tuple(map(tuple, examples))


def which_direction(problem: str, first: str, second: str, *, both: bool = False) -> UnclearError:
    choices = [
        Choice(f"{first} follows {second}", {"direction": "forward"}),
        Choice(f"{second} follows {first}", {"direction": "reverse"}),
    ]
    if both:
        choices.insert(0, Choice("each follows the other", {"direction": "both"}))
    return UnclearError(f"{problem} Who follows whom?", choices=choices)


def follows_or_targets(file: str, row: Sequence[str]) -> UnclearError:
    return UnclearError(
        f"{file}: rows such as {' '.join(row)[:80]!r} may be follows or a list of targets.",
        choices=[
            Choice("the first of a row follows the rest", {"kind": "follows"}),
            Choice("all are targets", {"kind": "targets"}),
        ],
        advice=remedies.SAY_FOLLOWS_OR_TARGETS,
    )
