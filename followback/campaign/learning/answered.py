"""The operator's own word on who follows them."""

from dataclasses import replace

from followback import remedies
from followback.campaign import evidence
from followback.campaign.folder import Campaign
from followback.campaign.names import known
from followback.errors import InputError
from followback.storage import interactions, looks, relations
from followback.storage.transaction import Transaction


def answered(campaign: Campaign, account: str, *, no: bool = False, undo: bool = False) -> str:
    """Record that an account follows the operator now or, with `no`, that it does not.

    `account` is an id, a handle or a profile address. `undo` takes back the last such word on it.
    Returns what the record now says, in words. Raises InputError for an unknown account, in a
    simulated campaign, and where there is nothing to undo.
    """
    if campaign.simulated:
        raise InputError("A simulated campaign observes its own answers.", remedies.RUN_DAYS)
    with campaign.database.write() as tx:
        subject, now = known(tx, account), campaign.now(tx)
        if subject.number == tx.state.agent:
            raise InputError(f"{subject.label} is your own account. Name the one that answered.")
        told = looks.told_of(tx, "followers", subject.number)
        if undo and not told:
            raise InputError(
                f"You have recorded no answer of {subject.label}, so there is none to undo.",
                remedies.ANSWER_NO,
            )
        if undo or (told and told[-1].made_at == now):
            looks.withdraw(tx, told[-1].look)
        if not undo:
            look = evidence.of_accounts(now, "operator", {subject.number: not no})
            # People report a yes when they see one, which does not show that they looked for noes.
            looks.add(tx, "followers", look if no else replace(look, scope="part"))
        evidence.update(tx, now, ["followers"])
        return f"{subject.label} {_standing(tx, subject.number)}"


def _standing(tx: Transaction, account: int) -> str:
    step = interactions.of_account(tx, account)
    if account in relations.at(tx, "followers"):
        if step is None or step.moot:
            return "follows you. No step of yours came before that, so it is not a follow-back."
        if step.said_yes:
            return "follows you, and counts as a follow-back."
        return "follows you. That came after the seventh day, so it is not a 7-day yes."
    if step and step.said_yes:
        return "does not follow you now. They did in time, so that still counts."
    if step and step.is_open:
        return "is not known to follow you, and their answer is still open."
    return "is not known to follow you."
