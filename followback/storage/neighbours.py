"""The known follows of a few accounts, without loading the graph."""

from collections.abc import Collection

from followback.storage.transaction import LISTED, Transaction


def friends_among(
    tx: Transaction, accounts: Collection[int], others: Collection[int]
) -> dict[int, list[int]]:
    """For each of `accounts` that follows any of `others`, those that it follows."""
    if not accounts or not others:
        return {}
    with tx.numbers("asked", account=list(accounts)), tx.numbers("others", account=list(others)):
        found = tx.rows(
            "SELECT follower, list(followee ORDER BY followee) AS friends FROM follows "
            "WHERE removed IS NULL AND follower IN (FROM asked) AND followee IN (FROM others) "
            "GROUP BY follower ORDER BY follower"
        )
    return {row["follower"]: list(row["friends"]) for row in found}


def friend_counts(tx: Transaction, accounts: Collection[int]) -> dict[int, int]:
    """How many friends are known of each account that has any."""
    query = f"FROM follows WHERE removed IS NULL AND follower IN {LISTED} GROUP BY follower"
    return tx.mapping(f"SELECT follower, count(*) {query}", list(accounts))
