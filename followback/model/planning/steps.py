"""A step of a plan, with its reason."""

from collections.abc import Mapping
from dataclasses import dataclass

_SHOWN = 3


@dataclass(frozen=True, kw_only=True)
class Step:
    """`helps` maps a target's id to about how much this step adds to its chance, most first."""

    account_id: str
    username: str | None
    is_target: bool
    chance: float
    helps: Mapping[str, float]

    def reason(self, names: Mapping[str, str]) -> str:
        """Why the step is there, in words, calling targets by `names` where it has them."""
        gains = [
            f"{names.get(target, target)} {f'+{gain:.2%}' if gain >= 5e-5 else '<0.01%'}"
            for target, gain in list(self.helps.items())[:_SHOWN]
        ]
        more = f" and {len(self.helps) - _SHOWN} more" if len(self.helps) > _SHOWN else ""
        parts = ["a target"] if self.is_target else []
        if gains:
            parts.append(f"helps {', '.join(gains)}{more}")
        return "; ".join(parts) or "helps no target: it was kept, or gives answers time to arrive"
