"""Check unconfirmed sends, plan again if needed, and offer the due steps."""

import time
from dataclasses import dataclass
from datetime import datetime, timedelta

from followback import remedies
from followback.campaign.calendar import visits
from followback.campaign.folder import Campaign, exclusive, is_running
from followback.campaign.graph import building
from followback.campaign.plans import candidates, staleness
from followback.campaign.plans.make import plan_again
from followback.campaign.session import connect
from followback.campaign.settings import Settings
from followback.campaign.steps import guards
from followback.campaign.steps.posts import PostFinder
from followback.campaign.steps.send import confirm_unconfirmed_sends
from followback.campaign.steps.send import send as send_step
from followback.campaign.steps.sitting import record_visit
from followback.campaign.steps.waiting import release_before_deadline
from followback.connectors.base import Post
from followback.messages import Message
from followback.progress import Progress, silent
from followback.storage import accounts, api_origin, choices, interactions, journal, proposals
from followback.storage.accounts import Account
from followback.storage.database import Transaction, released
from followback.storage.proposals import Proposal

_CYCLE_SECONDS = 15


@dataclass(frozen=True, kw_only=True)
class Tick:
    """`sent` and `proposed` name accounts. `waiting` says what holds up the next step."""

    sent: tuple[str, ...]
    proposed: tuple[str, ...]
    waiting: str | None
    next_at: datetime | None
    warnings: tuple[str, ...] = ()

    def __str__(self) -> str:
        parts = [f"Sent the step to {label}." for label in self.sent]
        if self.proposed:
            parts.append(f"For you to see: {', '.join(self.proposed)}.")
        if self.waiting:
            parts.append(self.waiting)
        if self.next_at:
            parts.append(f"The next may go at {self.next_at:%Y-%m-%d %H:%M} UTC.")
        return " ".join(parts) or "The next step is ready."


def tick(
    campaign: Campaign, *, send: bool = True, attended: bool = True, progress: Progress = silent
) -> Tick:
    """Put due steps before the operator, and send at most one: simulated, or approved by them.

    With `send` false it only plans and proposes. A scheduler passes `attended=False`, so that its
    calls do not count as the operator's visits. Proposing costs a lookup and some posts where
    there is access to X. Raises InputError without targets, and FollowbackError if X fails.
    """
    with campaign.database.keep_open():
        record_visit(campaign, attended=attended)
        warnings = release_before_deadline(campaign)
        _refresh_plan(campaign, progress, attended=attended or campaign.simulated)
        with exclusive(campaign.folder, "tick", wait=3600):
            _check_unconfirmed(campaign, progress)
            mode = campaign.settings.mode
            sent = _send_next(campaign, progress) if send and mode != "assisted" else None
            with PostFinder(campaign, progress) as finder:
                proposed = [] if campaign.simulated else _propose(campaign, finder)
            with campaign.database.read() as tx:
                held = guards.next_step_block(tx, campaign.settings, campaign.now(tx))
                warnings += building.notices(campaign, tx)
                has_called_x = api_origin.origin(tx)
        if not has_called_x:  # else only a call that succeeds shows a failure to be mended
            journal.resolve(campaign.database, "tick")
    if held is None and mode == "api" and not sent:
        held = guards.Hold(Message("No step is approved.", remedies.TODAY_SHOWS_PROPOSALS))
    return Tick(
        sent=(sent,) if sent else (),
        proposed=tuple(proposed),
        waiting=held.reason if held else None,
        next_at=held.until if held else None,
        warnings=(*warnings, *finder.warnings),
    )


def needs_plan(campaign: Campaign, tx: Transaction) -> bool:
    settings, now = campaign.settings, campaign.now(tx)
    # A person sees the plan between its steps too. A simulation needs it only for a step.
    held = (guards.pace_block if campaign.simulated else guards.halt_reason)(tx, settings, now)
    return held is None and staleness.is_due(tx, settings, now)


def _refresh_plan(campaign: Campaign, progress: Progress, *, attended: bool) -> None:
    """Under `serve` the cycle makes the plan, unless it keeps the operator waiting."""
    deadline = time.monotonic() + _CYCLE_SECONDS
    while True:
        with campaign.database.read() as tx:
            if not needs_plan(campaign, tx):
                return
        with released():
            is_served = is_running(campaign.folder, "serve")
            if is_served and (time.monotonic() < deadline or is_running(campaign.folder, "plan")):
                progress("Waiting for the new plan", 0, 1)
                time.sleep(0.3)
                continue
            if attended or not is_served:
                plan_again(campaign, progress=progress)
            return


def _check_unconfirmed(campaign: Campaign, progress: Progress) -> None:
    with campaign.database.read() as tx:
        doubts = interactions.in_doubt(tx)
    if doubts:
        with connect(campaign, "tick", progress) as session:
            confirm_unconfirmed_sends(session, doubts)


def _send_next(campaign: Campaign, progress: Progress) -> str | None:
    tried: set[int] = set()
    while True:
        with campaign.database.read() as tx:
            settings, now = campaign.settings, campaign.now(tx)
            if guards.pace_block(tx, settings, now):
                return None
            steps = candidates.ready(settings, candidates.upcoming(tx, settings), now)
            ready = [step.account for step in steps if step.account not in tried]
            if not campaign.simulated:
                offered = proposals.of_mode(tx, "api")
                ready = [n for n in ready if n in offered and offered[n].is_approved(now)]
            if not ready:
                return None
            account = accounts.fetch(tx, ready[:1])[ready[0]]
        tried.add(account.number)
        with connect(campaign, "tick", progress) as session:
            if send_step(session, account):
                return account.label


def _propose(campaign: Campaign, finder: PostFinder) -> list[str]:
    labels, tried = [], set[int]()
    while account := _next_to_propose(campaign, tried):
        tried.add(account.number)
        if _offer(campaign, account.number, finder.find(account)):
            labels.append(account.label)
    return labels


def _next_to_propose(campaign: Campaign, tried: set[int]) -> Account | None:
    with campaign.database.read() as tx:
        settings, now = campaign.settings, campaign.now(tx)
        if not guards.may_offer(tx, settings, now):
            return None
        offered = proposals.of_mode(tx, settings.mode)
        fresh = [n for n in _window(tx, settings, now) if n not in offered and n not in tried]
        return next(iter(accounts.fetch(tx, fresh[:1]).values()), None)


def _window(tx: Transaction, settings: Settings, now: datetime) -> list[int]:
    """The accounts whose steps may be offered now, in order."""
    coming = candidates.upcoming(tx, settings)
    if settings.mode == "api":
        expiry = now + timedelta(hours=settings.steps.approval_hours)
        approvable = candidates.ready(settings, coming, expiry)
        return [step.account for step in approvable[: settings.pace.steps_per_day]]
    window = [step.account for step in candidates.ready(settings, coming, now)]
    came = visits.read(tx, settings, now)
    # Offer extra helpers, so that a slow operator can speed up.
    if came.habit.steps and not came.is_over and (window or came.done):
        targets = choices.weights(tx)
        extra = [step.account for step in coming[len(window) :] if step.account not in targets]
        window += extra[: max(settings.pace.steps_per_day - came.done - len(window), 0)]
    return window


def _offer(campaign: Campaign, account: int, posts: list[Post]) -> bool:
    with campaign.database.write() as tx:
        settings, now = campaign.settings, campaign.now(tx)
        gone = account in candidates.barred(tx, settings) or not accounts.fetch(tx, [account])
        if gone or (settings.mode == "assisted" and guards.pace_block(tx, settings, now)):
            return False
        proposals.add(tx, Proposal(account=account, mode=settings.mode, proposed_at=now), posts)
    return True
