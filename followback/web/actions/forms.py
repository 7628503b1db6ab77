"""Form fields, previews and helpers that the actions share."""

import math
from dataclasses import dataclass

from followback.campaign.names import known
from followback.errors import InputError
from followback.web.state import Notice, PageState


class Form(dict[str, str]):
    """A field that was not sent is empty."""

    def __missing__(self, name: str) -> str:
        return ""

    def given(self, name: str) -> str | None:
        return self[name].strip() or None

    def number(self, name: str, title: str) -> float:
        """Raises InputError, which calls the field `title`, unless it holds a number above 0."""
        try:
            value = float(self[name])
        except ValueError:
            value = math.nan
        if not 0 < value < math.inf:
            raise InputError(f"{title} is {self[name][:40]!r}. Give a number above 0.")
        return value


@dataclass(frozen=True)
class Preview:
    """Shown before an action, which runs only when the same form is posted with `confirmed`."""

    lines: tuple[str, ...]
    warnings: tuple[str, ...]
    title: str = "This is what was understood"
    button: str = "Store this"


def label_of(state: PageState, form: Form) -> str:
    with state.campaign.database.read() as tx:
        return known(tx, form["account"]).label


def undoable(action: str, form: Form, text: str, undone: str | None = None) -> Notice:
    """Say `text`, with a button that posts `action` again to take it back. That says `undone`."""
    if form["undo"]:
        return Notice(undone or text)
    return Notice(text, undo=action, undo_fields={"account": form["account"], "undo": "yes"})
