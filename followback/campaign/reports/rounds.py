"""What each round took and won, and the latest wins as news."""

from dataclasses import dataclass
from datetime import datetime

from followback.campaign.calendar import pace
from followback.campaign.plans import candidates
from followback.campaign.settings import Settings
from followback.campaign.steps import guards
from followback.connectors.base import DOLLAR
from followback.model.records import OUTCOME_WINDOW
from followback.storage import accounts, interactions, ledger, neighbours, plans, rounds, sittings
from followback.storage.choices import weights
from followback.storage.transaction import Transaction


@dataclass(frozen=True)
class Person:
    """`is_news` marks a follow that was recorded on the last day with a visit, or since.

    For those, `opens` names the accounts still to be approached who follow them, targets first.
    """

    account_id: str
    label: str
    is_target: bool
    is_news: bool
    opens: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Round:
    """`won` and `to_check` have the targets first. An answer belongs to the round of its step.

    Nobody is won who followed before the campaign. `days` run from the first step to the last, and
    `forecast` is the likely number of targets to win as of the first. `ended` says why it is over.
    """

    number: int
    steps: int
    days: int
    spent_usd: float
    won: tuple[Person, ...]
    targets_won: int
    to_check: tuple[Person, ...]
    forecast: tuple[int, int] | None
    ended: str | None


def history(tx: Transaction, settings: Settings, now: datetime) -> tuple[Round, ...]:
    """Every round, the current one last."""
    today = pace.midnight(settings.pace, pace.local_date(settings.pace, now))
    came = [e.opened_at for e in sittings.history(tx) if e.seen_at and e.opened_at < today]
    starts, seen = rounds.starts(tx), rounds.followers(tx, max(came, default=now - OUTCOME_WINDOW))
    log = [each for each in interactions.log(tx) if each.mode != "imported"]
    spent = [0, *(each.spent_microdollars for each in starts), ledger.spent(tx)]
    silent = {each.account for each in interactions.awaiting(tx) if not each.said_yes} - seen.keys()
    unasked = {n for n in seen if seen[n].came_later} - {s.account for s in log if not s.moot}
    targets = {*weights(tx), *rounds.former_targets(tx)}
    opens = _opened_by(tx, settings, [n for n in seen if seen[n].is_news])

    def people(numbers: list[int]) -> tuple[Person, ...]:
        found = (
            Person(each.ref, each.label, n in targets, n in opens, opens.get(n, ()))
            for n, each in accounts.fetch(tx, numbers).items()
        )
        return tuple(sorted(found, key=lambda each: (not each.is_target, each.label)))

    def index(moment: datetime | None, interaction: int = 0) -> int:
        return sum((moment, interaction) > (s.started_at, s.last_interaction) for s in starts)

    def summary(at: int) -> Round:
        steps = [each for each in log if index(each.sent_at, each.interaction) == at]
        days = [pace.local_date(settings.pace, each.sent_at) for each in steps if each.sent_at]
        ours = [each.account for each in steps if each.account and not each.moot]
        ours += [each for each in unasked & targets if index(seen[each].first_seen_at) == at]
        won = people([each for each in ours if each in seen])
        plan = next((each.plan for each in steps if each.plan), None)
        return Round(
            number=at + 1,
            steps=len(steps),
            days=(max(days) - min(days)).days + 1 if days else 0,
            spent_usd=(spent[at + 1] - spent[at]) / DOLLAR,
            won=won,
            targets_won=sum(each.is_target for each in won),
            to_check=people([each for each in ours if each in silent]),
            forecast=_likely_wins(tx, plan) if plan else None,
            ended="Another round began." if starts[at:] else guards.end_reason(tx, settings, now),
        )

    return tuple(summary(at) for at in range(len(starts) + 1))


def news(past: tuple[Round, ...]) -> list[Person]:
    """The latest wins, targets first, but for those that the round's end will name."""
    rounds_told = past[:-1] if past[-1].ended else past
    found = [each for one in rounds_told for each in one.won if each.is_news]
    return sorted(found, key=lambda each: (not each.is_target, -len(each.opens)))


def _opened_by(tx: Transaction, settings: Settings, new: list[int]) -> dict[int, tuple[str, ...]]:
    coming = guards.open_targets(tx, settings)
    coming += [s.account for s in candidates.upcoming(tx, settings) if s.account not in coming]
    friends = neighbours.friends_among(tx, coming, new)
    named = accounts.fetch(tx, friends)
    return {n: tuple(named[e].label for e in coming if n in friends.get(e, ())) for n in new}


def _likely_wins(tx: Transaction, number: int) -> tuple[int, int] | None:
    plan = plans.numbered(tx, number)
    if not plan or not (likely := plans.forecast_of(tx, plan).likely_range):
        return None
    following = list(plans.target_chances(tx, number).values()).count(1)
    return likely[0] - following, likely[1] - following
