"""How often the operator really comes, and how many steps they take."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from statistics import fmean

from followback.campaign.settings import WEEKDAYS
from followback.text import counted

_RECENT = 6


@dataclass(frozen=True)
class Day:
    """`left_over` says that due steps stayed undone, and `excused` that nothing was due after."""

    date: date
    done: int = 0
    looked: bool = False
    left_over: bool = False
    excused: bool = False


@dataclass(frozen=True)
class Habit:
    """Visits come `every` so many of the chosen days, and once came `longest` apart.

    `steps` is how many are taken in a day, or None for all that are offered.
    """

    visits: int = 0
    every: float = 1.0
    longest: int = 1
    steps: int | None = None

    @property
    def is_slower(self) -> bool:
        return self.every > 1 or self.steps is not None

    def __str__(self) -> str:
        often = f"about every {self.every:.2g} days" if self.every > 1 else "on each of your days"
        steps = "every step that is offered"
        if self.steps:
            steps = f"about {counted(self.steps, 'step')}"
        return (
            f"You have been coming {often} and taking {steps}. The plan and the forecast assume "
            "that you keep to that."
        )


def learn(days: Sequence[Day], weekdays: Sequence[str], today: date, *, is_owed: bool) -> Habit:
    """`days` are in order. `is_owed` says that a step has been waiting since before today."""
    visits = [day for day in days if day.done or (day.looked and not day.left_over)]
    excused = [day.date for day in days if day.excused]

    def gap(first: date, last: date) -> int | None:
        if any(first <= each < last for each in excused):
            return None
        between = (first + timedelta(days=n) for n in range(1, (last - first).days))
        return 1 + sum(WEEKDAYS[each.weekday()] in weekdays for each in between)

    gaps = [n for first, last in pairwise(visits) if (n := gap(first.date, last.date))]
    # An absence that has not ended counts once it is longer than the usual one.
    away = gap(visits[-1].date, today) if visits and is_owed else None
    if away and away > fmean(gaps[-_RECENT:] or [1]):
        gaps.append(away)
    recent = gaps[-_RECENT:] or [1]
    return Habit(len(visits), fmean(recent), max(recent), _steps_a_day(visits))


def _steps_a_day(visits: Sequence[Day]) -> int | None:
    """A day with steps left over shows the operator's limit, until a fuller day disproves it."""
    short: list[int] = []
    for day in visits:
        if day.left_over:
            short.append(day.done)
        elif short and day.done > max(short[-_RECENT:]):
            short = []
    return round(fmean(short[-_RECENT:])) if short else None
