"""Which accounts may be approached, and which of the offered steps still stand."""

from followback.campaign.settings import Settings
from followback.storage import choices, proposals
from followback.storage.database import Transaction
from followback.storage.proposals import Proposal


def barred(tx: Transaction, settings: Settings) -> dict[int, str]:
    """Every account that must not be approached, with the reason."""
    return choices.barred(tx)


def offered(tx: Transaction, settings: Settings) -> dict[int, Proposal]:
    """The steps before the operator, less those that news has barred since."""
    if not (found := proposals.of_mode(tx, settings.mode)):
        return {}
    closed = barred(tx, settings)
    return {account: each for account, each in found.items() if account not in closed}
