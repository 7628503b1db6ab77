"""Salted hashes of the ids and handles that must stay out of the campaign."""

import hashlib
import secrets
from dataclasses import dataclass

from followback.storage.database import Transaction


@dataclass(frozen=True)
class Hash:
    digest: str
    salt: str


class Forgotten:
    """A restore can bring two databases' hashes together, so there may be several salts."""

    def __init__(self, tx: Transaction) -> None:
        self.hashes = set(tx.records(Hash, "FROM forgotten"))
        self._salts = sorted({each.salt for each in self.hashes})

    def __bool__(self) -> bool:
        return bool(self.hashes)

    def holds(self, account_id: str | None, username: str | None) -> bool:
        return any(self.hashes & _hashes(salt, account_id, username) for salt in self._salts)

    def names(self, word: str) -> bool:
        """Whether a word is a forgotten id or handle."""
        return self.holds(word, word)

    def add(self, tx: Transaction, account_id: str | None, username: str | None) -> None:
        self._salts = self._salts or [secrets.token_hex(16)]
        self.merge(tx, _hashes(self._salts[0], account_id, username))

    def merge(self, tx: Transaction, hashes: set[Hash]) -> None:
        tx.insert("forgotten", [vars(each) for each in sorted(hashes - self.hashes, key=repr)])
        self.hashes |= hashes
        self._salts = sorted({each.salt for each in self.hashes})


def _hashes(salt: str, account_id: str | None, username: str | None) -> set[Hash]:
    names = account_id and f"id {account_id}", username and f"handle {username.lower()}"
    return {Hash(_sha256(salt + _sha256(name)), salt) for name in names if name}


def _sha256(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
