"""Noting failures of unattended work, so that `status` can show them."""

import contextlib

from followback.campaign.folder import Campaign
from followback.errors import FollowbackError
from followback.storage import journal


def note_failure(campaign: Campaign, operation: str, error: Exception, trigger: str) -> str:
    """Return the message. The database itself may be what failed, and then nothing is stored."""
    message = (
        str(error) if isinstance(error, FollowbackError) else f"{type(error).__name__}: {error}"
    )
    with contextlib.suppress(FollowbackError, OSError), campaign.database.write() as tx:
        journal.add(tx, operation, message, failed=True, trigger=trigger)
    return message
