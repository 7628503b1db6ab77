"""Which missing information the operator should add next."""

from dataclasses import dataclass
from typing import Literal

from followback.campaign.calendar import slots
from followback.campaign.plans import candidates
from followback.campaign.settings import Settings
from followback.storage import accounts, choices, coverage, looks
from followback.storage.accounts import Account
from followback.storage.plans import RemainingPlan
from followback.storage.transaction import Transaction

Need = Literal["following", "counts", "own followers"]


@dataclass(frozen=True, kw_only=True)
class Advice:
    """`need` is what is wanted: an account's `following` or `counts`, or one's `own followers`."""

    need: Need
    account_id: str | None
    label: str | None
    text: str


def advice(tx: Transaction, settings: Settings, ahead: RemainingPlan | None) -> Advice | None:
    """Without a target's friends no plan can beat just approaching it, so those come first."""
    if settings.mode == "simulated":
        return None
    weights, barred = choices.weights(tx), candidates.barred(tx, settings)
    chances, steps = (ahead.chances, ahead.steps) if ahead else ({}, [])
    ranked = candidates.waiting(tx, settings) + sorted(
        weights.keys() - barred.keys(), key=lambda n: (-weights[n] * chances.get(n, 1), n)
    )
    helpers = [
        s.account for s in sorted(steps, key=lambda s: -sum(s.gains)) if s.account not in weights
    ]
    named, with_friends = accounts.fetch(tx, ranked + helpers), coverage.with_friends(tx)
    has_spare_steps = slots.steps_left(tx, settings) > len(ranked)
    unread = [named[n] for n in ranked if n not in with_friends and has_spare_steps]
    knows_followers = looks.has_any(tx, "followers")
    if unread and (knows_followers or len(unread) == len(ranked)):
        why = "Winning some of them first raises their chance, so add the list before that step."
        return _about(unread[0], "following", f"Whom {unread[0].label} follows. {why}")
    if not knows_followers and weights:
        text = "Who follows you. It shows who is won already, and who has answered."
        return _about(accounts.agent(tx), "own followers", text)
    for account in (named[number] for number in ranked + helpers):
        if account.following_count is None or account.followers_count is None:
            text = f"{account.label}'s counts of following and followers, which set their chance."
            return _about(account, "counts", text)
    for account in (named[number] for number in helpers if number not in with_friends):
        text = f"Whom {account.label} follows, since the plan relies on winning them."
        return _about(account, "following", text)
    return None


def _about(account: Account | None, need: Need, text: str) -> Advice:
    ref, label = (account.ref, account.label) if account else (None, None)
    return Advice(need=need, account_id=ref, label=label, text=text)
