"""What the operator should know of their targets before paying for lists."""

from followback.campaign.calendar import slots
from followback.campaign.folder import Campaign
from followback.campaign.plans import candidates
from followback.model.response.follow import CONVERSION
from followback.storage import accounts, choices, interactions, looks, relations
from followback.text import abridged

_A_REPOST = (
    f"only a repost, which in a published trial won {CONVERSION['repost']:.0%} against "
    f"{CONVERSION['follow+repost']:.0%} with a new follow"
)


def before_spending(campaign: Campaign) -> list[str]:
    """Notes on the targets that the operator follows already, or may, and on those out of reach."""
    if campaign.simulated:
        return []
    with campaign.database.read() as tx:
        told = looks.told_accounts(tx, "following")
        is_known = looks.has_list(tx, "following") or (told and told >= choices.weights(tx).keys())
    if is_known:
        return of_targets(campaign)
    gets = "no step" if campaign.settings.steps.kind == "follow" else _A_REPOST
    unknown = (
        f"Whom you follow is not known yet. A target that you already follow can get {gets}, so "
        "their list is worth less. Add your archive first: it is free."
    )
    return [unknown, *of_targets(campaign)]


def of_targets(campaign: Campaign) -> list[str]:
    if campaign.simulated:
        return []
    with campaign.database.read() as tx:
        barred = candidates.ruled_out(tx, campaign.settings)
        followed, approached = relations.at(tx, "following"), interactions.approached(tx)
        targets = accounts.fetch(tx, choices.weights(tx)).values()
        settings = campaign.settings
        if not slots.steps_left(tx, settings) or not slots.expected(tx, settings, campaign.now(tx)):
            return ["No list is bought, since the budget or the deadline leaves no step."]
    waiting = [row for row in targets if row.state == "active" and row.number not in approached]
    notes = []
    if names := [r.label for r in waiting if r.number in followed and r.number not in barred]:
        notes.append(
            f"You already follow {abridged(names)}. Such a target gets {_A_REPOST}, so their list "
            "is worth less."
        )
    if names := [f"{r.label} ({barred[r.number]})" for r in waiting if r.number in barred]:
        notes.append(f"No list is bought for a target that can get no step: {abridged(names)}.")
    return notes
