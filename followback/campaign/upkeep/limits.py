"""The settings that limit spending, sending and storing, which a restore must not loosen."""

from collections.abc import Callable
from datetime import date
from typing import Any

from followback.campaign.settings import Settings, value_of

# For each, a rank that is lower the less it allows.
_ALLOWANCE: dict[str, Callable[[Any], Any]] = {
    "x.max_spend_usd": lambda cap: -1 if cap is None else cap,  # with no cap nothing is bought
    "budget": int,
    "deadline": lambda day: day or date.max,
    "pace.steps_per_day": int,
    "pace.calendar_days": bool,
    "crawl.reserve_for": lambda use: use == "likely",
    "pace.sittings_per_day": lambda sittings: 1 / sittings if sittings else 0,  # their size
    "pace.gap_minutes": lambda minutes: -minutes,
    "steps.mode": lambda mode: mode == "api",
    "steps.kind": lambda kind: kind != "follow",
    "steps.approval_hours": float,
    "serve.build_graph": bool,
    "x.record": bool,
    "model.learn": bool,
}


def stricter(current: Settings, restored: Settings) -> dict[str, object]:
    """The current settings that allow less than the restored ones."""
    return {
        name: value_of(current, name)
        for name, rank in _ALLOWANCE.items()
        if rank(value_of(current, name)) < rank(value_of(restored, name))
    }
