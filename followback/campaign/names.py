"""From the names that an operator types to the campaign's accounts."""

from collections.abc import Iterable
from datetime import datetime

from followback.errors import InputError
from followback.formats.tables import cells
from followback.model.records import Profile
from followback.storage import accounts
from followback.storage.accounts import Account
from followback.storage.database import Transaction


def known(tx: Transaction, name: str) -> Account:
    if account := accounts.find(tx, name) or accounts.find(tx, _parsed(name)):
        return account
    raise InputError(f"The campaign knows no account {name}. Check the spelling, or give its id.")


def profile_of(tx: Transaction, given: str) -> Profile:
    """The names of a known account, or else the id or handle as it was given."""
    if account := accounts.find(tx, given):
        return Profile(account.id, account.username)
    name = _parsed(given)
    return Profile(name) if name.isdigit() else Profile(None, name.removeprefix("@"))


def entered(tx: Transaction, names: Iterable[str], now: datetime) -> list[int]:
    """Their numbers. Those that the campaign does not know are added."""
    profiles = [profile_of(tx, given) for given in listed(names)]
    return list(accounts.store(tx, profiles, "the operator", now).tolist())


def listed(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def unmatched(tx: Transaction, numbers: Iterable[int]) -> list[str]:
    """A warning for handles that may also be in the graph as bare ids, where nothing ties them."""
    labels = [each.label for each in accounts.fetch(tx, numbers).values() if not each.id]
    if not labels or not (nameless := accounts.without_handles(tx)):
        return []
    shown = ", ".join(labels[:5]) + (f" and {len(labels) - 5} more" if len(labels) > 5 else "")
    return [
        f"No id is known for {shown}, and {nameless:,} accounts are known only by id. If it is "
        "one of those, this takes effect only once a lookup or a file gives both. Give its id to "
        "be sure."
    ]


def _parsed(name: str) -> str:
    try:
        return cells.account(name)
    except cells.CellError:
        raise InputError(
            f"{name!r} is not an id, a handle or a profile address. Correct it."
        ) from None
