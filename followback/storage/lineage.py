"""Telling whether a backup is of this campaign."""

from followback.storage.transaction import Transaction

_IDENTITY = "SELECT identity, has_older_backups FROM campaign"
_FIRST_ACCOUNTS = """SELECT account, id, lower(username) AS handle FROM accounts
    WHERE account <= 20 AND account IS DISTINCT FROM (SELECT agent FROM campaign)"""
# A restore keeps these of a live campaign, so all its later copies have them.
_LASTING = "SELECT made_at FROM ledger", "SELECT key FROM looks WHERE source != 'schema 1'"


def is_same_campaign(current: Transaction, backup: Transaction) -> bool:
    """Copies from before schema 3 have no identity, and pass unless their records conflict."""
    [ours], [theirs] = current.rows(_IDENTITY), backup.rows(_IDENTITY)
    if ours["identity"] == theirs["identity"]:
        return True
    is_live = current.state.virtual_now is None
    if not (ours["has_older_backups"] and theirs["has_older_backups"]):
        return False
    if is_live != (backup.state.virtual_now is None):
        return False
    for query in _LASTING if is_live else ():
        first, second = set(current.column(query)), set(backup.column(query))
        if first and second:
            return not first.isdisjoint(second)
    return _first_accounts_agree(current, backup)


def _first_accounts_agree(current: Transaction, backup: Transaction) -> bool:
    """Accounts are numbered as they come. A few may have been renamed or merged."""
    ours = {row["account"]: row for row in current.rows(_FIRST_ACCOUNTS)}
    agreed = []
    for theirs in backup.rows(_FIRST_ACCOUNTS):
        if row := ours.get(theirs["account"]):
            name = "id" if row["id"] and theirs["id"] else "handle"
            agreed += [row[name] == theirs[name]] if row[name] and theirs[name] else []
    return agreed.count(True) >= agreed.count(False)


def copy_identity(current: Transaction, backup: Transaction) -> None:
    backup.run("UPDATE campaign SET identity = ?", current.value(_IDENTITY))
