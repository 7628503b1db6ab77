"""Looking for follow-backs, by whichever call is cheaper."""

from dataclasses import dataclass

from followback.campaign.folder import Campaign, exclusive
from followback.campaign.graph.lists import read_own
from followback.campaign.session import Session, connect
from followback.connectors.base import CapReachedError, NetworkError
from followback.errors import InputError
from followback.progress import Progress, silent
from followback.storage import accounts, interactions
from followback.storage.accounts import Account


@dataclass(frozen=True, kw_only=True)
class Observation:
    """`method` is None where nothing was waiting, and so nothing was asked."""

    method: str | None
    new_follows: int = 0
    closed: int = 0
    open: int = 0

    def __str__(self) -> str:
        if not self.method:
            return "No outcome is open, so nothing was asked."
        return (
            f"By {self.method}: {self.new_follows} new "
            f"follow-backs, {self.closed} outcomes closed, "
            f"{self.open} still open."
        )


def observe(campaign: Campaign, *, progress: Progress = silent) -> Observation:
    """Ask the network who has followed back, and close the outcomes that are 7 days old.

    It costs money on X, under the cap. Returns what changed. Raises InputError without
    credentials, a cap or a known account, and FollowbackError if X fails or the cap is reached.
    """
    with exclusive(campaign.folder, "observe", wait=600), campaign.burst():
        with campaign.database.read() as tx:
            before = interactions.awaiting(tx)
            # A yes that closed unchecked is learnt from only after one more look.
            unchecked = [each for each in interactions.log(tx) if not each.closed_fairly]
            asked = accounts.fetch(tx, [each.account or 0 for each in before + unchecked])
            rows = [each for each in asked.values() if each.state == "active"]
        if not rows:
            return Observation(method=None)
        with connect(campaign, "observe", progress) as session:
            method = _look(session, rows)
        with campaign.database.read() as tx:
            after = {row.interaction: row for row in interactions.log(tx)}
    pairs = [(row, after[row.interaction]) for row in before if row.interaction in after]
    closed = sum(not new.is_open for _, new in pairs)
    return Observation(
        method=method,
        new_follows=sum(bool(new.first_seen_at and not old.first_seen_at) for old, new in pairs),
        closed=closed,
        open=len(pairs) - closed,
    )


def _look(session: Session, waiting: list[Account]) -> str:
    connector, agent = session.connector, session.agent
    if agent is None:
        raise InputError("Your account is not known. Run `config account HANDLE`, or `login`.")
    followers, prices = agent.followers_count, connector.prices
    by_list = None if followers is None else followers * prices.own_list_entry
    if connector.signed_in and (by_list is None or by_list > len(waiting) * prices.lookup):
        session.look_up(waiting)
        return "looking up each account"
    if by_list and by_list > session.meter.remaining():
        raise CapReachedError(
            f"Reading your {followers:,} followers would pass the cap. Raise x.max_spend_usd, run "
            "`followback login` to check accounts one by one, or import a newer archive."
        )
    session.look_up([row for row in waiting if not row.id])
    if not read_own(session, agent, "followers"):
        raise NetworkError("X did not give your whole list of followers. Observe again later.")
    return "reading your followers"
