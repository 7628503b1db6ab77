"""Telling the operator, through a Prefect notification block if one is set."""

from typing import Any

from followback.campaign.folder import Campaign
from followback.campaign.upkeep import journal
from followback.errors import FollowbackError


def notify(campaign: Campaign, subject: str, body: str, api_url: str | None = None) -> None:
    """A notification that fails is noted, and never stops the work. A flow needs no `api_url`."""
    slug = None
    try:
        if slug := campaign.settings.serve.notify_block:
            # Prefect is slow to import, and the clock needs it for nothing else.
            import prefect.blocks.notifications  # noqa: F401  registers the block types
            from prefect.blocks.core import Block
            from prefect.settings import PREFECT_API_URL, temporary_settings

            with temporary_settings({PREFECT_API_URL: api_url or PREFECT_API_URL.value()}):
                block: Any = Block.load(slug)
                block.notify(body, subject=f"followback: {subject}")
    except Exception as error:  # its text may hold the block's secret address
        problem = f"The block {slug} did not notify ({type(error).__name__}). Check it in Prefect."
        journal.note_failure(campaign, "notify", FollowbackError(problem), "scheduled")
