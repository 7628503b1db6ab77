"""Messages that the terminal and the page word differently, or that code must tell apart.

Most messages are plain strings, and need nothing from here. One that names a command, a flag or a
setting gives that part as a `Remedy`, from `remedies.py`. Parts are joined with spaces:

    raise InputError("There are no targets.", remedies.ADD_TARGETS)  # any FollowbackError
    warnings.append(Message(f"{name} was taken as partial.", remedies.IMPORT_AS_COMPLETE))

A `Message` is a `str` with the terminal's words, and `str(error)` returns it. An f-string, `+` and
`join` keep only those words, so to extend a message or an error, make it a part of another:

    Message(error, "Until then, steps come with no post.")

Code never searches a message's words. Give the message a `code`, and the facts that are needed:

    warning = Message(f"{count} lists are unread.", code="unread_lists", count=count)
    others = [each for each in warnings if code_of(each) != "unread_lists"]

The page has its own words for the code `bad_setting`, from the facts `place`, `setting` and
`problem` (such as "is 99; it should be at most 50."). See web/wording.py.
Templates print any Message in the page's words, unless a filter or `~` has made it a plain string.

A database column keeps only the terminal's words. `to_json` and `from_json` keep the rest.
"""

from typing import Any, NamedTuple, Self


class Remedy(NamedTuple):
    """What to do, in each place's words. `page` is empty where the page has nothing to add."""

    terminal: str
    page: str = ""


class Message(str):
    """The terminal's text, which also holds its `code`, its `facts` and its `parts`."""

    code: str
    facts: dict[str, Any]
    parts: tuple[str | Remedy, ...]

    def __new__(cls, *parts: object, code: str = "", **facts: Any) -> Self:
        flat = tuple(each for part in parts for each in _parts_of(part))
        message = super().__new__(cls, _join(flat, "terminal"))
        message.code, message.facts, message.parts = code, facts, flat
        return message

    @property
    def page(self) -> str:
        return _join(self.parts, "page")

    def to_json(self) -> dict[str, Any]:
        return {"code": self.code, "facts": self.facts, "parts": self.parts}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        parts = (each if isinstance(each, str) else Remedy(*each) for each in saved["parts"])
        return cls(*parts, code=saved["code"], **saved["facts"])


def code_of(message: str) -> str:
    """Empty for a plain string."""
    return message.code if isinstance(message, Message) else ""


def facts_of(message: str) -> dict[str, Any]:
    """Empty for a plain string."""
    return message.facts if isinstance(message, Message) else {}


def _parts_of(part: object) -> tuple[str | Remedy, ...]:
    if isinstance(part, Remedy):
        return (part,)
    text = part if isinstance(part, str) else str(part)
    return text.parts if isinstance(text, Message) else (text,)


def _join(parts: tuple[str | Remedy, ...], place: str) -> str:
    words = (getattr(each, place) if isinstance(each, Remedy) else each for each in parts)
    return " ".join(filter(None, words))
