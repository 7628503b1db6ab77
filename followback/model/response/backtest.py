"""How well a model predicts outcomes that it has not yet seen."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import numpy as np

from followback.errors import InputError
from followback.model.arrays import Floats
from followback.model.records import OUTCOME_WINDOW, EstimatedOutcome, Outcome
from followback.model.response.curves import Curve
from followback.model.response.delays import WINDOW_HOURS
from followback.model.response.features import PIVOT
from followback.model.response.follow import PUBLISHED, FollowModel
from followback.model.response.hedged import HedgedModel
from followback.model.response.likelihood import WorldTable, censored
from followback.model.response.scores import Scores, score
from followback.progress import Progress, silent

CAMPAIGN_ROWS, SITTING = 200, 12
_HOUR = timedelta(hours=1)


@dataclass(frozen=True, kw_only=True)
class BacktestScores(Scores):
    """`predicted` is the sum of the chances: the follow-backs that the model expected."""

    predicted: float
    chances: tuple[float, ...] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Backtest:
    """`n` closed outcomes in so many `campaigns` were predicted, and `followed_back` were yeses.

    `model` scores the model that was tested, and `published` the paper's on the same outcomes.
    """

    n: int
    followed_back: int
    campaigns: int
    model: BacktestScores
    published: BacktestScores

    def __str__(self) -> str:
        return (
            f"On {self.n:,} outcomes that it had not seen, the model's log loss is "
            f"{self.model.log_loss:.4f}, and the published one's {self.published.log_loss:.4f}; "
            f"lower is better. They expected {self.model.predicted:,.1f} and "
            f"{self.published.predicted:,.1f} follow-backs, and {self.followed_back:,} came."
        )


def backtest(
    outcomes: Iterable[Outcome], model: FollowModel | None = None, *, progress: Progress = silent
) -> Backtest:
    """Predict a log's outcomes, each from those before it. `model` is by default the hedged one.

    Each agent's rows are cut into campaigns of 200, and agents with fewer are pooled. Every
    campaign starts from `model`, and each 12 rows are predicted together. A hedged model learns in
    between: from what had been seen by then if the rows have times, and else from all earlier rows.

    Raises InputError if no outcome is closed.
    """
    by_agent = defaultdict(list)
    for each in outcomes:
        by_agent[each.agent_id].append(each)
    logs = [log for log in by_agent.values() if len(log) >= CAMPAIGN_ROWS]
    logs.append([each for log in by_agent.values() if len(log) < CAMPAIGN_ROWS for each in log])
    cuts = []
    for log in map(_in_order, logs):
        cuts += [log[at : at + CAMPAIGN_ROWS] for at in range(0, len(log), CAMPAIGN_ROWS)]
    return backtest_campaigns(cuts, model or HedgedModel(), progress=progress)


def backtest_campaigns(
    campaigns: Sequence[Sequence[Outcome]],
    model: FollowModel,
    scored: Sequence[Outcome] | None = None,
    progress: Progress = silent,
) -> Backtest:
    """`scored` narrows the closed outcomes that are predicted."""
    wanted = {id(each) for each in scored or ()}
    total, done = sum(map(len, campaigns)), 0
    tested, chances = list[Outcome](), []
    for log in map(_in_order, campaigns):
        for start in range(0, len(log), SITTING):
            progress("Predicting", done + start, total)
            rows = [each for each in log[start : start + SITTING] if each.followed_back is not None]
            if rows := [each for each in rows if scored is None or id(each) in wanted]:
                known = _known_by(log[:start], log[start].sent_at)
                learnt = model.updated(known) if isinstance(model, HedgedModel) else model
                tested += rows
                chances += _chances(learnt, rows).tolist()
        done += len(log)
    if not tested:
        raise InputError(
            "No outcome is closed, so there is nothing to test on. A step's outcome closes when it "
            "is looked at after seven days."
        )
    answers = np.array([each.followed_back for each in tested], float)
    return Backtest(
        n=len(tested),
        followed_back=int(answers.sum()),
        campaigns=len(campaigns),
        model=_scores(np.array(chances), answers),
        published=_scores(_chances(PUBLISHED, tested), answers),
    )


def _in_order(log: Sequence[Outcome]) -> Sequence[Outcome]:
    if not all(each.sent_at for each in log):
        return log
    return sorted(log, key=lambda each: each.sent_at or datetime.min)


def _known_by(earlier: Sequence[Outcome], moment: datetime | None) -> Sequence[Outcome]:
    """The earlier steps as the last look before `moment` showed them."""
    if moment is None or not all(each.sent_at for each in earlier):
        return earlier
    looks = [
        each.sent_at + hours * _HOUR
        for each in earlier
        for hours in (each.silent_hours, each.seen_hours)
        if each.sent_at and hours is not None
    ]
    last = max((each for each in looks if each <= moment), default=None)
    known = []
    for each in earlier:
        assert each.sent_at is not None
        if moment - each.sent_at >= OUTCOME_WINDOW and (each.seen_hours or 0) <= WINDOW_HOURS:
            known.append(each)
        elif last and last > each.sent_at:
            known.append(_cut_at(each, (last - each.sent_at) / _HOUR))
    return known


def _cut_at(outcome: Outcome, hours: float) -> Outcome:
    seen = outcome.seen_hours
    known = EstimatedOutcome.of(outcome, followed_back=None, delay_hours=None)
    return replace(
        known,
        silent_hours=min(outcome.silent_hours or 0, hours),
        seen_hours=seen if seen is not None and seen <= hours + 1e-6 else None,
        unreported_hours=min(known.unreported_hours, hours),
    )


def _chances(model: FollowModel, outcomes: Sequence[Outcome]) -> Floats:
    rows = [censored(each) for each in outcomes]
    if isinstance(model, HedgedModel):
        return model.chances(rows)
    ours, paper = model.mean_world, PUBLISHED.mean_world
    world = WorldTable(
        curves=[Curve("linear", model.overlap)],
        curve=np.zeros(1, np.int64),
        level=np.array([ours.base_logit(PIVOT) - paper.base_logit(PIVOT)]),
        slopes=(ours.slopes - paper.slopes)[None],
        reported=np.zeros(1),
    )
    return np.concatenate(list(world.chances(rows)))[:, 0]


def _scores(chances: Floats, answers: Floats) -> BacktestScores:
    return BacktestScores(
        **vars(score(chances, answers)),
        predicted=float(chances.sum()),
        chances=tuple(chances.tolist()),
    )
