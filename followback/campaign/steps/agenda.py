"""The steps that wait for the operator."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal
from urllib.parse import quote

from followback.campaign.calendar import pace
from followback.campaign.folder import Campaign
from followback.campaign.plans.inputs import is_approved, slots_left
from followback.campaign.plans.view import PlannedStep, describe
from followback.campaign.steps import guards
from followback.storage import accounts, choices, plans, proposals
from followback.storage.database import Row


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
        offered = {} if held else proposals.of_mode(tx, settings.mode)
        held = held or guards.hold(tx, settings, now)
        barred = choices.barred(tx) if settings.mode == "api" else {}
        found = [plans.last_step_for(tx, each) for each in offered if each not in barred]
        steps = sorted(filter(None, found), key=lambda step: (step["plan"], step["step"]))
        times = slots_left(tx, settings, now) if settings.mode == "api" else [now] * len(steps)
        described, rows = describe(tx, steps, times), accounts.fetch(tx, offered)
    wants_repost = settings.steps.kind != "follow"
    return Agenda(
        steps=tuple(
            _opened(planned, rows[step["account"]], offered[step["account"]], now, wants_repost)
            for planned, step in zip(described, steps, strict=False)
        ),
        waiting=held.reason if held else None,
        next_at=held.until if held else None,
    )


def _opened(step: PlannedStep, row: Row, proposal: Row, now: datetime, repost: bool) -> OpenStep:
    approved, post_id = is_approved(proposal, now), proposal["post_id"]
    by_id, name = bool(row["id"]), quote(step.account_id, safe="")
    return OpenStep(
        **vars(step),
        state="due" if proposal["mode"] == "assisted" else "approved" if approved else "proposed",
        name=row["name"],
        bio=row["bio"],
        wants_repost=repost,
        post_id=post_id,
        post_text=proposal["post_text"],
        approved_until=proposal["approved_until"] if approved else None,
        profile_url=f"https://x.com/{'i/user/' * by_id}{name}",
        follow_url=f"https://x.com/intent/follow?{'user_id' if by_id else 'screen_name'}={name}",
        repost_url=post_id and f"https://x.com/intent/retweet?tweet_id={quote(post_id, safe='')}",
    )
