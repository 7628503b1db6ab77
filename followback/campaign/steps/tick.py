"""Note the visit, plan again if needed, send a step that may go, and offer the due ones."""

import time
from dataclasses import dataclass
from datetime import datetime

from followback import remedies
from followback.campaign.folder import Campaign, exclusive, is_running
from followback.campaign.graph import building
from followback.campaign.plans import staleness
from followback.campaign.plans.make import plan_again
from followback.campaign.steps import guards
from followback.campaign.steps.offer import offer_due_steps
from followback.campaign.steps.send import confirm_unconfirmed_sends, send_next
from followback.campaign.steps.sitting import record_visit
from followback.campaign.steps.waiting import release_before_deadline
from followback.messages import Message
from followback.progress import Progress, silent
from followback.storage import api_origin, journal
from followback.storage.database import released
from followback.storage.transaction import Transaction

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
        record_visit(campaign, attended=attended and campaign.settings.mode == "assisted")
        warnings = release_before_deadline(campaign)
        _refresh_plan(campaign, progress, attended=attended or campaign.simulated)
        with exclusive(campaign.folder, "tick", wait=3600):
            confirm_unconfirmed_sends(campaign, progress)
            mode = campaign.settings.mode
            sent = send_next(campaign, progress) if send and mode != "assisted" else None
            proposed, unchecked = offer_due_steps(campaign, progress)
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
        warnings=(*warnings, *unchecked),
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
        is_served = is_running(campaign.folder, "serve")
        is_patient = time.monotonic() < deadline
        if not (is_served and (is_patient or is_running(campaign.folder, "plan"))):
            break
        with released():
            progress("Waiting for the new plan", 0, 1)
            time.sleep(0.3)
    if attended or not is_served:
        plan_again(campaign, progress=progress)
