"""Looking for follow-backs, by whichever call is cheaper."""

from dataclasses import dataclass

from followback import remedies
from followback.campaign.folder import Campaign, exclusive
from followback.campaign.graph.incremental_followers import LastFullRead, read_followers
from followback.campaign.session import Session, connect
from followback.errors import InputError
from followback.messages import Message
from followback.model.records import OUTCOME_WINDOW
from followback.progress import Progress, silent
from followback.storage import accounts, interactions
from followback.storage.accounts import Account
from followback.storage.transaction import Transaction
from followback.text import counted

_UNSETTLED = Message(
    "Someone has left your followers, and the list is not yet known to be newest first, so no "
    "outcome was closed as a no.",
    remedies.SETTLE_FOLLOWER_ORDER,
)


@dataclass(frozen=True, kw_only=True)
class ObserveResult:
    """`method` is None where nothing was waiting, and so nothing was asked."""

    method: str | None
    new_follows: int = 0
    closed: int = 0
    open: int = 0
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        if not self.method:
            return "No outcome is open, so nothing was asked."
        counts = (
            f"By {self.method}: {counted(self.new_follows, 'new follow-back')}, "
            f"{counted(self.closed, 'outcome')} closed, {self.open} still open."
        )
        return Message(counts, *self.notes)


def observe(
    campaign: Campaign,
    *,
    whole: bool = False,
    max_usd: float | None = None,
    progress: Progress = silent,
) -> ObserveResult:
    """Ask the network who has followed back, and close the outcomes that are 7 days old.

    It costs money on X, under the cap. Once the follower list is known, only its newest end is
    read, unless `whole` is set. `max_usd` is a ceiling for this one check, such as `quote_check`
    gives. Returns what changed. Raises InputError without credentials, a cap or a known account,
    and FollowbackError if X fails or the cap or the ceiling is reached.
    """
    with exclusive(campaign.folder, "observe", wait=600), campaign.database.keep_open():
        with campaign.database.read() as tx:
            before = interactions.awaiting(tx)
            rows, opened = awaited(tx), campaign.now(tx) - OUTCOME_WINDOW
            due = {e.account or 0 for e in _unsettled(tx) if e.sent_at and e.sent_at <= opened}
        if not rows and not whole:
            return ObserveResult(method=None)
        with connect(campaign, "observe", progress) as session:
            if max_usd is not None:
                session.meter.limit_to(max_usd)
            method, settled = _look(session, rows, due, whole)
        with campaign.database.read() as tx:
            after = {row.interaction: row for row in interactions.log(tx)}
    pairs = [(row, after[row.interaction]) for row in before if row.interaction in after]
    closed = sum(not new.is_open for _, new in pairs)
    return ObserveResult(
        method=method,
        new_follows=sum(bool(new.first_seen_at and not old.first_seen_at) for old, new in pairs),
        closed=closed,
        open=len(pairs) - closed,
        notes=(_UNSETTLED,) if due and not settled else (),
    )


def awaited(tx: Transaction) -> list[Account]:
    """The accounts that a look could tell something new of."""
    asked = [each.account or 0 for each in _unsettled(tx) if each.is_active]
    return list(accounts.fetch(tx, asked).values())


def _unsettled(tx: Transaction) -> list[interactions.Interaction]:
    # A yes that closed unchecked is learnt from only after one more look.
    return interactions.awaiting(tx) + [e for e in interactions.log(tx) if not e.closed_fairly]


def _look(session: Session, waiting: list[Account], due: set[int], whole: bool) -> tuple[str, bool]:
    """Returns the method, and whether it could tell who does not follow."""
    connector, agent = session.connector, session.agent
    if agent is None:
        raise InputError("Your account is not known.", remedies.SET_ACCOUNT)
    with session.campaign.database.read() as tx:
        known = None if whole else LastFullRead.read(tx)
    entries, prices = agent.followers_count, connector.prices
    if known and entries and known.ordering != "other":
        entries = min(entries, known.first_page(entries))
    is_dearer = entries is None or entries * prices.own_list_entry > len(waiting) * prices.lookup
    if connector.signed_in and is_dearer and not whole:
        session.look_up(waiting)
        return "looking up each account", True
    if agent.state == "protected" and not connector.signed_in:
        raise InputError(
            "Your account is protected, so only you can read its followers.",
            remedies.SIGN_IN_OR_ARCHIVE,
        )
    session.look_up([row for row in waiting if not row.id])
    settled = read_followers(session, agent, short=not whole, closing=bool(due))
    if not settled and connector.signed_in:
        session.look_up([row for row in waiting if row.number in due])
    return "reading your followers", settled or connector.signed_in
