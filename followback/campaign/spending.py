"""The spending cap, held across processes by the ledger."""

from followback import remedies
from followback.campaign.folder import Campaign
from followback.campaign.settings import Settings
from followback.connectors.base import DOLLAR, CapReachedError, Prices
from followback.storage import ledger


def cap_of(settings: Settings) -> int | None:
    cap = settings.x.max_spend_usd
    return None if cap is None else round(cap * DOLLAR)


def prices_of(settings: Settings) -> Prices:
    x = settings.x
    dollars = x.list_price, x.own_list_price, x.lookup_price, x.post_price, x.write_price
    if settings.connector == "simulated":
        return Prices()
    return Prices(*(max(round(each * DOLLAR), 1) for each in dollars))


class LedgerMeter:
    """A charge is committed before its request leaves, so no crash can hide one.

    This meter may not spend the last `kept_back` of the cap.
    """

    def __init__(self, campaign: Campaign) -> None:
        self._campaign = campaign
        self._settled: dict[int, int] = {}
        self.kept_back = 0

    def reserve(self, call: str, price: int, least: int, most: int) -> tuple[int, int]:
        cap = cap_of(self._campaign.settings) or 0
        with self._campaign.database.write() as tx:
            ledger.settle(tx, self._settled)
            spent = ledger.spent(tx)
            units = min(most, (cap - self.kept_back - spent) // price)
            if units < least:
                raise CapReachedError(
                    f"The cap of ${cap / DOLLAR:,.2f} is reached (${spent / DOLLAR:,.2f} spent), "
                    f"so the {call} was not sent.",
                    remedies.RAISE_CAP,
                )
            charge = ledger.reserve(tx, call, units, price, self._campaign.now(tx))
        self._settled = {}
        return charge, units

    def settle(self, charge: int, units: int) -> None:
        """It is written with the next charge, which saves a transaction."""
        self._settled[charge] = units

    def flush(self) -> None:
        if self._settled:
            with self._campaign.database.write() as tx:
                ledger.settle(tx, self._settled)
            self._settled = {}

    def limit_to(self, usd: float) -> None:
        """Spend no more than a price that the operator confirmed."""
        self.kept_back += max(self.remaining() - round(usd * DOLLAR), 0)

    def remaining(self) -> int:
        self.flush()
        cap = cap_of(self._campaign.settings) or 0
        with self._campaign.database.read() as tx:
            return max(cap - self.kept_back - ledger.spent(tx), 0)
