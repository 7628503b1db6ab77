"""The credentials, cap and prices that the page shows. Nothing here calls X."""

from dataclasses import dataclass

from followback.campaign.folder import Campaign
from followback.campaign.graph.incremental_followers import LastFullRead
from followback.connectors.base import DOLLAR
from followback.connectors.x.credentials import Credentials
from followback.storage import accounts, choices, interactions, ledger, plans


@dataclass(frozen=True)
class Access:
    connected: bool
    signed_in: bool
    spent_usd: float
    cap_usd: float | None

    @property
    def can_pay(self) -> bool:
        return self.connected and self.cap_usd is not None


def of(campaign: Campaign) -> Access:
    keys, x = Credentials(), campaign.settings.x
    with campaign.database.read() as tx:
        spent = ledger.spent(tx) / DOLLAR
    return Access(bool(keys or x.playback), bool(keys.grant), spent, x.max_spend_usd)


def price_of_a_check(campaign: Campaign) -> float | None:
    """The dollars that looking for answers is likely to cost; None without access or a cap."""
    access, x = of(campaign), campaign.settings.x
    if campaign.simulated or not access.connected or access.cap_usd is None:
        return None
    with campaign.database.read() as tx:
        agent, waiting = accounts.agent(tx), len(interactions.awaiting(tx))
        known = LastFullRead.read(tx)
    left = max(access.cap_usd - access.spent_usd, 0)
    if access.signed_in:
        return min((waiting + 1) * x.lookup_price, left)
    if not agent or agent.followers_count is None:
        return left
    entries = agent.followers_count + waiting
    if known and known.ordering != "other":
        entries = min(entries, known.first_page(entries))
    return min(x.lookup_price + entries * x.list_price, left)


def quote_key(campaign: Campaign) -> tuple[object, ...]:
    """The cache key of a quote: all that its prices depend on."""
    with campaign.database.read() as tx:
        graph, weights = tx.state.graph_revision, choices.weights(tx)
        counts, looked_at = plans.counts_revision(tx), tx.state.observed_at
        closed = choices.barred(tx).keys() & weights.keys()
    return graph, counts, looked_at, closed, weights, campaign.settings, bool(Credentials().grant)
