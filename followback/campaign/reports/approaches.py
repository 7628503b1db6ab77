"""The steps that were taken, each with what came of it, and what the operator set aside."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from followback.campaign import rehearsal
from followback.campaign.folder import Campaign
from followback.campaign.steps.vet import VERDICTS
from followback.connectors.x import links
from followback.model.records import OUTCOME_WINDOW
from followback.storage import accounts, choices, interactions, looks, relations, vettings
from followback.storage.accounts import Account
from followback.storage.interactions import Interaction, Mode

Answer = Literal[
    "followed",
    "followed late",
    "followed before",
    "followed, then left",
    "may yet answer",
    "no answer recorded",
    "did not follow",
    "gone",
]


@dataclass(frozen=True, kw_only=True)
class StepHistory:
    """`followed_at` is when the follow was first seen, and `closes_at` the end of its 7 days.

    `told` says that the operator has recorded an answer by hand, and `unconfirmed` that the API's
    send may not have reached X.
    """

    account_id: str
    label: str
    name: str | None
    profile_url: str
    is_target: bool
    kind: str
    mode: Mode
    sent_at: datetime | None
    closes_at: datetime | None
    answer: Answer
    followed_at: datetime | None
    told: bool
    unconfirmed: bool

    @property
    def followed(self) -> bool:
        """It follows now, and did not before the step."""
        return self.answer in ("followed", "followed late")


@dataclass(frozen=True, kw_only=True)
class SetAside:
    account_id: str
    label: str
    mark: choices.Mark
    reason: str | None


def approaches(campaign: Campaign) -> list[StepHistory]:
    """The operator's own steps, newest first, without those to forgotten accounts."""
    with campaign.database.read() as tx:
        log = [step for step in interactions.log(tx) if step.account and step.account_id]
        named = accounts.fetch(tx, [step.account or 0 for step in log])
        now, weights = campaign.now(tx), choices.weights(tx)
        followers, told = relations.since(tx, "followers"), looks.told_accounts(tx, "followers")
        site = rehearsal.stand_in(campaign, tx) or links.X_SITE

    def approach(step: Interaction, account: Account) -> StepHistory:
        return StepHistory(
            account_id=account.ref,
            label=account.label,
            name=account.name,
            profile_url=links.profile(account.id, account.username, site),
            is_target=account.number in weights,
            kind=step.kind,
            mode=step.mode,
            sent_at=step.sent_at,
            closes_at=step.sent_at + OUTCOME_WINDOW if step.sent_at else None,
            answer=_answer(step, account, account.number in followers, now),
            followed_at=step.first_seen_at or followers.get(account.number),
            told=account.number in told,
            unconfirmed=step.state == "sending",
        )

    log.sort(key=lambda step: (step.sent_at.timestamp() if step.sent_at else 0, step.interaction))
    return [approach(step, named[step.account or 0]) for step in reversed(log)]


def _answer(step: Interaction, account: Account, follows_now: bool, now: datetime) -> Answer:
    if step.moot:
        return "followed before"
    if follows_now:
        return "followed" if step.said_yes else "followed late"
    if step.said_yes or step.first_seen_at:
        return "followed, then left"
    if not step.is_open:
        return "did not follow"
    if account.state != "active":
        return "gone"
    if step.is_in_its_week(now):
        return "may yet answer"
    return "no answer recorded"


def set_aside(campaign: Campaign) -> list[SetAside]:
    """The accounts that the operator skipped, or put on the do-not-contact list."""
    marks: tuple[choices.Mark, ...] = "skipped", "never"
    with campaign.database.read() as tx:
        reasons = {e.account: VERDICTS[e.verdict] for e in vettings.standing(tx) if e.verdict}
        return [
            SetAside(account_id=each.ref, label=each.label, mark=mark, reason=reasons.get(number))
            for mark in marks
            for number, each in accounts.fetch(tx, choices.marked(tx, mark)).items()
        ]


def own_lists(campaign: Campaign) -> list[looks.LookRow]:
    """The latest of the operator's own lists from each file, which `undo_import` can take back."""
    with campaign.database.read() as tx:
        standing = [each for each in looks.entries(tx) if each.removed is None]
    return list({e.detail: e for e in standing if e.source == "file" and e.detail}.values())
