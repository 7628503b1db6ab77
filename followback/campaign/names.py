"""From the names that an operator types to the campaign's accounts."""

from collections.abc import Container, Iterable
from datetime import datetime

from followback import remedies
from followback.errors import InputError
from followback.formats.tables import cells
from followback.messages import Message
from followback.model.records import Profile
from followback.storage import accounts, handles
from followback.storage.accounts import Account
from followback.storage.transaction import Transaction
from followback.text import abridged


def known(tx: Transaction, name: str) -> Account:
    if account := accounts.find(tx, name) or accounts.find(tx, _parsed(name)):
        return account
    raise InputError(f"The campaign knows no account {name}. Check the spelling, or give their id.")


def profile_of(tx: Transaction, given: str) -> Profile:
    """The id or the handle that was given, and never both: typing a handle proves no tie."""
    name = given
    if not (account := accounts.find(tx, name)):
        account = accounts.find(tx, name := _parsed(given))
    if account:
        return Profile(name) if name == account.id else Profile(None, account.username)
    return Profile(name) if name.isdigit() else Profile(None, name.removeprefix("@"))


def entered(tx: Transaction, names: Iterable[str], now: datetime) -> list[int]:
    """Their numbers. Those that the campaign does not know are added."""
    profiles = [profile_of(tx, given) for given in listed(names)]
    return list(accounts.store(tx, profiles, "the operator", now).tolist())


def with_former_holders(tx: Transaction, numbers: list[int]) -> list[int]:
    """Also the ids that had their handles in an old source, which may be the same people."""
    ties = handles.expired_for(tx)
    usernames = [each.username or "" for each in accounts.fetch(tx, numbers).values()]
    former = [accounts.find(tx, ties[each][0]) for each in usernames if each in ties]
    return numbers + [each.number for each in former if each]


def listed(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def unmatched(tx: Transaction, numbers: Iterable[int]) -> list[str]:
    """A warning for handles that may also be in the graph as bare ids, where nothing ties them."""
    found = [each for each in accounts.fetch(tx, numbers).values() if not each.id]
    if not found or not (nameless := accounts.without_handles(tx)):
        return []
    return outdated(tx, {each.username for each in found}) or [
        f"No id is known for {abridged([each.label for each in found])}, and {nameless:,} "
        "accounts are known only by id. If they are one of those, this takes effect only once a "
        "lookup or a file gives both. Give their id to be sure."
    ]


def outdated(tx: Transaction, usernames: Container[str | None] | None = None) -> list[str]:
    """A warning for handles, or for these, whose id is known only from a source that is too old."""
    ties = [
        f"@{handle} was {account_id} in {seen_at.year}"
        for handle, (account_id, seen_at) in handles.expired_for(tx).items()
        if usernames is None or handle in usernames
    ]
    fact = f"{abridged(ties)}, but a handle can change hands, so they are kept apart."
    return [Message(fact, remedies.CONFIRM_OLD_HANDLES)] if ties else []


def _parsed(name: str) -> str:
    try:
        return cells.account(name)
    except cells.CellError:
        raise InputError(
            f"{name!r} is not an id, a handle or a profile address. Correct it."
        ) from None
