"""The programs' linear objective, over the accounts and follows that can matter to it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from followback.model.arrays import Flags, Floats, Ints
from followback.model.planning.problem import Problem
from followback.optimize.candidates import within_reach


def linear_chances(
    earlier_friends: sparse.csr_array, susceptibility: Floats, overlap: float, depth: int | None
) -> Floats:
    """Theorem 2: p = g (1 + overlap * sum of p over earlier friends), as a sum over paths.

    Paths of more than `depth` edges are left out. The result is no forecast and can exceed 1.
    """
    chances = susceptibility
    for _ in range(len(susceptibility) if depth is None else depth):
        deeper = susceptibility * (1 + overlap * (earlier_friends @ chances))
        if np.array_equal(deeper, chances):
            break
        chances = deeper
    return chances


@dataclass(frozen=True)
class Terms:
    """Accounts are numbered by their place in `rows`.

    `friends` has only the follows that lie on a path of at most `depth` edges to a target.
    """

    rows: Ints
    friends: sparse.csr_array
    susceptibility: Floats
    weight: Floats
    kept: Flags
    overlap: float
    depth: int
    budget: int

    def value(self, order: Ints) -> float:
        """Theorem 2's sum cut at `depth`, each target's chance capped at 1."""
        earlier = sparse.tril(self.friends[order][:, order], -1, format="csr")
        chances = linear_chances(earlier, self.susceptibility[order], self.overlap, self.depth)
        return float((self.weight[order] * np.minimum(chances, 1)).sum())

    def among(self, accounts: Ints) -> "Terms":
        return replace(
            self,
            rows=self.rows[accounts],
            friends=self.friends[accounts][:, accounts],
            susceptibility=self.susceptibility[accounts],
            weight=self.weight[accounts],
            kept=self.kept[accounts],
        )

    def edge_worth(self, weight: Floats) -> sparse.csr_array:
        """The most that each follow (follower by followee) can add, given the targets' weights."""
        g, beta = self.susceptibility, self.overlap
        onward = weight + (beta * (self.friends.T @ (weight * g)) if self.depth > 1 else 0)
        left, right = sparse.diags_array(beta * g * onward), sparse.diags_array(g)
        return (left @ self.friends @ right).tocsr()


def linear_terms(problem: Problem, depth: int) -> Terms:
    graph, beta = problem.graph, max(problem.model.overlap, 0.0)
    rows = within_reach(problem, depth)
    gaining = (
        np.isin(rows, within_reach(problem, depth - 1)) if depth and beta else np.zeros(len(rows))
    )
    friends = (sparse.diags_array(gaining.astype(float)) @ graph.friends[rows][:, rows]).tocsr()
    friends.eliminate_zeros()
    expected = np.zeros(len(graph))
    expected[problem.pending_rows] = problem.pending_chances([problem.model.mean_world])[0]
    logit = problem.logit + problem.model.overlap * (graph.friends @ expected)
    return Terms(
        rows=rows,
        friends=friends,
        susceptibility=np.exp(np.clip(logit[rows], -30, 10)),
        weight=problem.weight[rows],
        kept=np.isin(rows, problem.kept),
        overlap=beta,
        depth=depth,
        budget=min(problem.max_steps, len(rows)),
    )
