"""Emptying the database of personal data."""

from followback.storage import accounts, choices, interactions
from followback.storage.carry_over import NAMELESS
from followback.storage.transaction import Transaction


def purge_tables(tx: Transaction) -> None:
    """The times of its steps stay, nameless, since the budget and the pace need them."""
    barred = [*interactions.approached(tx), *choices.marked(tx, *choices.FOR_GOOD)]
    for account in accounts.fetch(tx, barred).values():
        accounts.keep_out(tx, account)
    steps = tx.rows(
        "SELECT interaction, ? AS account, mode, state, kind, sent_at, added FROM interactions "
        "WHERE removed IS NULL AND mode != 'imported'",
        NAMELESS,
    )
    for table in set(tx.tables()) - {"campaign", "ledger", "forgotten"}:
        tx.run(f"DELETE FROM {table}")
    tx.insert("interactions", steps)
    tx.set_state(agent=None, observed_at=None, erased_revision=tx.revision)
