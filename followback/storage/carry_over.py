"""What must outlive a restore or a purge: steps taken, money spent, accounts to leave alone."""

from datetime import datetime

from followback.model.records import Profile
from followback.storage import accounts, choices, interactions
from followback.storage.database import Transaction


def carry_over(old: Transaction, new: Transaction, now: datetime) -> None:
    """Copy into a restored database what the one that it replaces has learnt since."""
    last_charge = new.next_number("ledger", "charge") - 1
    new.insert("ledger", old.rows("FROM ledger WHERE charge > ?", last_charge))
    barred = set(old.column("FROM forgotten")) - set(new.column("FROM forgotten"))
    for row in new.rows("FROM accounts") if barred else []:
        if barred & accounts.digests(row["id"], row["username"]):
            accounts.forget(new, row)
    new.insert("forgotten", [{"digest": digest} for digest in sorted(barred)])
    steps = old.rows("FROM interactions WHERE removed IS NULL AND account IS NOT NULL")
    never = choices.marked(old, "never")
    rows = accounts.fetch(old, [*never, *(step["account"] for step in steps)])
    named = {
        number: Profile(row["id"], row["username"]) for number, row in rows.items() if row["ref"]
    }
    stored = accounts.store(new, list(named.values()), "restore", now).tolist()
    number_of = dict(zip(named, stored, strict=True))
    choices.set_mark(new, [number_of[each] for each in never if each in number_of], "never")
    logged = {row["account"] for row in interactions.log(new)} | {accounts.FORGOTTEN}
    later = [
        step | {"account": number, "plan": None}
        for step in steps
        if (number := number_of.get(step["account"], accounts.FORGOTTEN)) not in logged
    ]
    interactions.add(new, later)


def drop_proposals(tx: Transaction) -> None:
    tx.run("DELETE FROM proposals")


def purge(tx: Transaction) -> None:
    """The times of its steps stay, nameless, since the budget and the pace need them."""
    approached = [row["account"] for row in interactions.log(tx) if row["account"]]
    rows = accounts.fetch(tx, [*approached, *choices.marked(tx, "never")]).values()
    digests = {each for row in rows for each in accounts.digests(row["id"], row["username"])}
    tx.insert("forgotten", [{"digest": digest} for digest in sorted(digests)])
    steps = tx.rows(
        "SELECT interaction, 0 AS account, mode, state, kind, sent_at, added FROM interactions "
        "WHERE removed IS NULL AND mode != 'imported'"
    )
    for table in set(tx.column("SHOW TABLES")) - {"campaign", "ledger", "forgotten"}:
        tx.run(f"DELETE FROM {table}")
    tx.insert("interactions", steps)
    tx.set_state(agent=None, observed_at=None, erased_revision=tx.revision)
