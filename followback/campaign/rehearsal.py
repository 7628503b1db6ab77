"""Telling a rehearsal from a campaign on X, and keeping the two apart."""

from followback import remedies
from followback.campaign.folder import Campaign
from followback.connectors.x import address
from followback.messages import Message
from followback.storage import api_origin
from followback.storage.transaction import Transaction

NOTICE = "This is a rehearsal, on the stand-in or a recording: no step or dollar in it is real."
PLAYBACK = "https://recording.invalid"
"""The origin of played-back replies, and where their links lead. No host can have this name."""


def stand_in(campaign: Campaign, tx: Transaction) -> str | None:
    """The address that takes X's place if the campaign is a rehearsal, and else None.

    A campaign that has called the stand-in or a recording stays a rehearsal in any terminal, since
    its ids may be made up. One that has called nothing is a rehearsal if its next call would be.
    """
    if campaign.simulated:
        return None
    used = api_origin.origin(tx)
    current = PLAYBACK if campaign.settings.x.playback else address.stand_in()
    if used:
        return None if _is_real(used) else current or used
    if current in (None, PLAYBACK):
        return current
    from followback.connectors.x.credentials import Credentials  # slow to import

    return current if Credentials() else None


def _is_real(origin: str) -> bool:
    return origin != PLAYBACK and not address.is_loopback(origin)


def is_rehearsal(campaign: Campaign) -> bool:
    with campaign.database.read() as tx:
        return stand_in(campaign, tx) is not None


def claim(campaign: Campaign) -> str | None:
    """Tie the campaign to the network that calls now go to, or say why it belongs to the other."""
    current = PLAYBACK if campaign.settings.x.playback else address.origin()
    with campaign.database.read() as tx:
        used = api_origin.origin(tx)
    if used and _is_real(current) and not _is_real(used):
        back = "x.playback again" if used == PLAYBACK else f"{address.API_URL} to the stand-in"
        return Message(
            f"This campaign is a rehearsal, whose steps are not real. Set {back},",
            remedies.OR_NEW_CAMPAIGN_FOR_X,
        )
    if used and _is_real(used) and not _is_real(current):
        return Message(
            "This campaign works with X itself, and a rehearsal would spoil its record. Unset "
            f"{'x.playback' if current == PLAYBACK else address.API_URL},",
            remedies.OR_NEW_REHEARSAL,
        )
    if used != current:
        with campaign.database.write() as tx:
            api_origin.set_origin(tx, current)
    return None
