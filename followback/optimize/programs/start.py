"""A good acyclic plan for a program, found without the solver."""

import numpy as np

from followback.model.arrays import Floats, Ints
from followback.optimize.candidates import top
from followback.optimize.programs.terms import Terms

_ROUNDS = 40


def frank_wolfe_ranks(terms: Terms) -> Floats:
    """Rank the accounts by Frank-Wolfe steps on the objective, with order ignored."""
    g, beta, friends = terms.susceptibility, terms.overlap, terms.friends
    share = np.full(len(g), terms.budget / max(len(g), 1))
    slope = terms.weight * g
    for step in range(_ROUNDS):
        # A second-order path is counted at half, since about half fall in the wrong order.
        lifted = g * (1 + beta * (friends @ (share * g)) / 2) if terms.depth > 1 else g
        chance = g * (1 + beta * (friends @ (share * lifted)))
        uncapped = terms.weight * share * g / (1 + chance**8)
        onward = beta * (friends.T @ uncapped)
        slope = terms.weight * np.minimum(chance, 1) + onward * lifted
        if terms.depth > 1:
            slope += beta * g * (friends.T @ (onward * share * g)) / 2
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
    sequence = np.arange(len(order))
    for _ in range(10):
        moved = False
        for account in range(len(order)):
            edges = slice(balance.indptr[account], balance.indptr[account + 1])
            row = np.zeros(len(order))
            row[balance.indices[edges]] = balance.data[edges]
            now = int(np.argmax(sequence == account))
            gains = np.append(0, np.cumsum(row[np.delete(sequence, now)]))
            place = int(gains.argmax())
            if gains[place] > gains[now] + 1e-12:
                sequence, moved = np.insert(np.delete(sequence, now), place, account), True
        if not moved:
            break
    return max(order, order[sequence], key=terms.value)
