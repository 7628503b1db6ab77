"""A good acyclic plan for a program, found without the solver."""

import numpy as np

from followback.model.arrays import Floats, Ints
from followback.optimize.candidates import top
from followback.optimize.programs.terms import Terms

_ROUNDS = 40


def frank_wolfe_ranks(terms: Terms) -> Floats:
    """Rank the accounts by Frank-Wolfe steps on the objective, with order ignored."""
    g, beta, friends = terms.susceptibility, terms.overlap, terms.friends
    followers = friends.T  # once, since on a small graph it costs more than a product
    share = np.full(len(g), terms.budget / max(len(g), 1))
    slope = terms.weight * g
    for step in range(_ROUNDS):
        # A second-order path is counted at half, since about half fall in the wrong order.
        lifted = g * (1 + beta * (friends @ (share * g)) / 2) if terms.depth > 1 else g
        chance = g * (1 + beta * (friends @ (share * lifted)))
        uncapped = terms.weight * share * g / (1 + ((chance**2) ** 2) ** 2)
        onward = beta * (followers @ uncapped)
        slope = terms.weight * np.minimum(chance, 1) + onward * lifted
        if terms.depth > 1:
            slope += beta * g * (followers @ (onward * share * g)) / 2
        rate = 2 / (step + 6)
        share *= 1 - rate
        share[top(np.where(terms.kept, np.inf, slope), terms.budget)] += rate
    ranks: Floats = np.where(terms.kept, np.inf, share + slope / (slope.max(initial=0) or 1) / 2)
    return ranks


def start_plan(terms: Terms, ranks: Floats) -> Ints:
    chosen = top(ranks, terms.budget)
    return improve_order(terms, chosen[np.argsort(terms.weight[chosen] > 0, kind="stable")])


def improve_order(terms: Terms, order: Ints) -> Ints:
    """Move one account at a time to where it breaks the least weight of follows."""
    part = terms.among(order)
    worth = part.edge_worth(part.weight)
    balance = (worth - worth.T).tocsr()
    # Only a neighbour's place matters, so places are real numbers and a move shifts nobody else.
    place, stale = np.arange(float(len(order))), np.diff(balance.indptr) > 0
    for _ in range(10):
        for account in np.flatnonzero(stale).tolist():
            edges = slice(balance.indptr[account], balance.indptr[account + 1])
            others, stale[account] = balance.indices[edges], False
            by_place = place[others].argsort(kind="stable")
            places, gains = place[others][by_place], np.zeros(len(others) + 1)
            gains[1:] = balance.data[edges][by_place].cumsum()
            best = gains.argmax()
            if gains[best] > gains[places.searchsorted(place[account])] + 1e-12:
                place[account], stale[others] = places[best - 1] + 1e-6 if best else -1, True
        place = place.argsort(kind="stable").argsort().astype(float)
    return max(order, order[place.argsort()], key=terms.value)
