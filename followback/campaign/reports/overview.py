"""A campaign from its start to its planned end, for reports and comparisons."""

from dataclasses import dataclass, replace
from datetime import datetime

from followback.campaign.folder import Campaign
from followback.campaign.plans import inputs
from followback.campaign.plans.view import upcoming
from followback.model.problem import Problem
from followback.storage import choices, fits, plans, relations


@dataclass(frozen=True, kw_only=True)
class PastForecast:
    """A plan's simulated forecast of all the targets that the campaign would win."""

    made_at: datetime
    expected: float
    interval: tuple[float, float]
    targets_only: float


@dataclass(frozen=True, kw_only=True)
class Overview:
    """`problem` is the campaign before its first step, with today's graph, model and settings.

    `plan` is the steps sent and then those to come. `won_at` is when each target was first seen
    to follow.
    """

    problem: Problem
    plan: tuple[str, ...]
    forecasts: tuple[PastForecast, ...]
    won_at: tuple[datetime, ...]


def overview(campaign: Campaign) -> Overview:
    """Gather what a report draws."""
    settings = campaign.settings
    with campaign.database.read() as tx:
        now = inputs.current(tx, settings, campaign.now(tx))
        record = inputs.Record.read(tx, now, tx.revision)
        model, history, weights = (
            fits.model_of(fits.adopted(tx)),
            plans.history(tx),
            choices.weights(tx),
        )
        coming = [step.account for step in upcoming(tx)][: now.steps_left]
        first_seen = relations.since(tx, "followers")
    sent = [row.account or 0 for row in record.log if row.mode != "imported"]
    ours = set(sent)
    start = replace(
        record,
        situation=replace(
            now,
            steps_left=min(len(sent) + now.steps_left, settings.budget),
            excluded=[each for each in now.excluded if each not in ours],
            keep=[],
            first=[],
        ),
        followers=[each for each in record.followers if each not in ours],
        friends=[each for each in record.friends if each not in ours],
        log=[row for row in record.log if row.account not in ours],
    )
    return Overview(
        problem=start.problem(model),
        plan=record.snapshot.names(sent + coming),
        forecasts=tuple(
            PastForecast(
                made_at=row.created_at,
                expected=row.expected,
                interval=(row.low, row.high),
                targets_only=row.targets_only,
            )
            for row in history
        ),
        won_at=tuple(sorted(first_seen[each] for each in weights if each in first_seen)),
    )
