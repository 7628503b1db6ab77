"""The steps that were taken, each with what came of it, and what the operator set aside."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from followback.campaign.folder import Campaign
from followback.campaign.reports.targets import Unwon, unwon_state
from followback.campaign.steps.profiles import ProfileCard, cards
from followback.campaign.steps.vet import VERDICTS
from followback.model.records import OUTCOME_WINDOW
from followback.storage import accounts, choices, interactions, looks, relations, vettings
from followback.storage.interactions import Interaction, Mode

Answer = Literal["followed", "followed late", "followed before"] | Unwon


@dataclass(frozen=True, kw_only=True)
class StepHistory(ProfileCard):
    """`followed_at` is when the follow was first seen, and `closes_at` the end of its 7 days.

    `told` says that the operator has recorded an answer by hand, and `unconfirmed` that the API's
    send may not have reached X.
    """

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
        now, people = campaign.now(tx), cards(campaign, tx, [step.account or 0 for step in log])
        followers, told = relations.since(tx, "followers"), looks.told_accounts(tx, "followers")

    def approach(step: Interaction, number: int) -> StepHistory:
        return StepHistory(
            **vars(people[number]),
            kind=step.kind,
            mode=step.mode,
            sent_at=step.sent_at,
            closes_at=step.sent_at + OUTCOME_WINDOW if step.sent_at else None,
            answer=_answer(step, number in followers, now),
            followed_at=step.first_seen_at or followers.get(number),
            told=number in told,
            unconfirmed=step.state == "sending",
        )

    log.sort(key=lambda step: (step.sent_at.timestamp() if step.sent_at else 0, step.interaction))
    return [approach(step, step.account or 0) for step in reversed(log)]


def _answer(step: Interaction, follows_now: bool, now: datetime) -> Answer:
    if step.moot:
        return "followed before"
    if follows_now:
        return "followed" if step.said_yes else "followed late"
    return unwon_state(step, now)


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
