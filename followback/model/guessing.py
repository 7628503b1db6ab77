"""Guessing the friends of accounts whose lists have not been read."""

import functools

import numpy as np
from scipy import sparse
from scipy.special import expit

from followback.model.arrays import Floats, Ints
from followback.model.follow import PUBLISHED
from followback.model.graph import Graph

_MOST_ACCOUNTS = 1000
_MOST_TEACHERS = 200
_FEWEST_TEACHERS = 5
_FEWEST_FOLLOWS = 50
_LEAST_CHANCE = 0.03


@functools.lru_cache(maxsize=1)
def with_guessed_follows(graph: Graph) -> Graph:
    """Add likely follows for the unread accounts that are nearest to the targets."""
    votes = graph.friends.T @ (1 + 2.0 * (graph.weight > 0))
    promise = votes * expit(PUBLISHED.logit(0, graph.following_count, graph.followers_count))
    ranked = np.argsort(-np.where(graph.weight > 0, np.inf, promise), kind="stable")
    rows = ranked[: min(_MOST_ACCOUNTS, np.count_nonzero(promise + graph.weight))]
    listed = graph.listed[rows]
    examples = graph.friends[rows[listed]][:, rows].nnz
    if listed.all() or listed.sum() < _FEWEST_TEACHERS or examples < _FEWEST_FOLLOWS:
        return graph
    # Rounding keeps a replay the same where linear algebra differs in its last digits.
    chances = np.round(_follow_chances(graph, rows), 2).astype(np.float32)
    follower, followee = np.nonzero(chances >= _LEAST_CHANCE)
    guesses = chances[follower, followee], (rows[follower], rows[followee])
    follows = sparse.csr_array(guesses, shape=graph.friends.shape).maximum(graph.friends)
    return graph.with_follows(follows, int((~listed).sum()))


def _follow_chances(graph: Graph, rows: Ints) -> Floats:
    """For each pair of `rows`, the chance that the first follows the second.

    It is learnt from the lists that have been read: whether the follow is returned, and how many
    of an account's known followers follow the other too.
    """
    from sklearn.linear_model import LogisticRegression  # slow to import

    seen = graph.friends[np.flatnonzero(graph.listed)][:, rows].astype(float)
    known = graph.friends[rows][:, rows].toarray()
    listed, fans = graph.listed[rows], seen.sum(axis=0)
    together = (seen.T @ seen).toarray()

    def clues(who: Ints) -> Floats:
        others = fans - known[who]  # an account's own list is no clue to itself
        columns = (
            np.where(listed, 2.0 * known.T[who] - 1, 0),
            np.broadcast_to(listed, others.shape),
            np.log((together[who] + 0.2) / (fans[who, None] + 1)),
            np.log((together[who] + 0.2) / (others + 1)),
            np.log1p(others),
            np.log1p(graph.following_count[rows[who], None]),
            np.log1p(graph.followers_count[rows]),
        )
        return np.stack(np.broadcast_arrays(*columns), axis=-1).reshape(-1, len(columns))

    teachers = np.flatnonzero(listed)[:_MOST_TEACHERS]
    chances: Floats = known.astype(float)
    unread = np.flatnonzero(~listed)
    if 0 < known[teachers].sum() < known[teachers].size:
        model = LogisticRegression(solver="newton-cholesky")
        model.fit(clues(teachers), known[teachers].ravel())
        guess = model.predict_proba(clues(unread))[:, 1].reshape(len(unread), -1)
        # Nobody follows more accounts than their profile says.
        guess *= np.minimum(graph.following_count[rows[unread]] / guess.sum(axis=1), 1)[:, None]
        chances[unread] = np.maximum(chances[unread], guess)
    np.fill_diagonal(chances, 0)
    return chances
