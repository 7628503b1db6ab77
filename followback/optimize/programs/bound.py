"""An upper bound on a program's objective that needs no solver, and holds for the whole graph."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from followback.optimize.programs.terms import Terms


def upper_bound(terms: Terms, stopped: Callable[[], bool]) -> float:
    """Share each follow's worth between its two accounts, and add up the `budget` largest.

    Any sharing gives a bound, since a follow counts only if both accounts are approached. Of two
    opposite follows only one can count. The sharing is improved by subgradient steps.
    """
    g, count = terms.susceptibility, len(terms.rows)
    worth = terms.edge_worth(terms.weight)
    pairs = sparse.triu(worth.maximum(worth.T), format="coo")
    share = np.full(pairs.nnz, 0.5)
    bound = float(np.sort(terms.weight)[count - terms.budget :].sum())
    for step in range(150):
        load = terms.weight * g + np.bincount(pairs.row, pairs.data * share, count)
        load += np.bincount(pairs.col, pairs.data * (1 - share), count)
        largest = np.partition(load, count - terms.budget)[count - terms.budget :]
        bound = min(bound, float(largest.sum()))
        if stopped():
            break
        # Smooth membership of the largest moves worth to the accounts that have room for it.
        inside = np.tanh((load / (largest.min() or 1) - 1) * (2 + step / 10))
        share = np.clip(share - (inside[pairs.row] - inside[pairs.col]) / (4 + step / 3), 0, 1)
    return bound
