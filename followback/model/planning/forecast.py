"""A forecast's figures, and their words for the terminal and the page."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from followback import remedies
from followback.messages import Message


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """Simulated figures. Targets that follow already, or may yet, are counted.

    `expected_target_follows` is, under a `HedgedModel`, the mean over its worlds, and
    `standard_error` the simulation's noise. `interval` is where the expectation lies with 95%
    probability, given the model's doubt. `chance_of_any` is that of at least one target following,
    and the count falls within `likely_range` at least 8 times in 10. `already_following` counts the
    targets that follow already, and `chance_of_more` is that of at least one other.

    `targets_only` is what just approaching the targets would win. `gain_range` is the plan's gain
    over that in the worst and the best of the likeliest 95% of worlds. `worth_its_steps` is False
    if the plan does worse than that, or if its extra steps add under a tenth, or under 0.01
    follows. These three are None, and the interval's ends NaN, where the interval was skipped.
    If the problem has a least gain, its extra steps must instead add about that much each.

    `expected_helper_follows` counts the other accounts that are yet to follow, planned or pending.
    `helper_steps` is how many are planned. `least_gain` is the problem's if the plan leaves out
    helpers that the budget has room for, and else None.

    A forecast that an early release stored also lacks these, `chance_of_any` and `likely_range`.
    """

    expected_target_follows: float
    standard_error: float
    interval: tuple[float, float]
    weighted_value: float
    runs: int
    target_chances: Mapping[str, float] = field(default_factory=dict, repr=False, hash=False)
    step_chances: tuple[float, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = ()
    chance_of_any: float | None = None
    likely_range: tuple[int, int] | None = None
    targets_only: float | None = None
    gain_range: tuple[float, float] | None = None
    worth_its_steps: bool | None = None
    expected_helper_follows: float | None = None
    helper_steps: int | None = None
    least_gain: float | None = None
    already_following: int | None = None
    chance_of_more: float | None = None

    @property
    def helper_lines(self) -> tuple[str, ...]:
        """Up to two lines: how many helpers will follow, and why the plan has no more of them."""
        lines = []
        if follows := self.expected_helper_follows:
            lines.append(
                f"Beside the targets, expect {follows:.2f} more follows from helpers (simulated)."
            )
        if least := self.least_gain:
            further = "further " if self.helper_steps else ""
            so = "the plan ends there" if self.helper_steps else "none is planned"
            lines.append(
                f"As far as is known, no {further}helper step would add {least:g} target follows "
                f"(one in {1 / least:,.0f} steps), so {so}."
            )
        return tuple(lines)


def describe_forecast(forecast: Forecast) -> tuple[str, ...]:
    """Up to three lines: what is likely, what the plan gains, and a warning if that is too little.

    A line whose figures are None is left out.
    """
    lines = []
    won = forecast.already_following or 0
    chance, more = (forecast.chance_of_more, " more") if won else (forecast.chance_of_any, "")
    if chance is not None and forecast.likely_range is not None:
        fewest, most = (each - won for each in forecast.likely_range)
        count = str(most) if fewest == most else f"{fewest} to {most}"
        lines.append(
            f"The chance that at least one{more} target follows is {_percent(chance)}. "
            f"The likely count is {count}{more} (simulated, at least 8 times in 10)."
        )
    if forecast.targets_only is not None and forecast.gain_range is not None:
        worst, best = (round(each, 2) + 0.0 for each in forecast.gain_range)
        gain = f"gains {worst:+.2f} at worst and {best:+.2f} at best"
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
    return "over 99%" if chance >= 0.995 else f"{chance:.0%}"
