"""The credentials, cap and prices that the page shows. Nothing here calls X."""

from dataclasses import dataclass

from followback.campaign.folder import Campaign
from followback.connectors.base import DOLLAR
from followback.connectors.x.credentials import Credentials
from followback.storage import choices, ledger, plans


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


def quote_key(campaign: Campaign) -> tuple[object, ...]:
    """The cache key of a quote: all that its prices depend on."""
    with campaign.database.read() as tx:
        graph, weights = tx.state.graph_revision, choices.weights(tx)
        counts, looked_at = plans.counts_revision(tx), tx.state.observed_at
        closed = choices.barred(tx).keys() & weights.keys()
    return graph, counts, looked_at, closed, weights, campaign.settings, bool(Credentials().grant)
