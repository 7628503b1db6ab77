"""Whether a list that may be cut short is whole, by the count on its owner's profile."""

from followback.messages import Message, Remedy
from followback.model.records import Side

_SLACK = 0.05  # X's counts include some accounts that its lists do not show


def bears_out(count: int | None, size: int) -> bool:
    """A count well under the size is out of date, and shows nothing."""
    return count is not None and size > 0 and abs(size - count) <= _SLACK * count


def why_partial(what: str, owner: str, side: Side, count: int | None, size: int) -> Message:
    """`owner` is the account's name in a command."""
    start = f"{what} was taken as partial:"
    give_count = Remedy(
        f"Give the count with `describe {owner} --{side} COUNT`.",
        "Give the count that the profile shows.",
    )
    if count is None:
        fact = f"a copy or an export often stops early, and no count shows that {size:,} are all."
        return Message(start, fact, give_count, code="needs_count", side=side)
    if size > count:
        return Message(start, f"it has {size:,} accounts, and the count was {count:,}.", give_count)
    return Message(start, f"it has {size:,} of the {count:,} accounts that the profile counts.")
