"""Recording the steps that the operator takes by hand, and taking a record back."""

import contextlib
import logging
from datetime import UTC, datetime

from followback import remedies
from followback.campaign import evidence
from followback.campaign.folder import Campaign
from followback.campaign.names import entered, known
from followback.campaign.plans import candidates
from followback.campaign.settings import Settings
from followback.campaign.steps import guards
from followback.campaign.steps.record import record_step
from followback.errors import InputError
from followback.storage import interactions, proposals
from followback.storage.accounts import Account
from followback.storage.proposals import Proposal
from followback.storage.transaction import Transaction

_FIRST_YEAR = 2006


def done(
    campaign: Campaign,
    account: str,
    *,
    follow_only: bool = False,
    repost_only: bool = False,
    undo: bool = False,
    anyway: bool = False,
    at: datetime | None = None,
) -> bool:
    """Record that the operator has carried out a step. False if that changed nothing.

    `account` is an id, a handle or a profile address. `follow_only` and `repost_only` say that
    the other half was left out. `anyway` records a step that was not due, and `at` when it was
    taken, if not now (UTC unless it has a zone). `undo` takes the record back. Raises InputError
    for an undo of what the API sent and, without `anyway`, for a step that is not due.
    """
    if undo and (anyway or follow_only or repost_only or at):
        raise InputError("An undo takes no other option. Undo the step, then record it again.")
    if follow_only and repost_only:
        raise InputError(remedies.ONE_HALF_ONLY)
    if at and not anyway:
        raise InputError(remedies.TIME_NEEDS_ANYWAY)
    with campaign.database.write() as tx:
        settings, now = campaign.settings, campaign.now(tx)
        subject = _known_or_added(tx, account, now) if anyway else known(tx, account)
        if undo:
            return _undo(tx, settings, subject, now)
        if interactions.of_account(tx, subject.number):
            return False
        proposal = proposals.of_mode(tx, "assisted").get(subject.number)
        if anyway:
            _require_possible(tx, settings, subject)
        else:
            _require_due(tx, settings, subject, proposal, now)
        # After a step out of turn, a list may show the follow that the step itself made.
        kind = (
            candidates.kind_for(tx, settings, subject.number) if proposal else settings.steps.kind
        )
        if follow_only and kind == "repost" and not anyway:
            raise InputError(
                f"You follow {subject.label} already, so the step is a repost.",
                remedies.RECORD_AS_REPOST,
            )
        if follow_only or repost_only:
            kind = "follow" if follow_only else "repost"
        post_id = proposal.post_id if proposal else None
        record_step(tx, settings, subject.number, "assisted", kind, post_id, _past(at or now, now))
        if anyway:  # looks that are stored already may speak of it
            evidence.update(tx, now, ["followers"])
    return True


def _known_or_added(tx: Transaction, name: str, now: datetime) -> Account:
    """A step to a stranger counts against the pace too."""
    with contextlib.suppress(InputError):
        return known(tx, name)
    entered(tx, [name], now)
    subject = known(tx, name)  # a forgotten account stays out
    logging.getLogger("followback").warning(
        "%s is new to the campaign. If the name is misspelt, undo the step.", subject.label
    )
    return subject


def _require_due(
    tx: Transaction, settings: Settings, subject: Account, proposal: Proposal | None, now: datetime
) -> None:
    remedy = remedies.RECORD_ANYWAY
    if reason := candidates.barred(tx, settings).get(subject.number):
        raise InputError(f"{subject.label} {reason}, so no step is due.", remedy)
    if proposal is None:
        raise InputError(f"No step is due for {subject.label}.", remedies.TODAY_SHOWS_STEPS, remedy)
    if halted := guards.halt_reason(tx, settings, min(now, proposal.proposed_at)):
        raise InputError(halted.reason, remedy)


def _require_possible(tx: Transaction, settings: Settings, subject: Account) -> None:
    if settings.mode == "simulated":
        raise InputError("A simulated campaign sends its own steps.", remedies.RUN_DAYS)
    if subject.number == tx.state.agent:
        raise InputError(f"{subject.label} is your own account. Name the one that you approached.")


def _past(moment: datetime, now: datetime) -> datetime:
    moment = moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    if moment > now or moment.year < _FIRST_YEAR:
        raise InputError(f"The step's time is {moment:%Y-%m-%d %H:%M %Z}. Give when you took it.")
    return moment


def _undo(tx: Transaction, settings: Settings, subject: Account, now: datetime) -> bool:
    step = interactions.of_account(tx, subject.number)
    if step is None:
        return False
    if step.mode in ("api", "simulated"):
        raise InputError(f"The step to {subject.label} was really sent, and cannot be undone.")
    interactions.withdraw(tx, step.interaction)
    was_planned = settings.mode == "assisted" and step.plan is not None
    if was_planned and guards.allows(tx, settings, now, subject.number):
        proposals.add(tx, Proposal(account=subject.number, mode="assisted", proposed_at=now))
    return True
