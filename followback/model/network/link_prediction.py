"""Guessing the friends of accounts whose lists have not been read."""

import functools
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.special import expit

from followback.model.arrays import Flags, Floats, Ints
from followback.model.network.graph import Graph
from followback.model.response.follow import PUBLISHED

_MOST_ACCOUNTS = 600
_MOST_TRAINING = 200
_FEWEST_TRAINING = 5
_FEWEST_FOLLOWS = 20
_LEAST_CHANCE = 0.03
_NEWTON_STEPS, _CONVERGED = 30, 0.01  # twice the gain in log likelihood that a step expects
_CIRCLE_VOTES, _ANY_VOTE = 4.0, 0.01  # a target has one vote
# The share that is taken off the guesses for an account that only targets are seen to follow:
# before any friend's list is read, and after many.
_FIRST_DISCOUNT, _LAST_DISCOUNT = 0.15, 0.6


@functools.lru_cache(maxsize=1)
def with_guessed_follows(graph: Graph) -> Graph:
    """Add likely follows for the unread accounts that are nearest to the targets."""
    rows = _nearest(graph)
    listed = graph.listed[rows]
    if listed.all() or listed.sum() < _FEWEST_TRAINING:
        return graph
    chances = _follow_chances(graph, rows)
    if chances is None:
        return graph
    # Rounding keeps a replay the same where linear algebra differs in its last digits.
    chances = np.round(_discount(graph)[rows, None] * chances, 2).astype(np.float32)
    follower, followee = np.nonzero(chances >= _LEAST_CHANCE)
    guesses = chances[follower, followee], (rows[follower], rows[followee])
    follows = sparse.csr_array(guesses, shape=graph.friends.shape).maximum(graph.friends)
    return graph.with_follows(follows, int((~listed).sum()))


def _discount(graph: Graph) -> Floats:
    """Discount predicted follows, most for an account that no crawled friend follows.

    The optimiser exploits overestimates. And a crawl reads the closest circles first, so a model
    fitted to those overrates the others.
    """
    read = (graph.listed & (graph.weight == 0)).astype(float)
    cut = _LAST_DISCOUNT - (_LAST_DISCOUNT - _FIRST_DISCOUNT) / (1 + read.sum() / _FEWEST_TRAINING)
    witnesses = graph.friends.T @ read
    kept: Floats = 1 - cut / (1 + witnesses) ** 3
    return kept


def _helper_rank(graph: Graph) -> Floats:
    """A rough rank of helpers: easy to win, and followed by targets and by their read friends.

    Votes are normalised by each target's number of crawled friends.
    """
    circles = graph.friends[np.flatnonzero(graph.weight)].astype(float)
    read = circles @ graph.listed
    say = (circles.T @ (_CIRCLE_VOTES / (read + 1))) * graph.listed + (graph.weight > 0)
    votes = graph.friends.T @ (say + _ANY_VOTE)
    rank: Floats = votes * expit(PUBLISHED.logit(0, graph.following_count, graph.followers_count))
    return rank


def _nearest(graph: Graph) -> Ints:
    """The targets, the likeliest helpers, and enough of the read accounts to learn from."""
    rank = _helper_rank(graph)
    ranked = np.argsort(-np.where(graph.weight > 0, np.inf, rank), kind="stable")
    ranked = ranked[: np.count_nonzero(rank + graph.weight)]
    room = _MOST_ACCOUNTS + min(len(graph.targets), _MOST_ACCOUNTS)
    training = graph.listed[ranked] & (np.cumsum(graph.listed[ranked]) <= _MOST_TRAINING)
    return ranked[(np.arange(len(ranked)) < room) | training]


def _follow_chances(graph: Graph, rows: Ints) -> Floats | None:
    """For each pair of `rows`, the chance that the first, if unread, follows the second.

    It is learnt from the lists that have been read. None if they hold too few examples.
    """
    pairs, listed = _PairFeatures(graph, rows), graph.listed[rows]
    unread, training = np.flatnonzero(~listed), _training_rows(graph, rows)
    # An account that only this row follows is here because of that follow: leave it out.
    fair = (pairs.fans > pairs.known[training]) | (graph.weight[rows] > 0)
    fair &= training[:, None] != np.arange(len(rows))
    answers = pairs.known[training][fair]
    if not _FEWEST_FOLLOWS <= answers.sum() < len(answers):
        return None
    examples = np.array([np.broadcast_to(c, fair.shape)[fair] for c in pairs.of(training)])
    intercept, *weights = _logistic_fit(examples, answers)
    logits = np.full((len(unread), len(rows)), intercept)
    for feature, weight, met in zip(pairs.of(unread), weights, examples, strict=True):
        logits += weight * np.clip(feature, met.min(), met.max())  # no guess goes past its examples
    guesses = expit(logits)
    guesses[np.arange(len(unread)), unread] = 0
    # Nobody is taken to give more of their list to these accounts than most read accounts do.
    following = np.maximum(graph.following_count[rows], 1)
    shares = (pairs.known[training] * fair).sum(axis=1) / following[training]
    share = np.quantile(shares, 0.75, weights=following[training], method="inverted_cdf")
    most = min(share, 1) * following[unread]
    chances = np.zeros((len(rows), len(rows)))
    chances[unread] = guesses * np.minimum(most / (guesses.sum(axis=1) + 1e-9), 1)[:, None]
    return chances


def _logistic_fit(features: Floats, answers: Flags) -> Floats:
    """The intercept and a weight for each row of `features`, with a unit ridge, by Newton's method.

    Importing scikit-learn for this would take a third of a daily visit's time.
    """
    x, ridge = np.vstack([np.ones(len(answers)), features]), np.diag([0] + [1] * len(features))
    fitted = np.zeros(len(x))
    for _ in range(_NEWTON_STEPS):
        chances = expit(fitted @ x)
        gradient = x @ (chances - answers) + ridge @ fitted
        scaled = x * np.sqrt(chances * (1 - chances))
        step = np.linalg.solve(scaled @ scaled.T + ridge, gradient)
        fitted -= step
        if gradient @ step < _CONVERGED:
            break
    return fitted


def _training_rows(graph: Graph, rows: Ints) -> Ints:
    """The targets come last, since they are least like the accounts that are guessed."""
    listed = np.flatnonzero(graph.listed[rows])
    return listed[np.argsort(graph.weight[rows[listed]] > 0, kind="stable")[:_MOST_TRAINING]]


class _PairFeatures:
    """What the read lists say of each pair of `rows`. `fans` counts the lists that hold each."""

    def __init__(self, graph: Graph, rows: Ints) -> None:
        read = np.flatnonzero(graph.listed)
        seen = graph.friends[read][:, rows].astype(float)
        self.known = graph.friends[rows][:, rows].toarray()
        self.fans = seen.sum(axis=0)
        self._together = (seen.T @ seen).toarray()
        # Sharing a short list says more than sharing a long one.
        telling = np.maximum(graph.following_count[read], 1) ** -0.5
        self._closeness = (seen.T @ sparse.diags_array(telling / telling.mean()) @ seen).toarray()
        self._listed, self._is_target = graph.listed[rows] * 1.0, (graph.weight[rows] > 0) * 1.0
        self._counts = np.log1p([graph.following_count[rows], graph.followers_count[rows]])

    def of(self, who: Ints) -> Iterator[Floats]:
        """Each feature, as an array that broadcasts to a row for each of `who`."""
        others = self.fans - self.known[who] * self._listed[who, None]  # less their own list
        followed_by = self.known.T[who] * 1.0
        yield followed_by
        yield self._listed * (1 - followed_by)
        yield np.log(self._closeness[who] + 0.3)
        yield np.log(self.fans[who, None] + 1)
        yield np.log(others + 0.5)
        yield self._together[who] / (self.fans[who, None] + 1)
        yield self._together[who] / (others + 1)
        for count in self._counts:
            yield count
            yield count[who, None]
        # The lists to read were chosen from the targets' lists, which skews a target's examples.
        yield self._is_target[who, None]
        yield self._is_target[who, None] * self._listed
