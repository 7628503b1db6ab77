"""When steps can be taken, and who is still to answer."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from followback.errors import InputError
from followback.model.response.follow import CONVERSION, Kind

MAX_SLOTS = 30_000
DEFAULT_DELAY_HOURS = 24.0


@dataclass(frozen=True)
class Calendar:
    """The slots in which steps may be taken, one step a slot.

    `hours` are the slots' times from hour 0, in order, and at most 30,000. Equal times are one
    sitting, and no answer helps its own sitting. There may be more slots than the budget: a plan
    then chooses which to use. An answer's delay is log-normal, with the median `delay_hours` and
    `delay_spread` the standard deviation of its logarithm. With `delay_hours=None` each world of a
    `HedgedModel` has its own delay, and a `FollowModel` has a median of 24 hours.

    Raises InputError for times out of order and for numbers out of range.
    """

    hours: Sequence[float]
    delay_hours: float | None = DEFAULT_DELAY_HOURS
    delay_spread: float = 0.5

    def __post_init__(self) -> None:
        if len(self.hours) > MAX_SLOTS:
            raise InputError(
                f"The calendar has {len(self.hours):,} slots. Give at most {MAX_SLOTS:,}."
            )
        hours = np.array(self.hours, float)
        wrong = ~np.isfinite(hours) | ~(np.diff(hours, prepend=0) >= 0)
        if wrong.any():
            at = int(wrong.argmax())
            raise InputError(
                f"The calendar's slot {at} is at hour {hours[at]}. Give hours from 0 up, in order."
            )
        if self.delay_hours is not None and not 0 < self.delay_hours < math.inf:
            raise InputError(f"The delay is {self.delay_hours} hours. Give a number above 0.")
        if not 0 <= self.delay_spread <= 3:
            raise InputError(
                f"The delay's spread is {self.delay_spread}. Give a number from 0 to 3."
            )
        object.__setattr__(self, "hours", tuple(hours.tolist()))


@dataclass(frozen=True)
class Pending:
    """An account that was approached before the plan, and may yet follow.

    It was approached `age` steps before the plan's first, which counts under a lag, and `hours`
    before hour 0, which counts on a calendar. It was last seen not to follow `silent_hours` after
    that (0 if nobody has looked). An operator who marks answers by hand had reported no yes from it
    `unreported_hours` after that.

    `chance` is that of its still following. Leave it out to have each of the model's worlds work it
    out from the silence, the `overlap` when it was approached (by default, its overlap now) and
    the `kind` of step (by default, what the problem would give it).

    Raises InputError for numbers out of range and for an unknown kind.
    """

    account: str
    chance: float | None = None
    age: int = 1
    _: KW_ONLY
    hours: float = 0.0
    silent_hours: float = 0.0
    overlap: int | None = None
    kind: Kind | None = None
    unreported_hours: float = 0.0

    def __post_init__(self) -> None:
        if not 0 <= (self.chance or 0) <= 1 or self.age < 1:
            raise InputError(f"{self}: give a chance from 0 to 1 and an age of 1 or more.")
        hours = self.hours, self.silent_hours, self.unreported_hours
        if not all(0 <= each < math.inf for each in hours):
            raise InputError(f"{self}: give hours and silent hours of 0 or more.")
        if (self.overlap or 0) < 0:
            raise InputError(f"{self}: give an overlap of 0 or more.")
        if self.kind is not None and self.kind not in CONVERSION:
            raise InputError(f"{self}: choose a kind from {', '.join(CONVERSION)}.")
