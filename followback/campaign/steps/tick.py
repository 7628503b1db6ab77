"""Check unconfirmed sends, plan again if needed, and offer the due steps."""

import contextlib
from dataclasses import dataclass
from datetime import datetime

from followback.campaign.folder import Campaign, exclusive
from followback.campaign.plans import candidates, make
from followback.campaign.plans.view import upcoming
from followback.campaign.session import OfflineError, Session, connect
from followback.campaign.steps import guards
from followback.campaign.steps.send import send as send_step
from followback.campaign.steps.send import settle_doubts
from followback.connectors.base import CapReachedError, Post, UnavailableError
from followback.progress import Progress, silent
from followback.storage import accounts, interactions, plans, proposals
from followback.storage.accounts import Account
from followback.storage.proposals import Proposal


@dataclass(frozen=True, kw_only=True)
class Tick:
    """`sent` and `proposed` name accounts. `waiting` says what holds up the next step."""

    sent: tuple[str, ...]
    proposed: tuple[str, ...]
    waiting: str | None
    next_at: datetime | None

    def __str__(self) -> str:
        parts = [f"Sent the step to {label}." for label in self.sent]
        parts += [f"For you to see: {', '.join(self.proposed)}."] * bool(self.proposed)
        later = f" The next may go at {self.next_at:%Y-%m-%d %H:%M} UTC." if self.next_at else ""
        return " ".join([*parts, (self.waiting or "") + later]).strip() or "The next step is ready."


def tick(campaign: Campaign, *, send: bool = True, progress: Progress = silent) -> Tick:
    """Put due steps before the operator, and send at most one: simulated, or approved by them.

    With `send` false it only plans and proposes.
    """
    sent = None
    _refresh_plan(campaign, progress)
    with exclusive(campaign.folder, "tick", wait=3600), campaign.burst():
        with campaign.database.read() as tx:
            doubts = interactions.in_doubt(tx)
        if doubts:
            with connect(campaign, "tick", progress) as session:
                settle_doubts(session, doubts)
        mode = campaign.settings.mode
        if send and mode != "assisted":
            sent = _send_next(campaign, progress)
        proposed = [] if campaign.simulated else _propose(campaign, progress)
        with campaign.database.read() as tx:
            held = guards.hold(tx, campaign.settings, campaign.now(tx))
            if (held is None or held.until) and not upcoming(tx) and plans.latest(tx):
                held = guards.Hold("The plan has no more steps.")
            elif held is None and mode == "api" and not sent:
                held = guards.Hold("No step is approved. `today` shows those that can be.")
    return Tick(
        sent=(sent,) if sent else (),
        proposed=tuple(proposed),
        waiting=held.reason if held else None,
        next_at=held.until if held else None,
    )


def _refresh_plan(campaign: Campaign, progress: Progress) -> None:
    settings = campaign.settings
    with campaign.burst(), campaign.database.read() as tx:
        now = campaign.now(tx)
        due = guards.may_offer(tx, settings, now) and make.is_due(tx, settings, now)
    if due:
        make.plan(campaign, progress=progress)


def _send_next(campaign: Campaign, progress: Progress) -> str | None:
    settings, tried = campaign.settings, set()
    while True:
        with campaign.database.read() as tx:
            now = campaign.now(tx)
            if guards.hold(tx, settings, now):
                return None
            offered = proposals.of_mode(tx, "api")
            ready = [
                account
                for account in (step.account for step in upcoming(tx))
                if account not in tried
                and (
                    campaign.simulated or (account in offered and offered[account].is_approved(now))
                )
            ]
            if not ready:
                return None
            account = accounts.fetch(tx, ready[:1])[ready[0]]
        tried.add(ready[0])
        with connect(campaign, "tick", progress) as session:
            if send_step(session, account):
                return str(account.label)


def _propose(campaign: Campaign, progress: Progress) -> list[str]:
    labels, tried = [], set[int]()
    with contextlib.ExitStack() as stack:
        session = None
        while account := _next_to_propose(campaign, tried):
            post = None
            # With no access or no money left, a step can still be done by hand.
            with contextlib.suppress(OfflineError, CapReachedError):
                session = session or stack.enter_context(connect(campaign, "tick", progress))
                post = _check_and_find_post(session, account)
            tried.add(account.number)
            if _offer(campaign, account.number, post):
                labels.append(account.label)
    return labels


def _next_to_propose(campaign: Campaign, tried: set[int]) -> Account | None:
    settings = campaign.settings
    with campaign.database.read() as tx:
        if not guards.may_offer(tx, settings, campaign.now(tx)):
            return None
        offered = proposals.of_mode(tx, settings.mode)
        window = [step.account for step in upcoming(tx)]
        if settings.mode == "api":
            window = window[: settings.pace.steps_per_day]
        fresh = [each for each in window if each not in offered and each not in tried][:1]
        return next(iter(accounts.fetch(tx, fresh).values()), None)


def _check_and_find_post(session: Session, account: Account) -> Post | None:
    relation = session.look_up([account]).get(account.number)
    wanted = session.campaign.settings.steps.kind != "follow"
    if not wanted or not relation or relation.profile.state != "active":
        return None
    try:
        return session.connector.latest_post(relation.profile.id or "")
    except UnavailableError as error:
        session.note_state(account, error.state)
        return None


def _offer(campaign: Campaign, account: int, post: Post | None) -> bool:
    with campaign.database.write() as tx:
        settings, now = campaign.settings, campaign.now(tx)
        gone = account in candidates.barred(tx, settings) or not accounts.fetch(tx, [account])
        if gone or (settings.mode == "assisted" and guards.hold(tx, settings, now)):
            return False
        proposal = Proposal(
            account=account,
            mode=settings.mode,
            proposed_at=now,
            post_id=post.id if post else None,
            post_text=post.text if post else None,
        )
        proposals.add(tx, proposal)
    return True
