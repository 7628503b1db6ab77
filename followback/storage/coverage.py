"""How much of the graph is known."""

from followback.storage.transaction import Transaction


def with_friends(tx: Transaction) -> set[int]:
    """The accounts whose list is known, whole or in part."""
    return set(
        tx.column(
            "SELECT DISTINCT follower FROM follows WHERE removed IS NULL UNION "
            "SELECT account FROM lists WHERE side = 'following' AND completed IS NOT NULL"
        )
    )
