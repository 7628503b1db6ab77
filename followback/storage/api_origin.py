"""The address that a campaign's calls go to."""

from followback.storage.transaction import Transaction


def origin(tx: Transaction) -> str | None:
    """None until the first call."""
    found = tx.value("SELECT origin FROM network")
    return None if found is None else str(found)


def set_origin(tx: Transaction, address: str) -> None:
    tx.run("DELETE FROM network")
    tx.run("INSERT INTO network VALUES (?)", address)
