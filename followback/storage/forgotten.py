"""Salted hashes of the ids and handles that must stay out of the campaign."""

import hashlib
import secrets
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from followback.storage.transaction import Transaction


@dataclass(frozen=True)
class Hash:
    """A handle's has the time at which its forgotten id was last seen with it, if one was known."""

    digest: str
    salt: str
    seen_at: datetime | None


class Forgotten:
    """A restore can bring two databases' hashes together, so there may be several salts."""

    def __init__(self, tx: Transaction) -> None:
        self.hashes = tx.records(Hash, "FROM forgotten")
        self._dates: dict[str, list[datetime | None]] = {}
        for each in self.hashes:
            self._dates.setdefault(each.digest, []).append(each.seen_at)
        self._salts = sorted({each.salt for each in self.hashes})

    def __bool__(self) -> bool:
        return bool(self.hashes)

    def _find(self, name: str) -> list[datetime | None]:
        return [at for salt in self._salts for at in self._dates.get(_digest(salt, name), ())]

    def has_id(self, account_id: str | None) -> bool:
        return bool(account_id and self._find(f"id {account_id}"))

    def has_handle(self, username: str | None) -> bool:
        return bool(username and self._find(f"handle {username.lower()}"))

    def handle_seen_at(self, username: str) -> datetime | None:
        """When a forgotten id last had the handle. None if it was forgotten with no id."""
        dates = self._find(f"handle {username.lower()}")
        return None if None in dates else max(filter(None, dates), default=None)

    def holds(self, account_id: str | None, username: str | None) -> bool:
        """Whether it may be a forgotten account. Another id is another account."""
        if username and self.has_handle(username):
            return self.has_id(account_id) or not (account_id and self.handle_seen_at(username))
        return self.has_id(account_id)

    def names(self, word: str) -> bool:
        """Whether a word is a forgotten id or handle."""
        return self.has_id(word) or self.has_handle(word)


def add(
    tx: Transaction, ids: Iterable[str], handles: Iterable[tuple[str, datetime | None]]
) -> None:
    salt = tx.value("SELECT min(salt) FROM forgotten") or secrets.token_hex(16)
    names = [(f"handle {handle.lower()}", seen_at) for handle, seen_at in handles]
    names += [(f"id {each}", None) for each in ids]
    merge(tx, [Hash(_digest(salt, name), salt, seen_at) for name, seen_at in names])


def merge(tx: Transaction, hashes: Iterable[Hash]) -> None:
    """Of a handle's dates, only the last is kept."""
    fresh = set(hashes) - set(Forgotten(tx).hashes)
    tx.insert("forgotten", [vars(each) for each in sorted(fresh, key=repr)])
    tx.run(
        "DELETE FROM forgotten f "
        "WHERE EXISTS (FROM forgotten g WHERE g.digest = f.digest AND g.seen_at > f.seen_at)"
    )


def _digest(salt: str, name: str) -> str:
    return _sha256(salt + _sha256(name))


def _sha256(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
