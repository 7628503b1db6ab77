"""What the page may do on X, and at what price. Nothing here makes a call."""

from dataclasses import dataclass

from followback.campaign.folder import Campaign
from followback.connectors.base import DOLLAR
from followback.connectors.x.credentials import Credentials
from followback.storage import accounts, interactions, ledger


@dataclass(frozen=True)
class Access:
    connected: bool
    signed_in: bool
    spent_usd: float
    cap_usd: float | None


def of(campaign: Campaign) -> Access:
    keys, x = Credentials(), campaign.settings.x
    with campaign.database.read() as tx:
        spent = ledger.spent(tx) / DOLLAR
    return Access(bool(keys or x.playback), bool(keys.grant), spent, x.max_spend_usd)


def price_of_a_check(campaign: Campaign) -> float | None:
    """The most dollars that looking for answers should cost; None without access or a cap."""
    access, x = of(campaign), campaign.settings.x
    if campaign.simulated or not access.connected or access.cap_usd is None:
        return None
    with campaign.database.read() as tx:
        agent, waiting = accounts.agent(tx), len(interactions.awaiting(tx))
    left, lookups = max(access.cap_usd - access.spent_usd, 0), (waiting + 1) * x.lookup_price
    if access.signed_in:
        return min(2 * lookups, left)
    if not agent or agent.followers_count is None:
        return left
    return min(lookups + (agent.followers_count + waiting) * x.list_price, left)
