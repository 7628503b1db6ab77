"""The operator's decisions. Making one twice has the effect of making it once."""

import math
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta

from followback.campaign.folder import Campaign
from followback.campaign.steps import guards
from followback.campaign.steps.send import record_step
from followback.errors import InputError
from followback.formats import cells
from followback.model.records import Profile
from followback.storage import accounts, choices, interactions, proposals
from followback.storage.database import Row, Transaction


def done(campaign: Campaign, account: str, *, follow_only: bool = False) -> bool:
    """Record that the operator has carried out a due step. False if it was recorded already."""
    settings = campaign.settings
    with campaign.database.write() as tx:
        row, now = known(tx, account), campaign.now(tx)
        if any(each["account"] == row["account"] for each in interactions.log(tx)):
            return False
        proposal = proposals.of_mode(tx, "assisted").get(row["account"])
        if proposal is None:
            raise InputError(f"No step is due for {row['label']}. `today` shows those that are.")
        if halted := guards.stop(tx, settings, min(now, proposal["proposed_at"])):
            raise InputError(halted.reason)
        kind = "follow" if follow_only else settings.steps.kind
        record_step(tx, row["account"], "assisted", kind, proposal["post_id"], now)
    return True


def approve(campaign: Campaign, account: str, *, post_id: str | None) -> datetime:
    """Let the API follow this account and repost this post, or only follow if `post_id` is None.

    Returns when the approval expires.
    """
    settings = campaign.settings
    if settings.mode != "api":
        raise InputError('Approvals are for steps.mode = "api". Do the step by hand, then `done`.')
    with campaign.database.write() as tx:
        row, now = known(tx, account), campaign.now(tx)
        if reason := choices.barred(tx).get(row["account"]):
            raise InputError(f"{row['label']} {reason}, and cannot be approached.")
        proposal = proposals.of_mode(tx, "api").get(row["account"])
        if proposal is None:
            raise InputError(
                f"No step is proposed for {row['label']}. `today` shows those that are."
            )
        if post_id is None:
            proposals.drop_post(tx, row["account"])
        elif post_id != proposal["post_id"]:
            raise InputError(f"{post_id} is not the post proposed for {row['label']}. See `today`.")
        until = now + timedelta(hours=settings.steps.approval_hours)
        proposals.approve(tx, row["account"], until)
    return until


def skip(campaign: Campaign, account: str, *, undo: bool = False) -> None:
    """Leave an account out of the plans. The next `tick` or `plan` makes one without it."""
    with campaign.database.write() as tx:
        _mark(tx, [known(tx, account)["account"]], "skipped", undo)


def never(campaign: Campaign, names: Iterable[str], *, undo: bool = False) -> None:
    """Put accounts on the do-not-contact list, even ones that are not in the graph yet."""
    with campaign.database.write() as tx:
        _mark(tx, _entered(tx, names, campaign.now(tx)), "never", undo)


def keep(campaign: Campaign, names: Iterable[str], *, undo: bool = False) -> None:
    """Have every plan include these accounts."""
    with campaign.database.write() as tx:
        rows, barred = [known(tx, name) for name in _listed(names)], choices.barred(tx)
        for row in [] if undo else rows:
            if reason := barred.get(row["account"]):
                raise InputError(f"{row['label']} {reason}, and cannot be kept in the plan.")
        choices.set_mark(tx, [row["account"] for row in rows], "keep", on=not undo)


def set_targets(campaign: Campaign, weights: Mapping[str, float]) -> None:
    """Add targets or change their weights. A weight of 0 removes one."""
    with campaign.database.write() as tx:
        for name, weight in weights.items():
            if not math.isfinite(weight) or weight < 0:
                raise InputError(f"The weight of {name} is {weight}. Give a number, 0 or more.")
            if not weight:
                known(tx, name)
        numbers = _entered(tx, weights, campaign.now(tx))
        for name, number in zip(weights, numbers, strict=True):
            if number in (accounts.FORGOTTEN, tx.state["agent"]):
                raise InputError(
                    f"{name} is a forgotten account or your own. Choose another target."
                )
        choices.set_weights(tx, dict(zip(numbers, weights.values(), strict=True)))


def pause(campaign: Campaign, reason: str = "you paused it") -> None:
    """Stop all steps. Observing goes on."""
    with campaign.database.write() as tx:
        tx.set_state(paused=tx.state["paused"] or reason or "you paused it")


def resume(campaign: Campaign) -> None:
    """Go on, at the usual pace."""
    with campaign.database.write() as tx:
        tx.set_state(paused=None)


def known(tx: Transaction, name: str) -> Row:
    if row := accounts.find(tx, name) or accounts.find(tx, _parsed(name)):
        return row
    raise InputError(f"The campaign knows no account {name}. Check the spelling, or give its id.")


def _mark(tx: Transaction, numbers: list[int], mark: choices.Mark, undo: bool) -> None:
    choices.set_mark(tx, numbers, mark, on=not undo)
    if not undo:
        proposals.remove(tx, numbers)


def _entered(tx: Transaction, names: Iterable[str], now: datetime) -> list[int]:
    profiles = []
    for given in _listed(names):
        row = accounts.find(tx, given)
        name = given if row else _parsed(given)
        new = Profile(name) if name.isdigit() else Profile(None, name.removeprefix("@"))
        profiles.append(Profile(row["id"], row["username"]) if row else new)
    return list(accounts.store(tx, profiles, "the operator", now).tolist())


def _listed(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _parsed(name: str) -> str:
    try:
        return cells.account(name)
    except cells.CellError:
        raise InputError(
            f"{name!r} is not an id, a handle or a profile address. Correct it."
        ) from None
