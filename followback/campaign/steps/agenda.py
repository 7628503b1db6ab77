"""The steps that wait for the operator."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Literal

from followback.campaign import rehearsal
from followback.campaign.calendar import pace
from followback.campaign.folder import Campaign
from followback.campaign.plans import candidates
from followback.campaign.plans.plan_diff import shifts
from followback.campaign.plans.view import PlannedStep, describe
from followback.campaign.settings import Settings
from followback.campaign.steps import guards, profiles, waiting
from followback.campaign.steps.profiles import ProfileCard
from followback.connectors.x import links
from followback.model.records import Post
from followback.storage import accounts, choices, interactions, plans
from followback.storage.plans import StoredStep
from followback.storage.transaction import Transaction

_LONG_SILENCE = timedelta(days=90)


@dataclass(frozen=True, kw_only=True)
class OpenStep(PlannedStep, ProfileCard):
    """`due` steps are done by hand; `proposed` ones can be approved for the API to send.

    `posts` are their recent posts, newest first, and `post_id` the one to repost. `quiet_since` is
    the time of the newest, if that is over 90 days ago. `can_wait` says that there is still time
    to `wait` for a target's list.
    """

    state: Literal["due", "proposed", "approved"]
    wants_repost: bool
    post_id: str | None
    post_text: str | None
    post_at: datetime | None = None
    approved_until: datetime | None
    follow_url: str
    repost_url: str | None
    posts: tuple[Post, ...] = ()
    quiet_since: datetime | None = None
    can_wait: bool = False


@dataclass(frozen=True, kw_only=True)
class Agenda:
    """`waiting` says why there are no more steps, and `next_at` when there may be.

    `profiles` are worth a look, best first: see `vet`. They are no steps.
    `shifts` says what a plan of the last day changed for the targets.
    In a `rehearsal` the links lead to the stand-in, where opening one takes the step.
    """

    steps: tuple[OpenStep, ...]
    waiting: str | None
    next_at: datetime | None
    shifts: tuple[str, ...] = ()
    rehearsal: bool = False
    profiles: tuple[ProfileCard, ...] = ()


def today(campaign: Campaign) -> Agenda:
    """The steps that `tick` has put before the operator, targets first. It changes nothing."""
    with campaign.database.read() as tx:
        agenda, last = open_steps(campaign), plans.latest(tx)
        if last and campaign.now(tx) - last.created_at < pace.DAY:
            return replace(agenda, shifts=shifts(tx, last))
    return agenda


def open_steps(campaign: Campaign) -> Agenda:
    """As `today`, without the `shifts`, which take a third of its time."""
    settings = campaign.settings
    with campaign.database.read() as tx:
        now = campaign.now(tx)
        held = guards.halt_reason(tx, settings, now)
        is_halted = held is not None
        opens = pace.next_slot(pace.rules(settings), [], now)
        if not held and settings.mode == "assisted" and opens > now:
            held = guards.Hold("It is outside the active hours.", opens)
        offered = {} if held else candidates.offered(tx, settings)
        held = held or guards.next_step_block(tx, settings, now)
        steps = describe(tx, settings, _in_order(tx, settings, list(offered), now))
        named, stand_in = accounts.fetch(tx, offered), rehearsal.stand_in(campaign, tx)
        site, cards = stand_in or links.X_SITE, profiles.cards(campaign, tx, offered)
        to_vet = () if is_halted or campaign.simulated else profiles.to_vet(campaign, tx)
        can_wait = any(s.list_note for s in steps) and not waiting.is_too_late(tx, settings, now)
    by_ref = {account.ref: account for account in named.values()}

    def opened(step: PlannedStep) -> OpenStep:
        account = by_ref[step.account_id]
        proposal = offered[account.number]
        state: Literal["due", "proposed", "approved"] = "due"
        if proposal.mode != "assisted":
            state = "approved" if proposal.is_approved(now) else "proposed"
        newest = max((each.made_at for each in proposal.recent_posts if each.made_at), default=now)
        return OpenStep(
            **vars(cards[account.number]) | vars(step),
            state=state,
            posts=proposal.recent_posts,
            quiet_since=newest if now - newest > _LONG_SILENCE else None,
            can_wait=can_wait and step.list_note is not None,
            wants_repost=step.kind != "follow",
            post_id=proposal.post_id,
            post_text=proposal.post_text,
            post_at=proposal.post_at,
            approved_until=proposal.approved_until if state == "approved" else None,
            follow_url=links.follow(account.id, account.username, site),
            repost_url=links.repost(proposal.post_id, site) if proposal.post_id else None,
        )

    return Agenda(
        steps=tuple(map(opened, steps)),
        waiting=held.reason if held else None,
        next_at=held.until if held else None,
        rehearsal=stand_in is not None,
        profiles=to_vet,
    )


def _in_order(
    tx: Transaction, settings: Settings, offered: list[int], now: datetime
) -> list[StoredStep]:
    """By hand, the targets come first, in case the operator does only the first few."""
    latest = {step.account: step for step in plans.steps(tx)}
    found = [latest.get(each) or plans.last_step_for(tx, each) for each in offered]
    steps = sorted(filter(None, found), key=lambda step: (step.plan, step.step))
    if settings.mode == "api":
        times = pace.calendar(pace.rules(settings), interactions.sent_times(tx), now, len(steps))
        return [
            replace(step, due_at=max(step.due_at, moment) if step.waits else moment)
            for step, moment in zip(steps, times, strict=True)
        ]
    targets = choices.weights(tx)
    steps.sort(key=lambda step: step.account not in targets)
    return [replace(step, due_at=now) for step in steps]
