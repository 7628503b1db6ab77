"""Who had which handle when. An id is an identity, and a handle only a dated name for one.

A source that gives an id with a handle is a *tie*, and one that gives only a handle is a *mention*.
Today's handles, and whom each mention means, are derived from the ties by date.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from operator import itemgetter
from typing import Any, NamedTuple

from followback.model.records import Profile
from followback.storage.transaction import Transaction, as_json

TRUSTED_FOR = timedelta(days=365)
"""A tie that is older than this when it is stored says nothing of mentions this much later."""
GIVEN = """(SELECT unnest(from_json(?, '["VARCHAR"]')))"""
"""The names in a parameter that is a JSON list."""

_NEVER = 2**62
_DATED = "SELECT entry, id, lower(handle) AS key, epoch_us(seen_at) AS micros"


class Seen(NamedTuple):
    """A source's date and, for one of the agent's own lists, the key of its look."""

    at: datetime
    look: str | None = None


@dataclass(frozen=True)
class Mention:
    """`account` is whom it has been taken for so far, and `holder` the id that it means now.

    `is_shared` says that a later mention of the handle is tied to no id.
    """

    entry: int
    handle: str
    account: int | None
    holder: str | None
    is_shared: bool


def add(tx: Transaction, named: Sequence[tuple[Profile, Seen]], now: datetime) -> list[int]:
    """Store the profiles' handles, and return each one's entry; 0 for one without a handle."""
    first = tx.next_number("handles", "entry")
    rows: dict[tuple[str | None, str, Seen], int] = {}
    # A mention comes after the ties of its own instant, so that it is resolved by them.
    for each, seen in sorted(named, key=lambda pair: not pair[0].id):
        if each.username:
            rows.setdefault((each.id, each.username, seen), first + len(rows))
    stamps = {
        seen: {"seen_at": seen.at.isoformat(), "look": seen.look}
        | {"expires_at": (seen.at + TRUSTED_FOR).isoformat() if is_old(tx, seen.at, now) else None}
        for seen in {seen for _, _, seen in rows}
    }
    new = [
        {"entry": entry, "id": account_id, "handle": handle, **stamps[seen]}
        for (account_id, handle, seen), entry in rows.items()
    ]
    tx.insert("handles", new, added=tx.revision)
    return [rows.get((each.id, each.username or "", seen), 0) for each, seen in named]


def is_old(tx: Transaction, seen_at: datetime, now: datetime) -> bool:
    """No handle changes hands in a simulated campaign."""
    return now - seen_at > TRUSTED_FOR and tx.state.virtual_now is None


def unsettled(tx: Transaction, ids: Collection[str], keys: Collection[str]) -> list[Mention]:
    """By date, the new mentions, and those that new or deleted ties have given another meaning."""
    mentions = tx.rows(
        f"""SELECT h.*, a.id AS meant FROM (
            {_DATED}, handle, account FROM handles WHERE id IS NULL AND (account IS NULL
            OR key IN {GIVEN} OR key IN (SELECT lower(handle) FROM handles WHERE id IN {GIVEN}))
        ) h LEFT JOIN accounts a USING (account) ORDER BY micros, entry""",
        as_json(list(keys)),
        as_json(list(ids)),
    )
    means = _resolve(tx, mentions) if mentions else {}
    shared = {row["key"] for row in mentions if row["entry"] not in means}
    return [
        Mention(row["entry"], row["handle"], row["account"], holder, row["key"] in shared)
        for row in mentions
        if (holder := means.get(row["entry"])) != row["meant"] or row["account"] is None
    ]


def _resolve(tx: Transaction, mentions: list[dict[str, Any]]) -> dict[int, str]:
    """By entry, the id that each mention means, if any.

    That is the id that was last seen with the handle before it, unless that id had been seen with
    another by then, or the tie had expired. Failing that it is the next id seen.
    """
    ties = tx.rows(
        f"""{_DATED}, coalesce(epoch_us(expires_at), {_NEVER}) AS expires FROM handles
        WHERE id IN (SELECT id FROM handles WHERE lower(handle) IN {GIVEN})""",
        as_json(list({row["key"] for row in mentions})),
    )
    means, last_tie, key_of, waiting = {}, {}, {}, defaultdict[str, list[int]](list)
    for row in sorted(ties + mentions, key=itemgetter("micros", "entry")):
        key = row["key"]
        if row["id"] is not None:
            last_tie[key], key_of[row["id"]] = row, key
            means.update(dict.fromkeys(waiting.pop(key, ()), row["id"]))
            continue
        tie = last_tie.get(key)
        if tie and key_of[tie["id"]] == key and row["micros"] <= tie["expires"]:
            means[row["entry"]] = tie["id"]
        else:
            waiting[key].append(row["entry"])
    return means


def rename(tx: Transaction, ids: Collection[str], keys: Collection[str]) -> None:
    """An id has the handle that it was last seen with, unless another account had that later."""
    if not ids and not holders(tx, keys):
        return
    tx.run(
        f"""UPDATE accounts SET username = named.handle FROM (
            WITH ids AS {GIVEN}, dated AS NOT MATERIALIZED (
                SELECT id, handle, lower(handle) AS key,
                    epoch_us(seen_at)::HUGEINT * 4294967296 + entry AS moment FROM handles),
            last AS (
                SELECT id, arg_max_null(handle, moment) AS handle, max(moment) AS moment FROM dated
                WHERE id IN (FROM ids) OR id IN (SELECT id FROM dated WHERE key IN {GIVEN})
                GROUP BY id)
            SELECT id, if(
                EXISTS (FROM dated d
                    WHERE d.key = lower(l.handle) AND d.moment > l.moment AND d.id IS NOT NULL)
                OR lower(handle) IN (SELECT lower(username) FROM accounts
                    WHERE id IS NULL AND username IS NOT NULL),
                NULL, handle) AS handle
            FROM last l
            UNION ALL SELECT *, NULL FROM (FROM ids EXCEPT SELECT id FROM last)
        ) named WHERE accounts.id = named.id AND username IS DISTINCT FROM named.handle""",
        as_json(list(ids)),
        as_json(list(keys)),
    )


def take_for(tx: Transaction, accounts: dict[int, int]) -> None:
    """Note, by entry, the account that each mention is taken for."""
    if accounts:
        with tx.numbers("taken", entry=list(accounts), account=list(accounts.values())):
            tx.run("UPDATE handles h SET account = t.account FROM taken t WHERE h.entry = t.entry")


def drop_repeats(tx: Transaction, stored_as: dict[str, int]) -> None:
    """Delete the rows of this revision that an earlier import of the same file stored.

    `stored_as` maps the key that a list was to get to its look, which may have been there before.
    """
    for key, look in stored_as.items():
        query = "UPDATE handles SET look = (SELECT key FROM looks WHERE look = ?) WHERE look = ?"
        tx.run(query, look, key)
    tx.run(
        """DELETE FROM handles h WHERE added = $1 AND EXISTS (FROM handles o
        WHERE o.added < $1 AND o.handle = h.handle AND o.seen_at = h.seen_at
            AND (o.id, o.look) IS NOT DISTINCT FROM (h.id, h.look))""",
        tx.revision,
    )


def withdraw(tx: Transaction) -> list[Profile]:
    """Delete the ties of the lists that were undone, and return them."""
    undone = "handles WHERE id IS NOT NULL AND look IN (SELECT key FROM looks WHERE removed > 0)"
    return [Profile(r["id"], r["handle"]) for r in tx.rows(f"DELETE FROM {undone} RETURNING *")]


def last_seen(tx: Transaction, account_id: str | None) -> dict[str, datetime]:
    """Each handle that the id has had, in lower case, with the last time that it was seen."""
    ties = "handles WHERE id = ? AND handle IS NOT NULL"
    return tx.mapping(f"SELECT lower(handle), max(seen_at) FROM {ties} GROUP BY ALL", account_id)


def last_mentioned(tx: Transaction) -> dict[int, datetime]:
    """By account, the date of its latest mention."""
    return tx.mapping("SELECT account, max(seen_at) FROM handles WHERE id IS NULL GROUP BY account")


def blank(tx: Transaction, key: str, until: datetime) -> None:
    """Take a forgotten account's handle from those who had it earlier, and keep their dates."""
    tx.run(
        """UPDATE handles SET handle = NULL WHERE lower(handle) = ? AND seen_at <= ?
        AND (id IS NOT NULL OR account IN (SELECT account FROM accounts WHERE id IS NOT NULL))""",
        key,
        until,
    )
    rename(tx, tx.column("SELECT id FROM accounts WHERE lower(username) = ?", key), [])


def expired_for(tx: Transaction) -> dict[str, tuple[str, datetime]]:
    """By the handle of an account that has no id, the id and date of its last expired tie."""
    return tx.mapping(
        """SELECT username, (arg_max(h.id, seen_at), max(seen_at))
        FROM accounts a JOIN handles h ON lower(handle) = lower(username)
        WHERE a.id IS NULL AND h.id IS NOT NULL AND expires_at IS NOT NULL
        GROUP BY username ORDER BY username"""
    )


def copy_ties(old: Transaction, new: Transaction, ids: Collection[str]) -> list[Profile]:
    """Give the ids in `new` the ties that they have in `old`, and return those that are new."""
    query = f"FROM handles WHERE id IN {GIVEN} ORDER BY entry"
    theirs, ours = (tx.rows(query, as_json(list(ids))) for tx in (old, new))
    stored = {(row["id"], row["handle"], row["seen_at"], row["look"]) for row in ours}
    lacking = [r for r in theirs if (r["id"], r["handle"], r["seen_at"], r["look"]) not in stored]
    numbered = enumerate(lacking, new.next_number("handles", "entry"))
    new.insert("handles", [row | {"entry": n, "added": new.revision} for n, row in numbered])
    return [Profile(row["id"], row["handle"]) for row in lacking]


def all_names(tx: Transaction) -> set[str]:
    """Every account's id, and its handle in lower case with an @."""
    names = "SELECT unnest([id, '@' || lower(username)]) AS name FROM accounts"
    return set(tx.column(f"FROM ({names}) WHERE name IS NOT NULL"))


def holders(tx: Transaction, keys: Collection[str]) -> set[str]:
    """The ids that have ever had one of these lower-case handles."""
    query = f"SELECT DISTINCT id FROM handles WHERE lower(handle) IN {GIVEN} AND id IS NOT NULL"
    return set(tx.column(query, as_json(list(keys))))
