"""The paper's linear formula on the DAG that a plan's order makes."""

import numpy as np
from scipy import sparse

from followback.model.arrays import Floats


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
