"""The point from which a what-if starts, and the followers and steps as they stood there."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from zoneinfo import ZoneInfo

from followback.campaign.plans.inputs import PlanInputs
from followback.campaign.settings import Settings
from followback.errors import InputError
from followback.model.records import OUTCOME_WINDOW, Side
from followback.storage import interactions, looks, plans, relations
from followback.storage.interactions import Interaction
from followback.storage.transaction import Transaction


@dataclass(frozen=True)
class StartingPoint:
    """It goes by when things happened, and not by when they were stored: a log can come late."""

    name: str
    at: datetime
    earlier: list[Interaction]
    later: list[Interaction]

    @classmethod
    def find(
        cls, tx: Transaction, settings: Settings, start: int | date | str | None, now: datetime
    ) -> "StartingPoint":
        log = [step for step in interactions.log(tx) if step.account]
        zone = ZoneInfo(settings.pace.time_zone)
        if start is None:
            start = next((step.plan for step in log if step.plan), "start" if log else "now")
        given = str(start).strip().lower()
        if given == "start":
            at = min((step.sent_at for step in log if step.sent_at), default=now)
            return cls("the start of the log", at, [], log)
        if given == "now":
            return cls("now", now, log, [])
        if given.isdecimal() and len(given) < 8 and (plan := plans.numbered(tx, int(given))):
            name, at = f"plan {plan.plan}, made ", plan.created_at
            before = {step.interaction for step in interactions.log(tx, plan.revision)}
        else:
            try:
                name, at = "", datetime.fromisoformat(given.upper())
                at = min(at if at.tzinfo else at.replace(tzinfo=zone), now)
            except ValueError:
                raise InputError(
                    f"There is no point {start} to start from. Give start, now, a date such as "
                    f"{now:%Y-%m-%d}, or the number of a plan that has been made."
                ) from None
            before = {step.interaction for step in log if not step.sent_at}
        before |= {step.interaction for step in log if step.sent_at and step.sent_at < at}
        earlier = [step for step in log if step.interaction in before]
        later = [step for step in log if step.interaction not in before]
        return cls(f"{name}{at.astimezone(zone):%Y-%m-%d %H:%M %Z}", at, earlier, later)

    def rewound(self, tx: Transaction, today: PlanInputs) -> PlanInputs:
        log = [self._as_it_stood(step) for step in self.earlier]
        unanswered = [step for step in log if step.is_open and not step.said_yes]
        not_yet = {step.account for step in self.later + unanswered if not step.moot}
        followed = {step.account for step in self.later if step.kind != "repost"}
        return replace(
            today,
            log=log,
            followers=sorted(self._members(tx, "followers") - not_yet),
            friends=sorted(self._members(tx, "following") - followed),
        )

    def _as_it_stood(self, step: Interaction) -> Interaction:
        if not step.sent_at or (step.first_seen_at or step.sent_at + OUTCOME_WINDOW) <= self.at:
            return step
        silent_at = step.silent_at and min(step.silent_at, self.at)
        return replace(step, followed_back=None, first_seen_at=None, silent_at=silent_at)

    def _members(self, tx: Transaction, side: Side) -> set[int]:
        """Those in the first list are taken to have been there before it."""
        lists = [e for e in looks.entries(tx) if e.side == side and e.removed is None]
        dates = [e.made_at for e in lists if e.made_at and e.scope != "named" and e.source != "log"]
        known_by = max(self.at, min(dates, default=self.at))
        return {n for n, since in relations.since(tx, side).items() if since <= known_by}
