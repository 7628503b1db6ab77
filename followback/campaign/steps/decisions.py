"""The operator's decisions. Making one twice has the effect of making it once.

An account is named by its id, its handle or its profile's address.
"""

import math
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta

from followback import remedies
from followback.campaign.folder import Campaign
from followback.campaign.names import entered, known, listed, unmatched, with_former_holders
from followback.campaign.plans import candidates
from followback.errors import InputError
from followback.model.records import Post
from followback.storage import accounts, choices, proposals, sittings, suggestions
from followback.storage.accounts import Account
from followback.storage.proposals import Proposal
from followback.storage.transaction import Transaction


def approve(campaign: Campaign, account: str, *, post_id: str | None) -> datetime:
    """Let the API follow this account and repost this post, or only follow if `post_id` is None.

    Returns when the approval expires. Raises InputError unless `today` proposes that step with
    that post among its `posts`, and `steps.mode` is api.
    """
    with campaign.database.write() as tx:
        settings = campaign.settings
        if settings.mode != "api":
            raise InputError("Approvals are for", remedies.API_MODE, remedies.DO_BY_HAND)
        subject, now = known(tx, account), campaign.now(tx)
        if reason := candidates.barred(tx, settings).get(subject.number):
            raise InputError(f"{subject.label} {reason}, and cannot be approached.")
        proposal = proposals.of_mode(tx, "api").get(subject.number)
        if proposal is None:
            raise InputError(
                f"No step is proposed for {subject.label}.", remedies.TODAY_SHOWS_STEPS
            )
        if post_id is None and candidates.kind_for(tx, settings, subject.number) == "repost":
            raise InputError(
                f"You follow {subject.label} already, so only a repost is left. Approve the "
                "proposed post, or skip the step."
            )
        post = None if post_id is None else _proposed_post(proposal, subject, post_id)
        proposals.set_post(tx, subject.number, post)
        until = now + timedelta(hours=settings.steps.approval_hours)
        proposals.approve(tx, subject.number, until)
    return until


def choose_post(campaign: Campaign, account: str, post_id: str) -> None:
    """Make another of an offered step's `posts` the one to repost. It then needs a new approval.

    Raises InputError unless `today` shows that post for that account.
    """
    with campaign.database.write() as tx:
        subject = known(tx, account)
        if not (proposal := candidates.offered(tx, campaign.settings).get(subject.number)):
            raise InputError(f"No step is offered for {subject.label}.", remedies.TODAY_SHOWS_STEPS)
        if post_id != proposal.post_id:
            proposals.set_post(tx, subject.number, _proposed_post(proposal, subject, post_id))


def _proposed_post(proposal: Proposal, subject: Account, post_id: str) -> Post:
    for post in proposal.recent_posts:
        if post.id == post_id:
            return post
    raise InputError(
        f"{post_id} is not the post proposed for {subject.label}, nor another that is shown.",
        remedies.SEE_TODAY,
    )


def skip(campaign: Campaign, account: str, *, undo: bool = False) -> None:
    """Leave an account out of the plans, or with `undo` let it in again.

    The next `tick` or `plan` makes a plan without it. Raises InputError for an unknown account.
    """
    with campaign.database.write() as tx:
        _mark(tx, [known(tx, account).number], "skipped", undo)


def never(campaign: Campaign, names: Iterable[str], *, undo: bool = False) -> list[str]:
    """Put `names` on the do-not-contact list, or with `undo` take them off.

    `undo` also lifts a bar that came from a block or a mute. They need not be in the graph yet.
    Returns a warning where a handle cannot be matched with the graph's ids.
    Raises InputError for a name that is no id, handle or address.
    """
    with campaign.database.write() as tx:
        numbers = with_former_holders(tx, entered(tx, names, campaign.now(tx)))
        _mark(tx, numbers, "never", undo)
        for mark in choices.FOR_GOOD if undo else ():
            choices.set_mark(tx, numbers, mark, on=False)
        return [] if undo else unmatched(tx, numbers)


def keep(campaign: Campaign, names: Iterable[str], *, undo: bool = False) -> None:
    """Have every plan include the accounts `names`, or with `undo` leave that to the plan.

    Raises InputError for an account that is unknown or cannot be approached.
    """
    with campaign.database.write() as tx:
        chosen = [known(tx, name) for name in listed(names)]
        barred = {} if undo else candidates.barred(tx, campaign.settings)
        for each in chosen:
            if reason := barred.get(each.number):
                raise InputError(f"{each.label} {reason}, and cannot be kept in the plan.")
        choices.set_mark(tx, [each.number for each in chosen], "keep", on=not undo)


def set_targets(campaign: Campaign, weights: Mapping[str, float]) -> list[str]:
    """Add targets or change their weights, by name. A weight of 0 removes one.

    A weight is what a target's follow is worth beside the others'. Returns a warning where a
    handle cannot be matched with the graph's ids. Raises InputError for a negative weight, a
    forgotten account or the operator's own.
    """
    with campaign.database.write() as tx:
        return store_targets(tx, weights, campaign.now(tx))


def store_targets(tx: Transaction, weights: Mapping[str, float], now: datetime) -> list[str]:
    for name, weight in weights.items():
        if not math.isfinite(weight) or weight < 0:
            raise InputError(f"The weight of {name} is {weight}. Give a number, 0 or more.")
        if not weight:
            known(tx, name)
    suggestions.admit(tx, weights, now)
    numbers = entered(tx, weights, now)
    for name, number in zip(weights, numbers, strict=True):
        if number in (accounts.FORGOTTEN, tx.state.agent):
            raise InputError(f"{name} is a forgotten account or your own. Choose another target.")
    chosen = dict(zip(numbers, weights.values(), strict=True))
    choices.set_weights(tx, chosen)
    return unmatched(tx, [number for number, weight in chosen.items() if weight])


def pause(campaign: Campaign, reason: str = "you paused it") -> None:
    """Stop all steps until `resume`. Observing goes on, and `status` shows the `reason`."""
    with campaign.database.write() as tx:
        tx.set_state(paused=tx.state.paused or reason or "you paused it")


def resume(campaign: Campaign) -> None:
    """Go on after a pause, at the usual pace. Missed steps are not made up."""
    with campaign.database.write() as tx:
        if tx.state.paused:
            sittings.excuse(tx)
        tx.set_state(paused=None)


def _mark(tx: Transaction, numbers: list[int], mark: choices.Mark, undo: bool) -> None:
    choices.set_mark(tx, numbers, mark, on=not undo)
    if not undo:
        proposals.remove(tx, numbers)
