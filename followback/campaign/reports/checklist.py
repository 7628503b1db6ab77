"""The page's checklist: today's steps, taken and waiting, each with its reasons."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from followback.campaign.calendar import pace, visits
from followback.campaign.folder import Campaign
from followback.campaign.plans import candidates, shortlist
from followback.campaign.reports.approaches import StepHistory, approaches
from followback.campaign.reports.rounds import Round, history
from followback.campaign.settings import Settings
from followback.campaign.steps.agenda import Agenda, OpenStep, open_steps
from followback.campaign.steps.profiles import followed_by_targets
from followback.storage import accounts, choices, neighbours, plans, relations
from followback.storage.transaction import Transaction
from followback.text import MOST_LISTED, listed


@dataclass(frozen=True)
class Card:
    """`reasons` are sentences.

    `wants_looks` counts a target's friends whose profiles are worth a look first.
    """

    step: OpenStep
    reasons: tuple[str, ...]
    wants_looks: int


@dataclass(frozen=True, kw_only=True)
class Checklist:
    """`taken` are today's steps in order, and `open` counts all that may yet be answered."""

    agenda: Agenda
    cards: tuple[Card, ...]
    taken: tuple[StepHistory, ...]
    open: int
    now: datetime
    paused: str | None
    has_targets: bool
    has_plan: bool
    rounds: tuple[Round, ...]


def checklist(campaign: Campaign) -> Checklist:
    """What `today` gives, for a person to work through. It changes nothing."""
    settings = campaign.settings
    with campaign.database.read() as tx:
        agenda, past, now = open_steps(campaign), approaches(campaign), campaign.now(tx)
        visited = visits.read(tx, settings, now)
        # A sitting that runs past midnight keeps its steps.
        began = visited.last.opened_at if visited.last and not visited.is_over else now
        since = pace.midnight(settings.pace, pace.local_date(settings.pace, began))
        own = [each for each in reversed(past) if each.mode != "imported"]
        return Checklist(
            agenda=agenda,
            cards=_cards(tx, settings, agenda.steps),
            taken=tuple(each for each in own if each.sent_at and each.sent_at >= since),
            open=sum(each.answer in ("may yet answer", "no answer recorded") for each in past),
            now=now,
            paused=tx.state.paused,
            has_targets=bool(choices.weights(tx)),
            has_plan=plans.latest(tx) is not None,
            rounds=history(tx, settings, now),
        )


def _cards(tx: Transaction, settings: Settings, steps: Sequence[OpenStep]) -> tuple[Card, ...]:
    if not steps:
        return ()
    offered, weights = candidates.offered(tx, settings), choices.weights(tx)
    later = [s.account for s in candidates.upcoming(tx, settings) if s.account not in offered]
    following_them = neighbours.friends_among(tx, {*later, *weights}, offered)
    friends_won = neighbours.friends_among(tx, offered, relations.at(tx, "followers"))
    shown_won = [friend for friends in friends_won.values() for friend in friends[:MOST_LISTED]]
    named = accounts.fetch(tx, {*offered, *weights, *following_them, *shown_won})
    by_ref = {account.ref: account for account in named.values()}
    to_vet = [each.account for each in shortlist.waiting(tx)]
    unseen = neighbours.friends_among(tx, weights.keys() & offered.keys(), to_vet)

    def card(step: OpenStep) -> Card:
        account = by_ref[step.account_id]
        helped = [by_ref[ref] for ref in step.helps if ref in by_ref]
        fans = {each for each, friends in following_them.items() if account.number in friends}
        direct = [each.label for each in helped if each.number in fans]
        between = [named[each].label for each in later if each in fans and each not in weights]
        reasons = ["One of your targets."] if step.is_target else []
        if helped:
            reasons.append(_how_it_helps(listed([each.label for each in helped]), direct, between))
        if not reasons:
            reasons.append(
                "This helps no target: you kept the step, or it gives answers time to arrive."
            )
        if won := friends_won.get(account.number):
            labels = [named[each].label for each in won[:MOST_LISTED]]
            verb = "follows" if len(won) == 1 else "follow"
            reasons.append(f"They follow {listed(labels, len(won))}, who already {verb} you.")
        return Card(step, tuple(reasons), wants_looks=len(unseen.get(account.number, ())))

    return tuple(card(step) for step in steps)


def _how_it_helps(helped: str, direct: list[str], between: list[str]) -> str:
    """Only a known follow is stated as one, since a plan may also rest on guessed follows."""
    if direct:
        return followed_by_targets(direct)
    if between:
        verb = "follows" if len(between) == 1 else "follow"
        return f"{listed(between)}, later in your plan, {verb} them. That leads on to {helped}."
    return f"Going by lists that were guessed, winning them should help with {helped}."
