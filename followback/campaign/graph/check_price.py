"""What looking for follow-backs would cost now."""

from dataclasses import dataclass

from followback.campaign.folder import Campaign
from followback.campaign.graph import reserve
from followback.campaign.graph.frontier import TYPICAL_LIST
from followback.campaign.graph.incremental_followers import LastFullRead
from followback.campaign.spending import cap_of, is_signed_in, prices_of
from followback.connectors.base import DOLLAR
from followback.storage import accounts, interactions, ledger

_STRANGERS = 5  # new followers who were not approached


@dataclass(frozen=True, kw_only=True)
class CheckPrice:
    """`most_usd` pays for the whole list of followers, which is read if its newest end will not do.

    Neither is more than the cap has left.
    """

    likely_usd: float
    most_usd: float

    def __str__(self) -> str:
        return f"About ${self.likely_usd:,.2f}, and at most ${self.most_usd:,.2f}."


def quote_check(campaign: Campaign, *, whole: bool = False) -> CheckPrice:
    """What `observe` will most likely cost, and its ceiling, without any call."""
    settings, signed_in = campaign.settings, is_signed_in(campaign.settings)
    prices = prices_of(settings, signed_in=signed_in)
    with campaign.database.read() as tx:
        agent, known, spent = accounts.agent(tx), LastFullRead.read(tx), ledger.spent(tx)
        waiting, looked_at = interactions.awaiting(tx), tx.state.observed_at
        asked = accounts.fetch(tx, [each.account or 0 for each in waiting]).values()
    count = agent.followers_count if agent else None
    if count is None:
        count = known.count if known else TYPICAL_LIST
    recent = sum(not (looked_at and each.sent_at and each.sent_at < looked_at) for each in waiting)
    entries = count + round(reserve.NEWCOMERS_A_STEP["likely"] * recent)
    if known and known.ordering != "other" and not whole:
        entries = min(entries, known.first_page(entries))
    without_id = sum(not each.id for each in asked) * prices.lookup
    likely = entries * prices.own_list_entry + without_id
    most = (count + len(waiting) + _STRANGERS) * prices.own_list_entry + without_id
    if signed_in and not whole:
        one_by_one = len(waiting) * prices.lookup
        likely, most = min(likely, one_by_one), most + one_by_one
    cap = cap_of(settings)
    # Every check starts by looking up the operator's own account.
    likely, most = likely + prices.lookup, most + prices.lookup
    left = most if cap is None else max(cap - spent, 0)
    return CheckPrice(likely_usd=min(likely, left) / DOLLAR, most_usd=min(most, left) / DOLLAR)
