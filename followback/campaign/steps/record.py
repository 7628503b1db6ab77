"""Writing a step into the log."""

from datetime import datetime

from scipy.special import expit, logit

from followback.campaign.plans.parameters import PlanParameters
from followback.campaign.plans.training_data import current_model
from followback.campaign.settings import Settings
from followback.model.response.features import counts_of
from followback.model.response.follow import Kind, kind_shift
from followback.storage import accounts, follows, interactions, plans, proposals, relations
from followback.storage.interactions import Mode, NewInteraction
from followback.storage.plans import StoredStep
from followback.storage.transaction import Transaction


def record_step(
    tx: Transaction,
    settings: Settings,
    account: int,
    mode: Mode,
    kind: Kind,
    post_id: str | None,
    sent_at: datetime,
) -> int:
    """Log an approach with its features as they stand; return the interaction's number."""
    subject, agent = accounts.fetch(tx, [account])[account], accounts.agent(tx)
    overlap = follows.overlaps(tx, [account], sent_at).get(account)
    known = None not in (subject.following_count, subject.followers_count)
    planned = plans.last_step_for(tx, account)
    # Weighing every world again is too slow for a click, and the plan has just done it.
    if overlap is None or not known or settings.model.kind == "hedged":
        predicted = _planned_chance(tx, planned, kind) if planned else None
    else:
        model = current_model(tx, settings).for_kind(kind)
        predicted = model.chance(overlap, *counts_of(subject).values())
    proposals.remove(tx, [account])
    entry = NewInteraction(
        account=account,
        plan=planned.plan if planned else None,
        mode=mode,
        state="sent" if mode == "assisted" else "sending",
        kind=kind,
        post_id=None if kind == "follow" else post_id,
        sent_at=sent_at,
        overlap=overlap,
        **counts_of(subject),
        agent_id=agent.id if agent else None,
        agent_following_count=agent.following_count if agent else None,
        agent_followers_count=agent.followers_count if agent else None,
        predicted=predicted,
    )
    return interactions.add(tx, [entry])


def _planned_chance(tx: Transaction, step: StoredStep, kind: Kind) -> float:
    """The plan's chance, for the kind of step that was taken and not the one that it assumed."""
    plan = plans.numbered(tx, step.plan)
    assert plan is not None
    followed = step.account in relations.at(tx, "following", plan.revision)
    assumed = "repost" if followed else PlanParameters.of_plan(plan).kind
    if kind == assumed:
        return step.chance
    return float(expit(logit(step.chance) + kind_shift(kind) - kind_shift(assumed)))
