"""The spending cap, held across processes by the ledger."""

from followback import remedies
from followback.campaign.folder import Campaign
from followback.campaign.settings import Settings
from followback.connectors.base import DOLLAR, CapReachedError, Prices
from followback.storage import ledger


def cap_of(settings: Settings) -> int | None:
    cap = settings.x.max_spend_usd
    return None if cap is None else round(cap * DOLLAR)


def prices_of(settings: Settings, *, signed_in: bool = False) -> Prices:
    """The low price for one's own lists holds only for a signed-in user."""
    if settings.connector == "simulated":
        return Prices()
    x = settings.x
    own_list = x.own_list_price if signed_in else x.list_price
    dollars = x.list_price, own_list, x.lookup_price, x.post_price, x.write_price
    return Prices(*(max(round(each * DOLLAR), 1) for each in dollars))


def is_signed_in(settings: Settings) -> bool:
    if settings.connector == "simulated" or settings.x.playback:
        return False
    from followback.connectors.x.credentials import load_grant  # slow to import

    return load_grant() is not None


def usd(price: float) -> str:
    return f"${price / DOLLAR:,.2f}"


class LedgerMeter:
    """A charge is committed before its request leaves, so no crash can hide one.

    This meter may not spend the last `kept_back` of the cap.
    """

    def __init__(self, campaign: Campaign) -> None:
        self._campaign = campaign
        self._settled: dict[int, int] = {}
        self.kept_back = self._charge = 0

    def reserve(self, call: str, price: int, least: int, most: int) -> int:
        cap = cap_of(self._campaign.settings) or 0
        with self._campaign.database.write() as tx:
            ledger.settle(tx, self._settled)
            spent = ledger.spent(tx)
            units = min(most, (cap - self.kept_back - spent) // price)
            if units < least:
                raise CapReachedError(
                    f"The cap of {usd(cap)} is reached ({usd(spent)} spent), so the {call} was "
                    "not sent.",
                    remedies.RAISE_CAP,
                )
            self._charge = ledger.reserve(tx, call, units, price, self._campaign.now(tx))
        self._settled = {}
        return units

    def settle(self, units: int) -> None:
        """It is written with the next charge, which saves a transaction."""
        self._settled[self._charge] = units

    def flush(self) -> None:
        if self._settled:
            with self._campaign.database.write() as tx:
                ledger.settle(tx, self._settled)
            self._settled = {}

    def limit_to(self, dollars: float) -> None:
        """Spend no more than a price that the operator confirmed."""
        self.kept_back += max(self.remaining() - round(dollars * DOLLAR), 0)

    def remaining(self) -> int:
        self.flush()
        cap = cap_of(self._campaign.settings) or 0
        with self._campaign.database.read() as tx:
            return max(cap - self.kept_back - ledger.spent(tx), 0)
