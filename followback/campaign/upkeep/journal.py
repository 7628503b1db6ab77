"""Keeping a record of unattended work, so that `status` can show what failed."""

import contextlib
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta

from followback.campaign.folder import Campaign
from followback.errors import FollowbackError
from followback.storage import journal


def note_run(
    campaign: Campaign, operation: str, summary: str, trigger: str, parameters: Mapping[str, object]
) -> None:
    with campaign.database.write() as tx:
        journal.add(tx, operation, summary, trigger=trigger, parameters=parameters)


def note_failure(campaign: Campaign, operation: str, error: Exception, trigger: str) -> str:
    """Return the message. The database itself may be what failed, and then nothing is stored."""
    message = (
        str(error) if isinstance(error, FollowbackError) else f"{type(error).__name__}: {error}"
    )
    with contextlib.suppress(FollowbackError, OSError), campaign.database.write() as tx:
        journal.add(tx, operation, message, failed=True, trigger=trigger)
    return message


def ran_within(campaign: Campaign, operation: str, period: timedelta) -> bool:
    with campaign.database.read() as tx:
        last = journal.last_success(tx, operation)
    return last is not None and timedelta() <= datetime.now(UTC) - last.ended_at < period


def last_summary(campaign: Campaign, operation: str) -> str:
    with campaign.database.read() as tx:
        last = journal.last_success(tx, operation)
    return last.summary if last else ""
