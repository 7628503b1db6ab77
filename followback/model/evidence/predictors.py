"""A step's overlap and counts, as far as the whole record tells them.

Lists and counts that were learnt after the step are taken to have been true then. A follower counts
with the chance that it had followed by then.
"""

from collections.abc import Mapping, Sequence
from datetime import datetime

import numpy as np

from followback.model.arrays import Floats
from followback.model.network.graph import Graph
from followback.model.records import EstimatedOutcome, Outcome
from followback.model.response.delays import USUAL_DELAY

_THERE_BEFORE = 0.9  # the chance that someone in the first list of followers is not new
# An unread account follows another with this share of the rate among the read lists, and that rate
# is taken as if so many more lists lacked it. Measured among one X user's followees.
_UNREAD_RATE, _EMPTY_LISTS = 0.7, 5


class _Followers:
    """By row of the graph. Times are hours since the epoch, and infinite for a non-follower.

    An account that was approached at `sent` followed between `silent` and `seen`.
    """

    def __init__(
        self, size: int, steps: Mapping[int, Outcome], since: Mapping[int, datetime]
    ) -> None:
        self.sent, self.silent, self.seen = np.full((3, size), np.inf)
        self.seen[list(since)] = [_hours(each) for each in since.values()]
        unasked = np.isfinite(self.seen)
        for row, step in steps.items():
            if step.sent_at and step.seen_hours is not None:
                self.sent[row], unasked[row] = _hours(step.sent_at), False
                self.silent[row] = self.sent[row] + (step.silent_hours or 0)
                self.seen[row] = self.sent[row] + step.seen_hours
        self.in_first_list = unasked & (self.seen == self.seen[unasked].min(initial=np.inf))

    def chances(self, hour: float) -> Floats:
        """That each account followed at this time."""
        chances = np.where(self.seen <= hour + 1e-6, 1.0, _THERE_BEFORE * self.in_first_list)
        between = np.flatnonzero((self.silent < hour) & (chances < 1))
        times = np.array([self.silent[between], np.full(len(between), hour), self.seen[between]])
        before, then, after = USUAL_DELAY.share_by(times - self.sent[between])
        chances[between] = (then - before) / np.maximum(after - before, 1e-9)
        return chances


def with_predictors(
    outcomes: Sequence[Outcome],
    rows: Sequence[int | None],
    graph: Graph,
    followers: Mapping[int, datetime],
) -> list[Outcome]:
    """`rows` are the outcomes' in `graph`, whose follows may be guesses. None leaves one as it is.

    `followers` gives, by row, the time since which each has been seen.
    """
    steps = {row: each for row, each in zip(rows, outcomes, strict=True) if row is not None}
    history, friends = _Followers(len(graph), steps, followers), graph.friends
    certain = friends >= 1
    lists = np.count_nonzero(np.diff(certain.indptr))
    rate = _UNREAD_RATE * certain.sum(axis=0) / (lists + _EMPTY_LISTS)
    values, variances = graph.likely_counts

    def estimated(outcome: Outcome, row: int, sent_at: datetime) -> Outcome:
        there, known = history.chances(_hours(sent_at)), graph.friend_rows(row)
        follows = friends.data[friends.indptr[row] : friends.indptr[row + 1]] * 1.0
        chances = follows * there[known]
        unseen = float(chances[chances < 1].sum())
        if not graph.listed[row] and (follows == 1).all():  # nothing was guessed for it
            unseen += float(rate @ there - rate[known] @ there[known])
        return EstimatedOutcome.of(
            outcome,
            overlap=int((chances == 1).sum()) if outcome.overlap is None else outcome.overlap,
            unseen_overlap=max(unseen, 0.0),
            log_counts=tuple(values[row].tolist()),
            log_variances=tuple(variances[row].tolist()),
        )

    return [
        each if row is None or not each.sent_at else estimated(each, row, each.sent_at)
        for each, row in zip(outcomes, rows, strict=True)
    ]


def _hours(moment: datetime) -> float:
    return moment.timestamp() / 3600
