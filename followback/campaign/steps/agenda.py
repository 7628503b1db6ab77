"""The steps that wait for the operator."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from followback.campaign.calendar import pace
from followback.campaign.folder import Campaign
from followback.campaign.plans import candidates
from followback.campaign.plans.inputs import slots_left
from followback.campaign.plans.view import PlannedStep, describe
from followback.campaign.steps import guards
from followback.connectors.x import links
from followback.storage import accounts, plans
from followback.storage.accounts import Account
from followback.storage.proposals import Proposal


@dataclass(frozen=True, kw_only=True)
class OpenStep(PlannedStep):
    """`due` steps are done by hand; `proposed` ones can be approved for the API to send."""

    state: Literal["due", "proposed", "approved"]
    name: str | None
    bio: str | None
    wants_repost: bool
    post_id: str | None
    post_text: str | None
    approved_until: datetime | None
    profile_url: str
    follow_url: str
    repost_url: str | None


@dataclass(frozen=True, kw_only=True)
class Agenda:
    """`waiting` says why there are no more steps, and `next_at` when there may be."""

    steps: tuple[OpenStep, ...]
    waiting: str | None
    next_at: datetime | None


def today(campaign: Campaign) -> Agenda:
    """What `tick` has put before the operator. It changes nothing."""
    settings = campaign.settings
    with campaign.database.read() as tx:
        now = campaign.now(tx)
        held = guards.stop(tx, settings, now)
        opens = pace.next_slot(settings.pace, [], now)
        if not held and settings.mode == "assisted" and opens > now:
            held = guards.Hold("It is outside the active hours.", opens)
        offered = {} if held else candidates.offered(tx, settings)
        held = held or guards.hold(tx, settings, now)
        found = [plans.last_step_for(tx, each) for each in offered]
        steps = sorted(filter(None, found), key=lambda step: (step.plan, step.step))
        times = slots_left(tx, settings, now) if settings.mode == "api" else [now] * len(steps)
        described, rows = describe(tx, steps, times), accounts.fetch(tx, offered)
    wants_repost = settings.steps.kind != "follow"
    return Agenda(
        steps=tuple(
            _opened(planned, rows[step.account], offered[step.account], now, wants_repost)
            for planned, step in zip(described, steps, strict=False)
        ),
        waiting=held.reason if held else None,
        next_at=held.until if held else None,
    )


def _opened(
    step: PlannedStep, account: Account, proposal: Proposal, now: datetime, repost: bool
) -> OpenStep:
    state: Literal["due", "proposed", "approved"] = "due"
    if proposal.mode != "assisted":
        state = "approved" if proposal.is_approved(now) else "proposed"
    return OpenStep(
        **vars(step),
        state=state,
        name=account.name,
        bio=account.bio,
        wants_repost=repost,
        post_id=proposal.post_id,
        post_text=proposal.post_text,
        approved_until=proposal.approved_until if state == "approved" else None,
        profile_url=links.profile(account.id, account.username),
        follow_url=links.follow(account.id, account.username),
        repost_url=links.repost(proposal.post_id) if proposal.post_id else None,
    )
