"""Telling a rehearsal against the stand-in from a campaign on X, and keeping the two apart."""

from followback import remedies
from followback.campaign.folder import Campaign
from followback.connectors.x import address
from followback.messages import Message
from followback.storage import api_origin
from followback.storage.database import Transaction

NOTICE = "This is a rehearsal against the stand-in: no account, step or dollar in it is real."


def stand_in(campaign: Campaign, tx: Transaction) -> str | None:
    """The stand-in's address if the campaign is a rehearsal, and else None.

    A campaign that has called the stand-in stays a rehearsal in any terminal, since its ids are
    made up. One that has called nothing is a rehearsal if its next call would go there.
    """
    if campaign.simulated:
        return None
    used, current = api_origin.origin(tx), address.stand_in()
    if used:
        return (current or used) if address.is_loopback(used) else None
    if not current:
        return None
    from followback.connectors.x.credentials import Credentials  # slow to import

    return current if Credentials() else None


def is_rehearsal(campaign: Campaign) -> bool:
    with campaign.database.read() as tx:
        return stand_in(campaign, tx) is not None


def claim(campaign: Campaign) -> str | None:
    """Tie the campaign to the network that calls now go to, or say why it belongs to the other."""
    current = address.origin()
    with campaign.database.read() as tx:
        used = api_origin.origin(tx)
    if used and address.is_loopback(used) and not address.is_loopback(current):
        return Message(
            "This campaign is a rehearsal, whose accounts and steps are not real. Set "
            f"{address.API_URL} to the stand-in,",
            remedies.OR_NEW_CAMPAIGN_FOR_X,
        )
    if used and address.is_loopback(current) and not address.is_loopback(used):
        return Message(
            "This campaign works with X itself, and a stand-in would spoil its record. Unset "
            f"{address.API_URL},",
            remedies.OR_NEW_REHEARSAL,
        )
    if used != current:
        with campaign.database.write() as tx:
            api_origin.set_origin(tx, current)
    return None
