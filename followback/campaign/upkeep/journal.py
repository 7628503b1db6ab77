"""Noting failures of unattended work, so that `status` can show them."""

import contextlib

from followback.campaign.folder import HEARTBEAT, Campaign
from followback.errors import FollowbackError
from followback.storage import journal


def unattended_failures(campaign: Campaign) -> list[str]:
    """For every view of the page, while a schedule runs the campaign."""
    if not (campaign.folder / HEARTBEAT).exists():
        return []
    with campaign.database.read() as tx:
        failures = [each for each in journal.failures(tx) if each.trigger == "scheduled"]
    return list(dict.fromkeys(each.message for each in failures))


def note_failure(
    campaign: Campaign,
    operation: str,
    error: Exception,
    trigger: str,
    facts: dict[str, object] | None = None,
) -> str:
    """Return the message. The database itself may be what failed, and then nothing is stored."""
    message = (
        str(error) if isinstance(error, FollowbackError) else f"{type(error).__name__}: {error}"
    )
    with contextlib.suppress(FollowbackError, OSError), campaign.database.write() as tx:
        journal.add(tx, operation, message, failed=True, trigger=trigger, parameters=facts)
    return message
