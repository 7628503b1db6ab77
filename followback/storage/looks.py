"""Dated observations of the agent's own lists."""

import uuid
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from followback.model.arrays import Ints
from followback.model.evidence.looks import UNDATED, Look, Names, Scope, Source
from followback.model.records import Side
from followback.storage.transaction import Transaction

_STANDING = "FROM looks WHERE removed IS NULL AND side = ?"
_LISTS = f"{_STANDING} AND scope NOT IN ('part', 'named')"
_TOLD = f"{_STANDING} AND source = 'operator'"


@dataclass(frozen=True)
class LookRow:
    """A look without its accounts. `detail` names the file or the request."""

    look: int
    key: str
    side: Side
    made_at: datetime | None
    source: Source
    detail: str | None
    scope: Scope
    has_ids: bool
    has_handles: bool
    size: int
    added: int
    removed: int | None


def new_key() -> str:
    return uuid.uuid4().hex


def add(
    tx: Transaction, side: Side, look: Look, detail: str | None = None, key: str | None = None
) -> int:
    """Return its number. A list that is stored already is not stored again."""
    present, absent = (np.unique(each[each >= 0]) for each in (look.present, look.absent))
    made_at = None if look.at == UNDATED else look.at
    if look.source in ("file", "log") and (same := _find(tx, side, made_at, present, look.scope)):
        if look.scope == "whole":
            set_scope(tx, same, "whole")
        return same
    entry = LookRow(
        look=0,
        key=key or new_key(),
        side=side,
        made_at=made_at,
        source=look.source,
        detail=detail,
        scope=look.scope,
        has_ids=look.has_ids,
        has_handles=look.has_handles,
        size=max(look.size, len(present)),
        added=0,
        removed=None,
    )
    return insert(tx, entry, present, absent)


def add_part(
    tx: Transaction, side: Side, present: Ints, at: datetime, detail: str | None = None
) -> None:
    """Accounts that a file or a paste shows to be in the list. It says nothing of the others."""
    add(tx, side, Look(at=at, source="file", scope="part", present=present), detail)


def insert(tx: Transaction, entry: LookRow, present: Ints, absent: Ints) -> int:
    number = tx.next_number("looks", "look")
    removed = None if entry.removed is None else tx.revision
    tx.insert("looks", [vars(replace(entry, look=number, added=tx.revision, removed=removed))])
    flags = np.repeat([1, 0], [len(present), len(absent)])
    with tx.numbers("sighted", account=np.concatenate([present, absent]), present=flags):
        tx.run("INSERT INTO sightings SELECT ?, * FROM sighted WHERE account >= 0", number)
    return number


def _find(
    tx: Transaction, side: Side, made_at: datetime | None, present: Ints, scope: Scope
) -> int | None:
    alike = tx.column(
        f"SELECT look {_STANDING} AND source IN ('file', 'log') "
        "AND made_at IS NOT DISTINCT FROM ? AND (scope = 'part') = ?",
        side,
        made_at,
        scope == "part",
    )
    return next((each for each in alike if np.array_equal(accounts_of(tx, each)[0], present)), None)


def accounts_of(tx: Transaction, look: int) -> tuple[Ints, Ints]:
    """Those that it found present, and those that it found absent."""
    found = tx.arrays("FROM sightings WHERE look = ? ORDER BY account", look)
    return found["account"][found["present"]], found["account"][~found["present"]]


def entries(tx: Transaction) -> list[LookRow]:
    """All of them, withdrawn ones too, in the order in which they were stored."""
    return tx.records(LookRow, "FROM looks ORDER BY look")


def set_scope(tx: Transaction, look: int, scope: Scope) -> None:
    """A new scope changes what is derived, so the look counts as newly added."""
    query = "UPDATE looks SET scope = $1, added = $2 WHERE look = $3 AND scope != $1"
    tx.run(query, scope, tx.revision, look)


def present_since(tx: Transaction, side: Side, detail: str, moment: datetime) -> list[int]:
    """The accounts that the looks with this detail have found since then."""
    return tx.column(
        "SELECT DISTINCT account FROM sightings JOIN looks USING (look) "
        "WHERE present AND removed IS NULL AND side = ? AND detail = ? AND made_at >= ?",
        side,
        detail,
        moment,
    )


def withdraw(tx: Transaction, look: int) -> None:
    tx.retire("looks", "look", [look])


def told_of(tx: Transaction, side: Side, account: int) -> list[LookRow]:
    """What the operator has said of an account, oldest first."""
    of_account = "look IN (SELECT look FROM sightings WHERE account = ?)"
    return tx.records(LookRow, f"{_TOLD} AND {of_account} ORDER BY made_at, look", side, account)


def told_accounts(tx: Transaction, side: Side) -> set[int]:
    """The accounts of which the operator has said something."""
    query = f"SELECT account FROM sightings WHERE look IN (SELECT look {_TOLD})"
    return set(tx.column(query, side))


def standing(tx: Transaction, side: Side) -> dict[int, Look]:
    """The looks that were not withdrawn, by their numbers."""
    if not (rows := tx.records(LookRow, _STANDING, side)):
        return {}
    found = tx.arrays(f"FROM sightings WHERE look IN (SELECT look {_STANDING})", side)
    order = np.argsort(found["look"], kind="stable")
    numbers, accounts, present = (found[key][order] for key in ("look", "account", "present"))
    counts = tx.rows(
        f"SELECT added, {side}_count AS count FROM counts "
        f"WHERE account = ? AND {side}_count IS NOT NULL ORDER BY added",
        tx.state.agent,
    )
    looks = {}
    for entry in rows:
        own = slice(*np.searchsorted(numbers, np.array([entry.look, entry.look + 1], np.int32)))
        # The count as it stood when the look was stored, or else the first that was learnt.
        known = [row for row in counts if row["added"] <= entry.added][-1:] or counts
        looks[entry.look] = Look(
            at=entry.made_at or UNDATED,
            source=entry.source,
            scope=entry.scope,
            present=accounts[own][present[own]],
            absent=accounts[own][~present[own]],
            has_ids=entry.has_ids,
            has_handles=entry.has_handles,
            size=entry.size,
            profile_count=known[0]["count"] if known else None,
        )
    return looks


def names(tx: Transaction) -> Names:
    found = tx.arrays(
        "SELECT account, id IS NOT NULL AS id, username IS NOT NULL AS handle FROM accounts"
    )
    has_id, has_handle = np.zeros((2, found["account"].max(initial=0) + 1), bool)
    has_id[found["account"]], has_handle[found["account"]] = found["id"], found["handle"]
    return Names(has_id, has_handle)


def last_list_at(tx: Transaction, side: Side) -> datetime | None:
    """The date of the newest reading or file that came as the whole list."""
    moment: datetime | None = tx.value(f"SELECT max(made_at) {_LISTS}", side)
    return moment


def has_list(tx: Transaction, side: Side, by: datetime | None = None) -> bool:
    """Whether this list of the agent's was read or imported, as of `by` or earlier."""
    dates = tx.column(f"SELECT made_at {_LISTS}", side)
    return any(by is None or each is None or each <= by for each in dates)


def has_any(tx: Transaction, side: Side) -> bool:
    """Whether any list of this side, even a partial one, was read, imported or pasted."""
    is_list = "scope != 'named' AND (scope != 'part' OR detail IS NOT NULL)"
    return bool(tx.value(f"SELECT count(*) {_STANDING} AND {is_list}", side))
