"""A forecast in words, for the terminal and the page."""

from typing import Protocol

from followback import remedies
from followback.messages import Message


class _Figures(Protocol):
    """The fields of a `Forecast` that people read. A stored plan may lack some."""

    @property
    def chance_of_any(self) -> float | None: ...
    @property
    def likely_range(self) -> tuple[int, int] | None: ...
    @property
    def targets_only(self) -> float | None: ...
    @property
    def gain_range(self) -> tuple[float, float] | None: ...
    @property
    def worth_its_steps(self) -> bool | None: ...


def describe_forecast(forecast: _Figures) -> tuple[str, ...]:
    """Up to three lines: what is likely, what the plan gains, and a warning if that is too little.

    `forecast` is a `Forecast`, or anything with its fields. A line whose figures are None is left
    out.
    """
    lines = []
    if forecast.chance_of_any is not None and forecast.likely_range is not None:
        fewest, most = forecast.likely_range
        count = str(most) if fewest == most else f"{fewest} to {most}"
        lines.append(
            f"The chance that at least one target follows is {_percent(forecast.chance_of_any)}. "
            f"The likely count is {count} (simulated, at least 8 times in 10)."
        )
    if forecast.targets_only is not None and forecast.gain_range is not None:
        worst, best = (round(each, 2) + 0.0 for each in forecast.gain_range)
        gain = f"gains {worst:+.2f} in the worst plausible world and {best:+.2f} in the best"
        lines.append(
            f"Just approaching the targets would win {forecast.targets_only:.2f}. "
            f"Against that, this plan {gain if worst or best else 'gains nothing'}."
        )
    if forecast.worth_its_steps is False:
        lines.append(
            Message(
                "This plan is not worth its steps: just approaching the targets",
                remedies.TARGETS_ONLY_POLICY,
                "does about as well, or better.",
            )
        )
    return tuple(lines)


def _percent(chance: float) -> str:
    if 0 < chance < 0.005:
        return "under 1%"
    return "over 99%" if 0.995 <= chance < 1 else f"{chance:.0%}"
