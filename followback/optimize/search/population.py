"""The best distinct plans found so far, ranked by simulation."""

from dataclasses import dataclass

import numpy as np

from followback.optimize.search.landscape import Trial

_SAME = 0.8


@dataclass(frozen=True)
class Member:
    plan: Trial
    value: float
    outlook: int


class Population:
    def __init__(self) -> None:
        self.members: list[Member] = []

    def admit(self, newcomers: list[Member], size: int) -> None:
        """Keep at most two plans of a family, so that a rival cluster has time to prove itself."""
        kept: list[Member] = []
        for member in sorted([*self.members, *newcomers], key=lambda each: -each.value):
            kin = [
                other
                for other in kept
                if len(np.intersect1d(member.plan.accounts, other.plan.accounts))
                >= _SAME * len(member.plan)
            ]
            twin = any(other.value == member.value for other in kin)
            if len(kin) < 2 and not twin and len(kept) < size:
                kept.append(member)
        self.members = kept

    def pick(self, rng: np.random.Generator) -> Member:
        """A member, the better ones more often."""
        return self.members[int(rng.random() ** 2 * len(self.members))]
