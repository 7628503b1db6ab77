"""The best distinct plans found so far, ranked by simulation."""

from dataclasses import dataclass

import numpy as np

from followback.optimize.search.data import Candidate
from followback.optimize.search.params import PARAMS


@dataclass(frozen=True)
class Member:
    plan: Candidate
    value: float
    scenario_set: int  # the one that made it


def survivors(members: list[Member], size: int) -> list[Member]:
    """The best `size`, best first, with no duplicate and at most two of a family."""
    kept: list[Member] = []
    for member in sorted(members, key=lambda each: -each.value):
        accounts, least = member.plan.accounts, PARAMS.same_family * len(member.plan)
        family = [each for each in kept if np.isin(accounts, each.plan.accounts).sum() >= least]
        if len(family) < 2 and all(each.value != member.value for each in family):
            kept.append(member)
    return kept[:size]
